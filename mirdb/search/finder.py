"""From a URL's parameters to a page of recordings."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

from django.db.models import BigIntegerField, Case, F, Q, QuerySet, When, prefetch_related_objects
from django.db.models.functions import Coalesce

from mirdb.catalog.access import Viewer
from mirdb.catalog.effective import TAGS
from mirdb.catalog.models import NeuronRecording, Recording, Status, Track
from mirdb.catalog.plain import plain_text
from mirdb.search import places
from mirdb.search.aliases import Aliases
from mirdb.search.counting import Sample, drawn_from, is_large_archive, quick_plans
from mirdb.search.facets import Facet, columns_of, count_facets
from mirdb.search.filters import Choice, Filter, InCollection, Range, Sort, marks_of, whole_number
from mirdb.search.query import LARGEST_PAGE_SIZE, PAGE_SIZE, BadQuery, Query
from mirdb.search.terms import Term, as_written, wanted_terms

R = TypeVar("R", Track, NeuronRecording)

LONGEST_VALUE = 500  # characters; the rest of a longer one is ignored
MOST_VALUES = 50  # of one filter
_ID: Any = BigIntegerField()
_SHOWN_WITH = ("collections", "tape__collections")
_GENERAL = ("q", "sort", "page", "page_size", "format")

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
    place: Range | None = None  # of nasality, among the matches of the other filters
    of_pieces: bool = False  # it lists a tape's pieces, in place of the tape

    @property
    def filters(self) -> tuple[Filter, ...]:
        return (*self.faceted, *self.unfaceted)

    @property
    def bounded(self) -> tuple[Range, ...]:
        return (*self.ranges, self.place) if self.place else self.ranges

    @property
    def sorts(self) -> tuple[Sort, ...]:
        sorts = [RELEVANCE, ADDED, TITLE, *self.other_sorts]
        sorts.extend(Sort(each.name, each.label, each.column) for each in self.ranges)
        return tuple(sorts)

    def parse(self, parameters: Mapping[str, Any]) -> Query:
        """Blank values are ignored, and unknown names listed. Wrong values raise BadQuery."""
        errors: dict[str, str] = {}

        def values(name: str, read: Callable[[str], Any]) -> tuple[Any, ...]:
            try:
                return tuple(dict.fromkeys(map(read, _typed(parameters, name))))
            except ValueError as allowed:
                errors[name] = str(allowed)
                return ()

        def last(name: str, read: Callable[[str], Any], default: Any = None) -> Any:
            return (default, *values(name, read))[-1]

        chosen: dict[str, Any] = {each.name: values(each.name, each.read) for each in self.filters}
        bounds: dict[str, Any] = {
            name: last(name, each.read) for each in self.bounded for name in each.parameters()
        }
        known = [*_GENERAL, *chosen, *bounds]
        query = Query(
            ignored=[plain_text(name)[:LONGEST_VALUE] for name in parameters if name not in known],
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
        search = _Search(self, query, user)
        with search.quickly():
            return search.found(search.sample([]))

    def facets(self, query: Query, user: Viewer) -> list[Facet]:
        """Each facet is counted without its own filter, so that more values can be added to it."""
        search = _Search(self, query, user)
        with search.quickly():
            return search.facets(search.sample(search.unchosen))

    def search_with_facets(self, query: Query, user: Viewer) -> tuple[Found[R], list[Facet]]:
        """Both, from one sample where they are estimates, so that their figures agree."""
        search = _Search(self, query, user)
        with search.quickly():
            sample = search.sample(search.unchosen)
            return search.found(sample), search.facets(sample)

    def matching(self, query: Query, user: Viewer) -> QuerySet[R]:
        """Every match, in order."""
        search = _Search(self, query, user)
        return search.in_order(search.filtered().prefetch_related(*_SHOWN_WITH))

    def _read_sort(self, typed: str) -> str:
        names = [sort.name for sort in self.sorts]
        if typed.removeprefix("-") not in names:
            raise ValueError(f"Choose from: {', '.join(names)}. A - in front reverses the order.")
        return typed


class _Search(Generic[R]):
    """One query of one person. What its count, page and facets share is worked out once."""

    def __init__(self, finder: Finder[R], query: Query, user: Viewer) -> None:
        self.finder: Finder[R] = finder
        self.query = query
        self.unchosen = [each for each in finder.faceted if each.name not in query.chosen]
        self.aliases = Aliases()
        self.wanted = wanted_terms(query.text, self.aliases.other_names)
        lookups = {name: look for each in finder.ranges for name, look in each.parameters().items()}
        bounds = {lookups[name]: end for name, end in query.bounds.items() if name in lookups}
        self.visible: Any = finder.model.objects.visible_to(user)
        self.in_range: QuerySet[R] = self.visible.filter(**bounds)
        sort = next(each for each in finder.sorts if each.name == query.sort.removeprefix("-"))
        self.column, self.descending = sort.column, sort is RELEVANCE or query.sort.startswith("-")

    @cached_property
    def is_large(self) -> bool:
        return is_large_archive()

    @cached_property
    def range_marks(self) -> list[set[Term]]:
        model, bounds = self.finder.model, self.query.bounds
        return [marks for each in self.finder.ranges if (marks := each.marks(bounds, model))]

    def quickly(self) -> AbstractContextManager[None]:
        return quick_plans(large=self.is_large, from_text=bool(self.wanted))

    def sample(self, facets: Sequence[Filter], without: Filter | None = None) -> Sample:
        """The matches, or a share of them, ready for counting those facets."""
        if not self.is_large:
            return Sample(self.filtered(without).order_by())
        matches = self.filtered(without, marked=True)
        ordered = matches.order_by() if without else self.in_order(matches)
        return drawn_from(ordered, columns_of(facets), sooner=without is not None)

    def found(self, sample: Sample) -> Found[R]:
        query = self.query
        count = sample.scaled(sample.count())
        start = (query.page - 1) * query.page_size
        rows = slice(start, start + query.page_size + 1)  # one more tells whether a page follows
        if not sample.columns:
            page = list(self.in_order(sample.rows)[rows])
        elif sample.exact:
            by_id = self.finder.model.objects.in_bulk(ids := sample.columns["pk"][rows])
            page = [by_id[pk] for pk in ids if pk in by_id]
        else:
            page = self._among_many(rows)
        has_next = len(page) > query.page_size
        prefetch_related_objects(page, *_SHOWN_WITH)
        pages = max(1, math.ceil(count / query.page_size))
        return Found(page[: query.page_size], count, sample.exact, query.page, pages, has_next)

    def facets(self, of_all: Sample) -> list[Facet]:
        faceted, chosen = self.finder.faceted, self.query.chosen
        groups: list[tuple[list[Filter], Filter | None]]
        groups = [([each], each) for each in faceted if each.name in chosen]
        counted = {
            facet.name: facet
            for group, without in (*groups, (self.unchosen, None))
            for facet in count_facets(
                group,
                self.sample(group, without) if without else of_all,
                self.query,
                self.aliases,
                within_tapes=self._within_tapes(without),
            )
        }
        return [counted[each.name] for each in faceted]

    def filtered(self, without: Filter | None = None, *, marked: bool = False) -> QuerySet[R]:
        """`marked` gives the same rows, by way of the full-text index."""
        matches: Any = self._matching_rows(without, marked=marked)
        query = self.query
        if not self.has_tapes:
            return matches  # type: ignore[no-any-return]
        if self.finder.of_pieces:
            matches = matches.pieces()
        elif query.text or query.bounds or query.chosen.keys() - {"collection", "published"}:
            # A tape has no tags of its own, and is not "unknown" for that.
            if query.chosen.keys() & set(TAGS):
                matches = matches.pieces()
            files = matches.order_by().annotate(file=Coalesce("tape", "pk", output_field=_ID))
            matches = self.visible.filter(pk__in=files.values("file"))
        else:
            matches = matches.files()
        return matches  # type: ignore[no-any-return]

    def _within_tapes(self, without: Filter | None) -> QuerySet[R] | None:
        """The tapes and pieces that match, where it is files that are listed."""
        if self.finder.of_pieces or not self.has_tapes:
            return None
        rows: Any = self._matching_rows(without, marked=False)
        rows = rows.exclude(tape=None, piece_count=0)
        return rows.pieces() if self.query.chosen.keys() & set(TAGS) else rows  # type: ignore[no-any-return]

    @cached_property
    def has_tapes(self) -> bool:
        pieces = Recording.objects.filter(tape__isnull=False).order_by()
        return self.finder.model is Track and pieces.exists()

    @cached_property
    def in_place(self) -> Q:
        """Worked out once, so that a facet's counts are of the same scores as the results."""
        place, bounds = self.finder.place, self.query.bounds
        if not place or not bounds.keys() & place.parameters():
            return Q()
        least, most = place.parameters()
        matches = self._in_any_place(None, marked=self.is_large)
        return places.placed_between(matches, bounds.get(least, 0), bounds.get(most, 1))

    @cached_property
    def scales(self) -> list[str]:
        """The models, where it is their scores that order the results and there are several."""
        if self.column != places.SCORE or not places.has_several_models():
            return []
        return places.models_of(self._in_any_place(None, marked=self.is_large))

    def _matching_rows(self, without: Filter | None, *, marked: bool) -> QuerySet[R]:
        return self._in_any_place(without, marked=marked).filter(self.in_place)

    def _in_any_place(self, without: Filter | None, *, marked: bool) -> QuerySet[R]:
        matches, wanted = self.in_range, list(self.wanted)
        if self.query.text and not wanted:
            return matches.none()
        for each in self.finder.filters:
            if each is not without and (values := self.query.chosen.get(each.name)):
                condition: Any = each.condition(values, self.aliases)
                if marked and (marks := marks_of(each, values, self.aliases)):
                    wanted.append(marks)
                    if not isinstance(each, InCollection):
                        # Only a check now. In this form the planner reads no second index for it.
                        condition = Case(When(condition, then=True), default=False)
                matches = matches.filter(condition)
        if marked:
            wanted += self.range_marks
        return matches.filter(entry__terms__has=wanted) if wanted else matches

    def in_order(self, matches: QuerySet[R], *, ranked: bool = True) -> QuerySet[R]:
        """What has no value comes last, either way."""
        text = self.query.text
        if ranked and self.query.sort.endswith("relevance") and (typed := as_written(text)):
            whole = wanted_terms(text, self.aliases.other_names, whole_words=True)
            rank = Case(
                When(entry__terms__has=typed, then=0),
                When(entry__terms__has=whole, then=1),
                default=2,
            )
            return matches.order_by(rank, "-pk")
        apart = places.model_by_model(self.scales)
        if self.descending:
            return matches.order_by(*apart, F(self.column).desc(nulls_last=True), "-pk")
        return matches.order_by(*apart, F(self.column).asc(nulls_last=True), "pk")

    def _among_many(self, rows: slice) -> list[R]:
        matches, sign = self.filtered(marked=True), "-" * self.descending
        # The start of `in_order`, in a form that an index can give without sorting every match.
        valued = matches.filter(**{f"{self.column}__isnull": False})
        if self.scales:
            valued = valued.filter(**{places.MODEL: self.scales[0]})
        page = list(valued.order_by(sign + self.column, sign + "pk")[rows])
        if len(page) < rows.stop - rows.start:
            page = list(self.in_order(matches, ranked=False)[rows])
        return page


def _typed(parameters: Mapping[str, Any], name: str) -> list[str]:
    given = parameters.getlist(name) if hasattr(parameters, "getlist") else parameters.get(name, [])
    values = given if isinstance(given, list | tuple) else [given]
    if len(values) > MOST_VALUES:
        raise ValueError(f"Give at most {MOST_VALUES} values.")
    cleaned = (str(value).replace("\0", " ").strip()[:LONGEST_VALUE] for value in values)
    return [value for value in cleaned if value]
