"""What the archive already has in a field, for the forms to offer."""

from collections import Counter
from typing import Any

from django.db.models import Count

from mirdb.catalog.models import NeuronRecording, Recording, Track
from mirdb.search.models import IndexedName

_MOST = 1000
_TABLES: dict[str, Any] = {
    **dict.fromkeys(("artist", "album", "tradition", "raga", "tala"), Track),
    **dict.fromkeys(("composition", "composer", "form", "venue"), Track),
    **dict.fromkeys(("species", "area", "indicator", "animal", "condition"), NeuronRecording),
    "rights": Recording,
}
SUGGESTED = (*_TABLES, "performer", "role")


def suggestions(field: str) -> list[str]:
    """The commonest first."""
    if field == "role":
        lists = Track.objects.kept().exclude(performers=[]).values_list("performers", flat=True)
        roles = Counter(each["role"] for listed in lists[:_MOST] for each in listed)
        return [role for role, _ in roles.most_common(_MOST) if role]
    if field == "performer":
        named = IndexedName.objects.filter(field=field, recording__deleted_at=None)
        rows, field = named.values_list("name"), "name"
    else:
        rows = _TABLES[field].objects.kept().exclude(**{field: ""}).values_list(field)
    return [value for value, _ in rows.annotate(n=Count("*")).order_by("-n", field)[:_MOST]]
