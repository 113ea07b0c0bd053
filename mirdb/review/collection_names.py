"""Which collection a name means: whatever its case, and after it was renamed."""

import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property

from analysis.errors import InputError
from mirdb.catalog.models import Collection
from mirdb.review.models import Edit


class _Spellings:
    @cached_property
    def names(self) -> set[str]:
        return set(Collection.objects.values_list("name", flat=True))

    @cached_property
    def by_key(self) -> dict[str, str]:
        return {_key(name): name for name in sorted(self.names)}


_shared: ContextVar[_Spellings | None] = ContextVar("collection_spellings", default=None)


@contextmanager
def read_once() -> Iterator[None]:
    """For edits of many recordings, in which a new name's first spelling also holds for all."""
    token = _shared.set(_Spellings())
    try:
        yield
    finally:
        _shared.reset(token)


def as_spelt(names: Iterable[str]) -> set[str]:
    """Each name as the archive already spells it: tapes 1984 is Tapes 1984."""
    known = _shared.get() or _Spellings()
    return {
        name if name in known.names else known.by_key.setdefault(_key(name), name)
        for name in sorted(names)
    }


def require_free(name: str, pk: int | None = None) -> None:
    """Raises InputError if the name means a collection other than that one."""
    for other in Collection.objects.exclude(pk=pk or 0).values_list("name", flat=True):
        if _key(other) == _key(name):
            raise InputError(f"Another collection is named {other}.")


def renamed_since(change_id: int) -> dict[str, str | None]:
    """Names as they were at that change, and as they are now. None: it has been deleted."""
    later = Edit.objects.filter(recording=None, field="collection_details", change__gt=change_id)
    then: dict[int, str] = {}
    for old in later.values_list("old", flat=True):
        for pk, details in (old or {}).items():
            then.setdefault(int(pk), details["name"] if details else "")
    now = dict(Collection.objects.filter(pk__in=then).values_list("pk", "name"))
    return {name: now.get(pk) for pk, name in reversed(then.items())}


def _key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
