"""What a file's own tags say of the work, the performers and the occasion."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from django.core.exceptions import ValidationError

from analysis.errors import InputError
from mirdb.catalog.dates import iso_date
from mirdb.catalog.models.validators import validate_recorded
from mirdb.catalog.performers import cleaned_performers

# The likeliest first. A reissue's `date` is that of the reissue.
_DATE_TAGS = (
    *("recorded", "recording_date", "recordingdate", "date_recorded"),
    *("originaldate", "tdor", "tory", "originalyear", "date", "year"),
)
_PERFORMER_TAGS = ("performers", "performer", "accompanists")
_COORDINATES = re.compile(r"[+-]\d")


def from_tags(tags: Mapping[str, str]) -> dict[str, Any]:
    """The columns that need more than copying. A tag that does not fit is passed over."""
    columns: dict[str, Any] = {}
    for key in reversed(_DATE_TAGS):
        with suppress(InputError, ValidationError):
            validate_recorded(date := iso_date(tags.get(key, "")))
            columns["recorded"] = date
    with suppress(InputError):
        listed = ";".join(tags.get(key, "") for key in _PERFORMER_TAGS)
        columns["performers"] = cleaned_performers(listed[:10_000])
    # A phone writes where it was, which is not for a public catalog.
    if (place := tags.get("location")) and not (tags.get("venue") or _COORDINATES.match(place)):
        columns["venue"] = place
    return columns
