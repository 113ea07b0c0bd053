"""Filters that put an analysis's values into words."""

import math
import re
from collections.abc import Mapping
from typing import Any

from django import template
from django.template.defaultfilters import floatformat

from mirdb.dashboards.tags import tags_of
from mirdb.search.overview import NOTE_NAMES

register = template.Library()
register.filter("tags", tags_of)

UNITS = {"_cents_per_s": " cents a second"}
UNITS |= {"_hz": " Hz", "_bpm": " bpm", "_per_s": " a second", "_s": " s", "_bits": " bits"}


@register.filter
def note_name(hz: float) -> str:
    """147.7 becomes "D3 +10 cents", against A4 at 440 Hz."""
    midi = 69 + 12 * math.log2(hz / 440)
    nearest = round(midi)
    name, cents = f"{NOTE_NAMES[nearest % 12]}{nearest // 12 - 1}", round(100 * (midi - nearest))
    return f"{name} {'+' if cents > 0 else '−'}{abs(cents)} cents" if cents else name


@register.filter
def in_words(summary: Mapping[str, Any]) -> str:
    """A summary's single values on one line. Confidence has a column of its own."""
    if summary and summary.get("followed") == "instrument":
        summary = {name.replace("voiced", "played"): value for name, value in summary.items()}
    return " · ".join(
        _phrase(name, value)
        for name, value in sorted(summary.items(), key=lambda item: not isinstance(item[1], str))
        if not name.endswith("confidence") and isinstance(value, str | int | float) and value != ""
    )


@register.filter
def without_advice(note: str) -> str:
    """A note for visitors, who cannot mark a sama."""
    return re.sub(r" (Mark one|Mark a sama|Give it|Move or delete)\b[^.]*\.", "", note)


def _phrase(name: str, value: str | float) -> str:
    if isinstance(value, str):
        return without_advice(value).rstrip(".")
    if name.endswith("_share"):
        return f"{name.removesuffix('_share').replace('_', ' ')} {value:.0%}"
    suffix = next((each for each in UNITS if name.endswith(each)), "")
    # Rounded as everywhere else on the page, where 134.85 is 134.9.
    number = f"{float(floatformat(value, '2u' if abs(value) < 10 else '1u')):g}"
    return f"{name.removesuffix(suffix).replace('_', ' ')} {number}{UNITS.get(suffix, '')}"
