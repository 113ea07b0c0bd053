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

# The tags that fill each column, the likeliest first.
_COPIED = {
    "composition": ("composition", "work", "kriti", "bandish", "©wrk"),
    "composer": ("composer", "vaggeyakara"),
    "form": ("form",),
    "venue": ("venue", "recordinglocation", "recording_location"),
    "identifier": ("identifier", "shelfmark", "catalognumber", "catalog", "isrc", "tsrc"),
    "rights": ("rights", "copyright", "license"),
}
# A reissue's `date` is that of the reissue.
_DATE_TAGS = (
    *("recorded", "recording_date", "recordingdate", "date_recorded"),
    *("originaldate", "tdor", "tory", "originalyear", "date", "year"),
)
_PERFORMER_TAGS = ("performers", "performer", "accompanists")
_COORDINATES = re.compile(r"[+-]\d")


def from_tags(tags: Mapping[str, str]) -> dict[str, Any]:
    """By column, not yet cut to its length. A tag that cannot be read is passed over."""
    columns: dict[str, Any] = {
        column: next((tags[key] for key in keys if tags.get(key)), "")
        for column, keys in _COPIED.items()
    }
    for key in reversed(_DATE_TAGS):
        with suppress(InputError, ValidationError):
            validate_recorded(date := iso_date(tags.get(key, "")))
            columns["recorded"] = date
    with suppress(InputError):
        listed = ";".join(tags.get(key, "") for key in _PERFORMER_TAGS)
        columns["performers"] = cleaned_performers(listed[:10_000])
    # A phone writes where it was, which is not for a public catalog.
    if (place := tags.get("location")) and not (columns["venue"] or _COORDINATES.match(place)):
        columns["venue"] = place
    return columns
