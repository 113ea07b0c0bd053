"""Template tags and filters for every page."""

import re

from django import template
from django.urls import reverse
from django.utils.html import format_html

from analysis.io.clock import clock as exact_clock

register = template.Library()

_EXCEPTION = re.compile(r"\b([A-Z]\w*(?:Error|Exception)): .*", re.DOTALL)
_CAUSES = {
    "FileNotFoundError": "A stored file is missing. The command “mirdb verify --repair” "
    "rebuilds what it can; a missing original must be uploaded again.",
    "PermissionError": "The worker may not read or write a file. Have its rights checked.",
    "MemoryError": "The worker ran out of memory.",
}


@register.simple_tag(takes_context=True)
def nav_link(context: template.Context, url_name: str, text: str) -> str:
    """A link in the navigation, marked when it leads to the page being shown."""
    url = reverse(url_name)
    if url == context["request"].path:
        return format_html('<a href="{}" aria-current="page">{}</a>', url, text)
    return format_html('<a href="{}">{}</a>', url, text)


@register.filter
def clock(seconds: float | str | None) -> str:
    """75 becomes 1:15, and 3675 becomes 1:01:15."""
    if not isinstance(seconds, int | float):  # a value that a template lacks is ""
        return ""
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{rest:02}" if hours else f"{minutes}:{rest:02}"


register.filter("exact_clock", exact_clock)


@register.filter
def percent(share: float | str | None) -> str:
    """0.874 becomes 87%. Only certainty is rounded to 100%."""
    if not isinstance(share, int | float):
        return ""
    return f"{share if share >= 1 else min(share, 0.99):.0%}"


@register.filter
def explained(error: str) -> str:
    """A job's error, with a program's exception put into words. The API keeps the original."""

    def cause(found: re.Match[str]) -> str:
        return _CAUSES.get(found[1], f"An unexpected fault, which the log has too ({found[0]}).")

    return _EXCEPTION.sub(cause, error or "")
