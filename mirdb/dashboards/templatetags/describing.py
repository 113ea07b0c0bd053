"""A recording's catalog entry, access, notes and citation, for the pages that show them."""

import json
from typing import Any

from django import template
from django.utils.safestring import mark_safe

from mirdb.catalog import access_levels, citing, dates, standards
from mirdb.catalog.access import Viewer
from mirdb.catalog.models import Access, Recording, Track
from mirdb.review.annotating import notes_on
from mirdb.search.names import several

register = template.Library()

register.filter("spoken", dates.spoken)
register.filter("several", several)
register.filter("credits", citing.credits_of)
register.filter("restriction", access_levels.restriction)
register.filter("standing_access", access_levels.standing_access)
register.filter("notes_for", notes_on)

_OUT_OF_SCRIPT = {ord(each): f"\\u{ord(each):04X}" for each in "<>&"}


@register.filter
def may_hear(track: Track, user: Viewer) -> bool:
    return access_levels.allows(track, user, Access.LISTEN)


@register.filter
def may_download(recording: Recording, user: Viewer) -> bool:
    return access_levels.allows(recording, user, Access.DOWNLOAD)


@register.simple_tag
def access_choices() -> list[tuple[str, Any]]:
    return Access.choices[::-1]


@register.simple_tag(takes_context=True)
def citation(context: template.Context, recording: Recording) -> citing.Citation:
    return citing.cite(recording, citing.site_of(context["request"]))


@register.simple_tag(takes_context=True)
def schema_org(context: template.Context, entry: standards.Entry) -> str:
    return _json_ld(standards.schema_org(entry, citing.site_of(context["request"])))


@register.simple_tag
def schema_thing(kind: str, name: str) -> str:
    return _json_ld({"@context": "https://schema.org", "@type": kind, "name": name})


def _json_ld(described: dict[str, Any]) -> str:
    text = json.dumps(described, ensure_ascii=False).translate(_OUT_OF_SCRIPT)
    return mark_safe(f'<script type="application/ld+json">{text}</script>')
