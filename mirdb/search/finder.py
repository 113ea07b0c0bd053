"""From a URL's parameters to a page of recordings."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from django.db.models import Case, F, Q, QuerySet, When, prefetch_related_objects

from mirdb.catalog.access import Viewer
from mirdb.catalog.models import NeuronRecording, Status, Track
from mirdb.search.aliases import Aliases
from mirdb.search.counting import sample_of
from mirdb.search.facets import Facet, count_facets
from mirdb.search.filters import Choice, Filter, InCollection, Range, Sort, whole_number
from mirdb.search.query import LARGEST_PAGE_SIZE, PAGE_SIZE, BadQuery, Query
from mirdb.search.terms import as_written, wanted_terms

R = TypeVar("R", Track, NeuronRecording)

LONGEST_VALUE = 500  # characters; the rest of a longer one is ignored
MOST_VALUES = 50  # of one filter

# What both kinds of recording have.
COLLECTION = InCollection("collection", "Collection")
STATUS = Choice.of_column("status", "Status", Status.values)
PUBLISHED = Choice(
    "published", "Published", {"true": Q(published=True), "false": Q(published=False)}
)
DURATION = Range("duration", "Duration", "duration_s", "s")
RELEVANCE = Sort("relevance", "Best match", "pk")
ADDED = Sort("added", "Date added", "pk")
TITLE = Sort("title", "Title", "entry__title_order")


@dataclass(frozen=True)
class Found(Generic[R]):
    recordings: list[R]
    count: int
    exact: bool  # False where `count` is an estimate
    page: int
    pages: int
    has_next: bool


@dataclass(frozen=True)
class Finder(Generic[R]):
    """The search of one kind of recording."""

    model: type[R]
    faceted: tuple[Filter, ...]
    unfaceted: tuple[Filter, ...]
    ranges: tuple[Range, ...]
    other_sorts: tuple[Sort, ...] = ()

    @property
    def filters(self) -> tuple[Filter, ...]:
        return (*self.faceted, *self.unfaceted)

    @property
    def sorts(self) -> tuple[Sort, ...]:
        sorts = [RELEVANCE, ADDED, TITLE, *self.other_sorts]
        sorts.extend(Sort(each.name, each.label, each.column) for each in self.ranges)
        return tuple(sorts)

    def parse(self, parameters: Mapping[str, Any]) -> Query:
        """Blank values and unknown names are ignored. Wrong values raise BadQuery."""
        errors: dict[str, str] = {}

        def values(name: str, read: Callable[[str], Any]) -> tuple[Any, ...]:
            try:
                return tuple(dict.fromkeys(map(read, _typed(parameters, name))))
            except ValueError as allowed:
                errors[name] = str(allowed)
                return ()

        def last(name: str, read: Callable[[str], Any], default: Any = None) -> Any:
            return (default, *values(name, read))[-1]

        chosen = {each.name: values(each.name, each.read) for each in self.filters}
        bounds = {name: last(name, each.read) for each in self.ranges for name in each.parameters()}
        query = Query(
            text=last("q", str, ""),
            chosen={name: each for name, each in chosen.items() if each},
            bounds={name: each for name, each in bounds.items() if each is not None},
            asked_sort=last("sort", self._read_sort, ""),
            page=last("page", whole_number, 1),
            page_size=min(last("page_size", whole_number, PAGE_SIZE), LARGEST_PAGE_SIZE),
        )
        if errors:
            raise BadQuery(errors)
        return query

    def search(self, query: Query, user: Viewer) -> Found[R]:
        aliases = Aliases()
        matches = self._filtered(query, user, aliases)
        sample = sample_of(matches)
        count = sample.scaled(sample.rows.count())
        start = (query.page - 1) * query.page_size
        rows = slice(start, start + query.page_size + 1)  # one more tells whether a page follows
        page: list[R] = []
        if sample.exact:
            matches = sample.rows
        else:
            page = list(self._in_index_order(matches, query)[rows])
        if len(page) <= query.page_size:
            page = list(self._sorted(matches, query, aliases if sample.exact else None)[rows])
        has_next = len(page) > query.page_size
        prefetch_related_objects(page, "collections")
        pages = max(1, math.ceil(count / query.page_size))
        return Found(page[: query.page_size], count, sample.exact, query.page, pages, has_next)

    def matching(self, query: Query, user: Viewer) -> QuerySet[R]:
        """Every match, in order."""
        aliases = Aliases()
        matches = self._filtered(query, user, aliases).prefetch_related("collections")
        return self._sorted(matches, query, aliases)

    def facets(self, query: Query, user: Viewer) -> list[Facet]:
        """Each facet is counted without its own filter, so that more values can be added to it."""
        aliases = Aliases()
        groups = [[each] for each in self.faceted if each.name in query.chosen]
        groups.append([each for each in self.faceted if each.name not in query.chosen])
        counted = {
            facet.name: facet
            for group in filter(None, groups)
            for facet in count_facets(
                group, self._filtered(query, user, aliases, without=group[0]), query, aliases
            )
        }
        return [counted[each.name] for each in self.faceted]

    def _read_sort(self, typed: str) -> str:
        names = [sort.name for sort in self.sorts]
        if typed.removeprefix("-") not in names:
            raise ValueError(f"Choose from: {', '.join(names)}. A - in front reverses the order.")
        return typed

    def _filtered(
        self, query: Query, user: Viewer, aliases: Aliases, without: Filter | None = None
    ) -> QuerySet[R]:
        matches = self.model.objects.visible_to(user)
        for each in self.filters:
            if each.name in query.chosen and each is not without:
                matches = matches.filter(each.condition(query.chosen[each.name], aliases))
        lookups = {name: look for each in self.ranges for name, look in each.parameters().items()}
        matches = matches.filter(**{lookups[name]: end for name, end in query.bounds.items()})
        if query.text:
            wanted = wanted_terms(query.text, aliases.other_names)
            matches = matches.filter(entry__terms__has=wanted) if wanted else matches.none()
        return matches

    def _sorted(self, matches: QuerySet[R], query: Query, aliases: Aliases | None) -> QuerySet[R]:
        """What has no value comes last, either way. Without `aliases`, text is not ranked."""
        column, descending = self._order(query)
        if query.sort.endswith("relevance") and aliases and (typed := as_written(query.text)):
            whole = wanted_terms(query.text, aliases.other_names, whole_words=True)
            rank = Case(
                When(entry__terms__has=typed, then=0),
                When(entry__terms__has=whole, then=1),
                default=2,
            )
            return matches.order_by(rank, "-pk")
        if descending:
            return matches.order_by(F(column).desc(nulls_last=True), "-pk")
        return matches.order_by(F(column).asc(nulls_last=True), "pk")

    def _in_index_order(self, matches: QuerySet[R], query: Query) -> QuerySet[R]:
        """The start of `_sorted`, in a form that an index can give without sorting every match."""
        column, descending = self._order(query)
        sign = "-" * descending
        return matches.filter(**{f"{column}__isnull": False}).order_by(sign + column, sign + "pk")

    def _order(self, query: Query) -> tuple[str, bool]:
        sort = next(each for each in self.sorts if each.name == query.sort.removeprefix("-"))
        return sort.column, sort is RELEVANCE or query.sort.startswith("-")


def _typed(parameters: Mapping[str, Any], name: str) -> list[str]:
    given = parameters.getlist(name) if hasattr(parameters, "getlist") else parameters.get(name, [])
    values = given if isinstance(given, list | tuple) else [given]
    if len(values) > MOST_VALUES:
        raise ValueError(f"Give at most {MOST_VALUES} values.")
    cleaned = (str(value).replace("\0", " ").strip()[:LONGEST_VALUE] for value in values)
    return [value for value in cleaned if value]
