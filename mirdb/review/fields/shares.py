"""With whom collections are shared, in the audit trail."""

from collections.abc import Mapping
from typing import Any

from django.contrib.auth.models import User

from analysis.errors import InputError
from mirdb.catalog.models import Share
from mirdb.review.fields.base import Field


class Shares(Field):
    """Given as {a share's id: what it shares with whom}, where None revokes it."""

    def step(self, subject: None, given: Mapping[str, Any]) -> tuple[Any, Any]:
        shares = {str(each.pk): each for each in Share.objects.filter(pk__in=list(given))}
        if any(value and pk not in shares for pk, value in given.items()):
            raise InputError("The collection has been deleted meanwhile. Share it anew.")
        changed = {pk: each for pk, each in shares.items() if bool(given[pk]) == each.revoked}
        old = {pk: None if each.revoked else str(each) for pk, each in changed.items()}
        return old, {pk: given[pk] for pk in changed}

    def write(self, subject: None, value: Any, user: User | None) -> None:
        for pk, shared in value.items():
            Share.objects.filter(pk=pk).update(revoked=not shared)

    def overlaps(self, one: Any, other: Any) -> bool:
        return bool(one.keys() & other.keys())

    def exposure(self, value: Any) -> str:
        return "shares a collection again" if any(value.values()) else ""

    def show(self, value: Any) -> str:
        return "; ".join(filter(None, value.values())) or "none"
