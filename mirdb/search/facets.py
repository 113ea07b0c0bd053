"""How many matches have each value of a filter."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import Count, F, Q, QuerySet, TextField
from django.db.models.functions import Cast

from mirdb.catalog.effective import TAGS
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
    filters: Sequence[Filter],
    matches: QuerySet[Any] | Sample,
    query: Query,
    aliases: Aliases,
    *,
    within_tapes: QuerySet[Any] | None = None,
) -> list[Facet]:
    """A `Sample` of a large archive must have been drawn with the filters' `columns_of`.

    `within_tapes` are the matching tapes and pieces, by whose values each tape is counted.
    """
    sample = matches if isinstance(matches, Sample) else sample_of(matches, columns_of(filters))
    in_columns = [each for each in filters if not isinstance(each, InCollection | Listed)]
    listed = [each.name for each in filters if isinstance(each, Listed)]
    whole = sample if within_tapes is None else _without_tapes(sample)
    tallies = _tally_columns(in_columns, whole) if in_columns else {}
    tallies |= _tally_listed(listed, whole)
    if within_tapes is not None:
        rows = within_tapes.filter(Q(tape__in=sample.ids()) | Q(pk__in=sample.ids())).order_by()
        shown = {value[:3]: value[3] for value in _values_in_tapes(in_columns, listed, rows)}
        counts = Counter((name, key, text) for (name, _, key), text in shown.items())
        for (name, key, text), count in counts.items():
            tallies[name].append((key, text, count))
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
            for key, name in _each_name(joint, shown)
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
    named = IndexedName.objects.filter(field__in=names, recording__in=sample.ids())
    counts = named.values_list("field", "key", "name").annotate(count=Count("*"))
    for field, key, shown, count in counts:
        tallies[field].append((key, shown, count))
    return tallies


def _without_tapes(sample: Sample) -> Sample:
    rows = sample.rows.filter(piece_count=0)
    if not sample.columns:
        return replace(sample, rows=rows)
    tapes = set(sample.rows.exclude(piece_count=0).values_list("pk", flat=True))
    is_kept = [pk not in tapes for pk in sample.columns["pk"]]
    columns = {name: list(compress(values, is_kept)) for name, values in sample.columns.items()}
    return replace(sample, rows=rows, columns=columns)


def _values_in_tapes(
    in_columns: Sequence[Filter], listed: Sequence[str], rows: QuerySet[Any]
) -> Iterator[tuple[str, int, str, str]]:
    """A filter's name, a tape's id, and a value of it or of a piece: its key, and as shown."""
    for row in rows.values("pk", "tape", **columns_of(in_columns)):
        for each in in_columns:
            key, shown = row[f"{each.name}_key"], row[f"{each.name}_shown"]
            # A tape has no tags of its own, and is not "unknown" for that.
            if not key or (each.name in TAGS and not row["tape"]):
                continue
            pairs = _each_name(key, shown) if isinstance(each, Names) else [(key, shown)]
            for key, shown in pairs:
                yield each.name, row["tape"] or row["pk"], key, shown
    named = IndexedName.objects.filter(field__in=listed, recording__in=rows.values("pk"))
    columns = ("field", "recording__tape", "recording", "key", "name")
    for field, tape, pk, key, shown in named.values_list(*columns):
        yield field, tape or pk, key, shown


def _each_name(joint: str, shown: str) -> Iterable[tuple[str, str]]:
    return zip(keys_in(joint), several(shown) or [shown], strict=False)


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
