"""What is known of any recording: its description, its collections and who may see it."""

from collections.abc import Callable, Mapping
from typing import Any

from analysis.errors import InputError
from mirdb.catalog import editing
from mirdb.catalog.batch import Batch
from mirdb.catalog.models import Recording
from mirdb.catalog.plain import plain_text
from mirdb.review import collection_names
from mirdb.review.fields.base import Batched, truth

LONGEST_COLLECTION_NAME = 200


class Text(Batched):
    def step(self, subject: Recording, given: Any) -> tuple[Any, Any]:
        if isinstance(given, bool | list | Mapping):
            raise InputError(f"{self.name} must be text.")
        return getattr(subject, self.name), editing.cleaned(subject, {self.name: given})[self.name]

    def gather(self, subject: Recording, value: Any, batch: Batch) -> None:
        batch.set_column(subject, self.name, value)

    def typed(self, subject: Any) -> str:
        """Its value as a form shows it, and as `step` takes it back."""
        return str(getattr(subject, self.name) or "")


class Flag(Text):
    def step(self, subject: Recording, given: Any) -> tuple[Any, Any]:
        return getattr(subject, self.name), truth(self.name, given)

    def exposure(self, value: Any) -> str:
        return "publishes what is now unpublished" if value and self.name == "published" else ""


class Bin(Batched):
    def step(self, subject: Recording, given: Any) -> tuple[Any, Any]:
        return subject.deleted_at is not None, truth(self.name, given)

    def gather(self, subject: Recording, value: Any, batch: Batch) -> None:
        batch.set_binned(subject, value)


class Collections(Batched):
    """Given as all their names, or as {"add": names, "remove": names}. A new name makes one."""

    def step(self, subject: Recording, given: Any) -> tuple[Any, Any]:
        old = {collection.name for collection in subject.collections.all()}
        if isinstance(given, Mapping) and set(given) <= {"add", "remove"}:
            new = (old | _names(given.get("add", []))) - _names(given.get("remove", []))
        else:
            new = _names(given)
        return sorted(old), sorted(new)

    def gather(self, subject: Recording, value: Any, batch: Batch) -> None:
        batch.set_collections(subject, value)

    def translator(self, change_id: int) -> Callable[[Any], Any]:
        renamed = collection_names.renamed_since(change_id)
        return lambda names: [now for name in names if (now := renamed.get(name, name))]

    def show(self, value: Any) -> str:
        return "; ".join(value) or "none"


def _names(given: Any) -> set[str]:
    if not isinstance(given, list) or not all(isinstance(name, str) for name in given):
        raise InputError('collections must be a list of names, or {"add": [...], "remove": [...]}.')
    names = {" ".join(plain_text(name).split()) for name in given} - {""}
    if any(len(name) > LONGEST_COLLECTION_NAME for name in names):
        raise InputError(f"A collection's name has at most {LONGEST_COLLECTION_NAME} characters.")
    return collection_names.as_spelt(names)
