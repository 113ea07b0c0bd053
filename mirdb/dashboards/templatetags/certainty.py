"""Filters that say how sure a result is, and what it found."""

from django import template

from analysis.results.strokes import DRUM_NAMES
from mirdb.catalog.certainty import in_a_word, is_measured
from mirdb.catalog.effective import why_unknown
from mirdb.catalog.models import Run
from mirdb.dashboards.templatetags.pages import percent

register = template.Library()
register.filter("why_unknown", why_unknown)


@register.filter
def measured(run: Run) -> bool:
    return is_measured(run.analysis, run.method, run.version)


@register.filter
def how_sure(run: Run, key: str = "confidence") -> str:
    """A percentage where it is a measured rate of being right, and otherwise a word."""
    if (confidence := run.summary.get(key)) is None:
        return ""
    return percent(confidence) if measured(run) else in_a_word(confidence)


@register.filter
def sureness(run: Run, key: str = "confidence") -> str:
    """For a sentence: "87% confidence", or "clear evidence"."""
    sure = how_sure(run, key)
    return sure and f"{sure} {'confidence' if measured(run) else 'evidence'}"


@register.filter
def drum_name(drum: str) -> str:
    return drum_names().get(drum, drum)


@register.simple_tag
def drum_names() -> dict[str, str]:
    return dict(DRUM_NAMES.items())
