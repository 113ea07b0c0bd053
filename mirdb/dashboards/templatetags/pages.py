"""Template tags and filters for every page."""

from django import template
from django.urls import reverse
from django.utils.html import format_html

register = template.Library()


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


@register.filter
def percent(share: float | str | None) -> str:
    """0.874 becomes 87%. Only certainty is rounded to 100%."""
    if not isinstance(share, int | float):
        return ""
    return f"{share if share >= 1 else min(share, 0.99):.0%}"
