"""How many matches have each value of a filter."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import Count, Exists, F, Min, OuterRef, QuerySet, TextField
from django.db.models.functions import Cast

from mirdb.catalog.models import Recording
from mirdb.search.aliases import Aliases
from mirdb.search.counting import Sample, sample_of
from mirdb.search.filters import Choice, Filter, InCollection, Listed, Name, Names
from mirdb.search.models import IndexedName
from mirdb.search.names import keys_in, several
from mirdb.search.query import Query

MOST_SHOWN = 30

# A value's key, one way that it is shown, and the number of rows that show it so.
Tally = list[tuple[str, str, int]]


@dataclass(frozen=True)
class FacetValue:
    value: str  # what to put in the URL
    label: str
    count: int
    selected: bool


@dataclass(frozen=True)
class Facet:
    name: str
    label: str
    values: list[FacetValue]  # the commonest, and those that are selected
    exact: bool  # False where the counts are estimates


def count_facets(
    filters: Sequence[Filter], matches: QuerySet[Any] | Sample, query: Query, aliases: Aliases
) -> list[Facet]:
    """A `Sample` of a large archive must have been drawn with the filters' `columns_of`."""
    sample = matches if isinstance(matches, Sample) else sample_of(matches, columns_of(filters))
    in_columns = [each for each in filters if not isinstance(each, InCollection | Listed)]
    tallies = _tally_columns(in_columns, sample) if in_columns else {}
    tallies |= _tally_listed([each.name for each in filters if isinstance(each, Listed)], sample)
    if "performer" not in query.chosen and _are_artists(tallies.get("performer"), tallies):
        tallies["performer"] = []  # it would only repeat the artists
    return [
        _facet(
            each,
            tallies[each.name] if each.name in tallies else _tally_collections(sample),
            sample,
            query,
            aliases,
        )
        for each in filters
    ]


def columns_of(filters: Sequence[Filter]) -> dict[str, Any]:
    """What `count_facets` reads of each row."""
    columns: dict[str, Any] = {}
    for each in filters:
        if isinstance(each, InCollection | Listed):
            continue
        key = shown = each.name
        if isinstance(each, Name):
            key, shown = f"entry__{each.name}", each.shown_column
        columns[f"{each.name}_key"] = Cast(F(key), TextField())
        columns[f"{each.name}_shown"] = Cast(F(shown), TextField())
    return columns


def commonest(spellings: Counter[str]) -> str:
    return min(spellings, key=lambda spelling: (-spellings[spelling], spelling))


def _facet(of: Filter, tally: Tally, sample: Sample, query: Query, aliases: Aliases) -> Facet:
    named = isinstance(of, Name)
    if isinstance(of, Names):
        tally = [
            (key, name, count)
            for joint, shown, count in tally
            for key, name in zip(keys_in(joint), several(shown) or [shown], strict=False)
        ]
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    typed = {
        of.key(value) if isinstance(of, Name) else value: value
        for value in query.chosen.get(of.name, ())
    }
    commonest_first = (key for key, _, _ in sorted(tally, key=lambda row: (-row[2], row[0])))
    usual = aliases.of(of.name).usual_keys([*commonest_first, *typed]) if named else {}
    for key, shown, count in tally:
        spellings[usual.get(key, key)][shown] += count
    chosen = {usual.get(key, key): value for key, value in typed.items()}
    for key, value in chosen.items():
        # No match has it, yet it has to be there to be turned off.
        spellings.setdefault(key, Counter({value: 0}))

    totals = {key: each.total() for key, each in spellings.items()}
    if isinstance(of, Choice):
        keys = [key for key in of.conditions if key in totals]
    else:
        ranked = sorted(totals, key=lambda key: (-totals[key], key))
        keys = [key for place, key in enumerate(ranked) if place < MOST_SHOWN or key in chosen]
    labels = {key: commonest(spellings[key]) for key in keys}
    values = [
        FacetValue(
            chosen.get(key, label if named else key),
            label,
            sample.scaled(totals[key]),
            key in chosen,
        )
        for key, label in labels.items()
    ]
    return Facet(of.name, of.label, values, sample.exact)


def _tally_columns(filters: Sequence[Filter], sample: Sample) -> dict[str, Tally]:
    tallies: dict[str, Tally] = {each.name: [] for each in filters}
    if kept := sample.columns:
        for name, tally in tallies.items():
            pairs = Counter(zip(kept[f"{name}_key"], kept[f"{name}_shown"], strict=True))
            tally.extend((key, shown, count) for (key, shown), count in pairs.items() if key)
        return tallies
    # All in one statement, so that the database finds the matches once and not once a facet.
    try:
        matches, parameters = sample.rows.values(**columns_of(filters)).query.sql_with_params()
    except EmptyResultSet:
        return tallies
    counts = " UNION ALL ".join(
        f"SELECT '{name}', {name}_key, {name}_shown, COUNT(*) FROM matches "
        f"WHERE {name}_key <> '' GROUP BY {name}_key, {name}_shown"
        for name in tallies
    )
    with connection.cursor() as cursor:
        cursor.execute(f"WITH matches AS ({matches}) {counts}", parameters)
        for name, key, shown, count in cursor.fetchall():
            tallies[name].append((key, shown, count))
    return tallies


def _tally_listed(names: Sequence[str], sample: Sample) -> dict[str, Tally]:
    tallies: dict[str, Tally] = {name: [] for name in names}
    named = IndexedName.objects.filter(field__in=names)
    own = named.filter(recording__in=sample.ids()).values_list("field", "key", "name")
    # A tape is found by its pieces' names, so it counts once for each that it lacks itself.
    of_tape = named.filter(**{each: OuterRef(each) for each in ("field", "key")})
    of_pieces = named.filter(
        ~Exists(of_tape.filter(recording=OuterRef("recording__tape"))),
        recording__tape__isnull=False,
        recording__tape__in=sample.ids(),
        recording__track__set_aside=False,
    ).values_list("field", "key")
    tapes = of_pieces.annotate(shown=Min("name"), n=Count("recording__tape", distinct=True))
    for field, key, shown, count in (*own.annotate(n=Count("*")), *tapes):
        tallies[field].append((key, shown, count))
    return tallies


def _are_artists(performers: Tally | None, tallies: dict[str, Tally]) -> bool:
    artists: Counter[str] = Counter()
    for joint, _, count in tallies.get("artist", ()):
        artists.update(dict.fromkeys(keys_in(joint), count))
    for key, _, count in performers or ():
        artists[key] -= count
    return bool(performers) and not any(artists.values())


def _tally_collections(sample: Sample) -> Tally:
    members = Recording.collections.through.objects.filter(recording__in=sample.ids())
    counts = members.values_list("collection", "collection__name").annotate(count=Count("*"))
    return [(str(pk), name, count) for pk, name, count in counts]
