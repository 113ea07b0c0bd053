"""The kinds of parameter that a search can have. `tracks` and `neurons` list theirs.

Each `read` takes a value as it was typed and returns its normal form, or raises ValueError with
what is allowed.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from django.db.models import Max, Min, Model, Q

from mirdb.catalog.models import Recording
from mirdb.search.aliases import Aliases
from mirdb.search.marks import MARKED_COLUMNS, mark, range_marks
from mirdb.search.models import IndexedName
from mirdb.search.names import BAR, alike, keys_in, stored_key
from mirdb.search.terms import Term

LARGEST_NUMBER = 1_000_000_000


@dataclass(frozen=True)
class Choice:
    """One of a few fixed values."""

    name: str
    label: str
    conditions: Mapping[str, Q]

    @classmethod
    def of_column(cls, name: str, label: str, values: Sequence[str]) -> "Choice":
        return cls(name, label, {value: Q(**{name: value}) for value in values})

    def read(self, typed: str) -> str:
        for value in self.conditions:
            if value.lower() == typed.lower():
                return value
        raise ValueError(f"Choose from: {', '.join(self.conditions)}.")

    def condition(self, values: Sequence[str], aliases: Aliases) -> Q:
        return Q(*(self.conditions[value] for value in values), _connector=Q.OR)


@dataclass(frozen=True)
class Name:
    """A whole name, in any of its spellings and under any of its aliases."""

    name: str  # also the column of `Entry` that holds its key
    label: str
    shown_column: str
    key: Callable[[str], str] = stored_key

    def read(self, typed: str) -> str:
        return typed

    def condition(self, values: Sequence[str], aliases: Aliases) -> Q:
        return Q(**{f"entry__{self.name}__in": self.keys(values, aliases)})

    def keys(self, values: Sequence[str], aliases: Aliases) -> list[str]:
        found = (aliases.of(self.name).stored_keys(self.key(value), self.name) for value in values)
        return sorted({key for keys in found for key in keys})


class Names(Name):
    """One of the names in a column that may list several, such as a duet's singers."""

    def keys(self, values: Sequence[str], aliases: Aliases) -> list[str]:
        own = {*super().keys(values, aliases)}
        lists = (
            joint
            for joint in aliases.held(self.name, BAR)
            if joint in own or any(alike(one, other) for one in keys_in(joint) for other in own)
        )
        return sorted({*own, *lists})


class Listed(Name):
    """A name that `IndexedName` holds under this filter's name, and not a column of `Entry`."""

    def condition(self, values: Sequence[str], aliases: Aliases) -> Q:
        rows = IndexedName.objects.filter(field=self.name, key__in=self.keys(values, aliases))
        return Q(pk__in=rows.values("recording"))


@dataclass(frozen=True)
class DateBound:
    """One end of a span of dates. A year or a month, on either side, stands for all its days."""

    name: str
    label: str
    read: Callable[[str], str]
    is_first: bool

    def condition(self, values: Sequence[str], aliases: Aliases) -> Q:
        if self.is_first:
            return Q(recorded__gte=values[-1]) | Q(recorded__in=[values[-1][:4], values[-1][:7]])
        return Q(recorded__gt="", recorded__lte=f"{values[-1]}-99")


@dataclass(frozen=True)
class Whole:
    """A whole number in the column of that name."""

    name: str
    label: str

    def read(self, typed: str) -> str:
        return str(whole_number(typed))

    def condition(self, values: Sequence[str], aliases: Aliases) -> Q:
        return Q(**{f"{self.name}__in": [int(value) for value in values]})


class InCollection(Whole):
    """A collection's id."""

    def condition(self, values: Sequence[str], aliases: Aliases) -> Q:
        # A subquery, since a join would list a recording once for each of its collections.
        ids = [int(value) for value in values]
        members = Recording.collections.through.objects.filter(collection__in=ids)
        return Q(pk__in=members.values("recording"))


@dataclass(frozen=True)
class Exact:
    """The very text in the column of that name."""

    name: str
    label: str

    def read(self, typed: str) -> str:
        return typed

    def condition(self, values: Sequence[str], aliases: Aliases) -> Q:
        return Q(**{f"{self.name}__in": values})


Filter = Choice | Name | Whole | DateBound | Exact


def marks_of(of: Filter, values: Sequence[str], aliases: Aliases) -> set[Term]:
    """Every match of a filter has one of these. There are none if the index does not know it."""
    if isinstance(of, Name):
        values = of.keys(values, aliases)
    elif not (isinstance(of, InCollection) or of.name in MARKED_COLUMNS):
        return set()
    return {Term(mark(of.name, value)) for value in values} if all(values) else set()


@dataclass(frozen=True)
class Range:
    """A measure, asked for with `<name>_min` and `<name>_max`. Both ends are included."""

    name: str
    label: str
    column: str
    unit: str = ""
    step: float = 1
    highest: float = LARGEST_NUMBER
    group: str = ""

    def parameters(self) -> dict[str, str]:
        """Each parameter's name, and the lookup that it sets."""
        return {
            f"{self.name}_min": f"{self.column}__gte",
            f"{self.name}_max": f"{self.column}__lte",
        }

    def marks(self, bounds: Mapping[str, float], model: type[Model]) -> set[Term]:
        """Every match has one of these. There are none unless an end of this range is given."""
        low, high = (bounds.get(name) for name in self.parameters())
        if low is None and high is None:
            return set()
        # Each mark slows the index down, so an open end stops at the archive's last value.
        rows = model._meta.get_field(self.column).model._default_manager
        if low is None:
            low = rows.aggregate(end=Min(self.column, default=0))["end"]
        if high is None:
            high = rows.aggregate(end=Max(self.column, default=0))["end"]
        return set(map(Term, range_marks(self.column, low, high)))

    def read(self, typed: str) -> float:
        try:
            number = float(typed)
        except ValueError:
            number = math.nan
        if not 0 <= number <= self.highest:
            raise ValueError(f"Give a number from 0 to {self.highest:,}.")
        return round(number, 12)


@dataclass(frozen=True)
class Sort:
    name: str
    label: str
    column: str


def whole_number(typed: str) -> int:
    if not (typed.isdecimal() and len(typed) < 20 and 1 <= int(typed) <= LARGEST_NUMBER):
        raise ValueError(f"Give a whole number from 1 to {LARGEST_NUMBER:,}.")
    return int(typed)
