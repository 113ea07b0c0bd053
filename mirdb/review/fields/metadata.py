"""What is known of any recording: its description, its collections and who may see it."""

from collections.abc import Mapping
from typing import Any

from django.contrib.auth.models import User

from analysis.errors import InputError
from mirdb.catalog import editing
from mirdb.catalog.models import Collection, Recording
from mirdb.catalog.plain import plain_text
from mirdb.review.fields.base import Field, truth

LONGEST_COLLECTION_NAME = 200


class Text(Field):
    def step(self, subject: Recording, given: Any) -> tuple[Any, Any]:
        if isinstance(given, bool | list | Mapping):
            raise InputError(f"{self.name} must be text.")
        return getattr(subject, self.name), editing.cleaned(subject, {self.name: given})[self.name]

    def write(self, subject: Recording, value: Any, user: User | None) -> None:
        editing.edit(subject, **{self.name: value})


class Flag(Text):
    def step(self, subject: Recording, given: Any) -> tuple[Any, Any]:
        return getattr(subject, self.name), truth(self.name, given)


class Bin(Field):
    def step(self, subject: Recording, given: Any) -> tuple[Any, Any]:
        return subject.deleted_at is not None, truth(self.name, given)

    def write(self, subject: Recording, value: Any, user: User | None) -> None:
        if value:
            editing.move_to_bin(subject)
        else:
            editing.restore(subject)


class Collections(Field):
    """Given as all their names, or as {"add": names, "remove": names}. A new name makes one."""

    def step(self, subject: Recording, given: Any) -> tuple[Any, Any]:
        old = {collection.name for collection in subject.collections.all()}
        if isinstance(given, Mapping) and set(given) <= {"add", "remove"}:
            new = (old | _names(given.get("add", []))) - _names(given.get("remove", []))
        else:
            new = _names(given)
        return sorted(old), sorted(new)

    def write(self, subject: Recording, value: Any, user: User | None) -> None:
        collections = [Collection.objects.get_or_create(name=name)[0] for name in value]
        editing.edit(subject, collections=collections)

    def show(self, value: Any) -> str:
        return "; ".join(value) or "none"


def _names(given: Any) -> set[str]:
    if not isinstance(given, list) or not all(isinstance(name, str) for name in given):
        raise InputError('collections must be a list of names, or {"add": [...], "remove": [...]}.')
    names = {" ".join(plain_text(name).split()) for name in given} - {""}
    if any(len(name) > LONGEST_COLLECTION_NAME for name in names):
        raise InputError(f"A collection's name has at most {LONGEST_COLLECTION_NAME} characters.")
    return names
