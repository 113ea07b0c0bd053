"""Curators' rāgas, and their standing by a rāga that the machine doubts."""

from collections.abc import Mapping
from typing import Any

from django.contrib.auth.models import User

from analysis.errors import InputError
from analysis.raga.suggesting import key_of
from analysis.raga.table import raga_from
from mirdb.catalog import scheduling
from mirdb.catalog.models import RagaCheck, RagaDefinition, Track
from mirdb.catalog.ragas import RagaTable
from mirdb.review import ragas
from mirdb.review.fields.base import Field, truth


class Ragas(Field):
    """Given as {key: entry}, where None removes the curators' rāga with that key."""

    def step(self, subject: None, given: Mapping[str, Any]) -> tuple[Any, Any]:
        now = ragas.definitions()
        asked = {key: entry and raga_from(entry).as_json() for key, entry in given.items()}
        new = {key: entry for key, entry in asked.items() if entry != now.get(key)}
        ragas.require_distinct(filter(None, (now | new).values()), new)
        return {key: now.get(key) for key in new}, new

    def write(self, subject: None, value: Any, user: User | None) -> None:
        before = RagaTable()
        for key, entry in value.items():
            if entry:
                RagaDefinition.objects.update_or_create(key=key, defaults={"entry": entry})
            else:
                RagaDefinition.objects.filter(key=key).delete()
        after = RagaTable()
        names = ragas.catalogued_names()
        changed = {each[0] for each in names if before.named(*each) != after.named(*each)}
        scheduling.request_analysis_of(Track.objects.filter(raga__in=changed))

    def overlaps(self, one: Any, other: Any) -> bool:
        return bool(one.keys() & other.keys())

    def show(self, value: Any) -> str:
        return "; ".join(ragas.outline(each) for each in value.values() if each) or "none"


class RagaChecked(Field):
    """Given as true, for the rāga that the piece has now, or false. The trail keeps its key."""

    def step(self, subject: Track, given: Any) -> tuple[Any, Any]:
        old = RagaCheck.objects.filter(track=subject).values_list("raga", flat=True).first()
        if isinstance(given, Mapping) and given.keys() == {"raga"}:  # from the trail
            return old and {"raga": old}, {"raga": str(given["raga"])[:120]}
        if given is None or not truth(self.name, given):
            return old and {"raga": old}, None
        if not (raga := RagaTable().of(subject)):
            raise InputError("It has no rāga of the table, so there is no flag to dismiss.")
        return old and {"raga": old}, {"raga": key_of(raga)}

    def write(self, subject: Track, value: Any, user: User | None) -> None:
        if value:
            RagaCheck.objects.update_or_create(track=subject, defaults=value)
        else:
            RagaCheck.objects.filter(track=subject).delete()

    def show(self, value: Any) -> str:
        return f"stands as {value['raga'].partition(' ')[2]}" if value else "not checked"
