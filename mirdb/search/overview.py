"""What a collection, or the whole archive, is like: the figures of its dashboard."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from itertools import pairwise

from django.db.models import Count, Q, Sum

from analysis.method import Tag
from analysis.registry import FACETED_TAGS
from mirdb.catalog.access import Viewer
from mirdb.catalog.models import Collection
from mirdb.search.aliases import Aliases
from mirdb.search.counting import Sample, sample_of
from mirdb.search.facets import MOST_SHOWN, commonest
from mirdb.search.filters import LARGEST_NUMBER
from mirdb.search.places import MODEL, models_of
from mirdb.search.query import Query
from mirdb.search.tracks import PIECES, TRACKS

NOTE_NAMES = ("C", "C♯", "D", "D♯", "E", "F", "F♯", "G", "G♯", "A", "A♯", "B")
TONIC_NOTES = range(36, 73)  # MIDI numbers, C2 to C5
TEMPO_EDGES_BPM = range(0, 421, 20)
# A search includes both its ends, so a bin stops this far short of the next.
BIN_GAP = 1e-6

# A label, and where the bin starts and stops.
Bin = tuple[str, float, float]


@dataclass(frozen=True)
class Bar:
    label: str
    count: int
    value: float  # its share of the tracks, or an artist's mean nasality score
    search: str  # the query string that finds its tracks


@dataclass(frozen=True)
class Overview:
    tracks: int
    duration_s: float
    exact: bool  # False where the figures are estimates
    gender: list[Bar]
    nasality: list[Bar]
    nasality_by_artist: list[Bar]  # the artists with most tracks, the most nasal first
    tonic: list[Bar]  # a bar for each semitone
    tempo: list[Bar]
    tags: dict[str, list[Bar]] = field(default_factory=dict)  # every faceted one's, by its field


def overview(user: Viewer, collection: Collection | None = None) -> Overview:
    query = Query(chosen={"collection": [str(collection.pk)]} if collection else {})
    # The charts count a tape's pieces, which have the tags, and the totals count files.
    files, sample = (sample_of(each.matching(query, user)) for each in (TRACKS, PIECES))
    totals = files.rows.aggregate(tracks=Count("pk"), duration_s=Sum("duration_s", default=0))
    piece_count = sample.count()

    def bars(parts: list[tuple[str, Q, str]]) -> list[Bar]:
        counts = sample.rows.aggregate(
            **{f"bar{place}": Count("pk", filter=part[1]) for place, part in enumerate(parts)}
        )
        return [
            Bar(label, sample.scaled(count), count / (piece_count or 1), search)
            for (label, _, search), count in zip(parts, counts.values(), strict=True)
        ]

    def shares(tag: Tag) -> list[Bar]:
        name = tag.field
        every = bars([(each, Q(**{name: each}), query.url(**{name: each})) for each in tag.values])
        if len(every) <= MOST_SHOWN:
            return every
        return sorted((bar for bar in every if bar.count), key=lambda bar: -bar.count)[:MOST_SHOWN]

    def histogram(name: str, column: str, bins: list[Bin]) -> list[Bar]:
        parts = []
        for label, start, stop in bins:
            ends = (start, round(stop - BIN_GAP, 6))
            bounds = {f"{name}_min": ends[0], f"{name}_max": ends[1]}
            parts.append(
                (label, Q(**{f"{column}__range": ends}), replace(query, bounds=bounds).url())
            )
        return _trimmed(bars(parts))

    tags = {tag.field: shares(tag) for tag in FACETED_TAGS.values()}
    return Overview(
        tracks=files.scaled(totals["tracks"]),
        duration_s=totals["duration_s"] * files.weight,
        exact=sample.exact,
        gender=tags["gender"],
        nasality=tags["nasality"],
        nasality_by_artist=_nasality_by_artist(sample, query),
        tonic=histogram("tonic", "tonic_hz", _tonic_bins()),
        tempo=histogram("tempo", "tempo_bpm", _tempo_bins()),
        tags=tags,
    )


def _nasality_by_artist(sample: Sample, query: Query) -> list[Bar]:
    """By the model that scored the most of them."""
    aliases = Aliases()
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    sums: dict[str, float] = defaultdict(float)
    scored = sample.rows.filter(nasality_score__isnull=False, entry__artist__gt="")
    model = next(iter(models := models_of(scored)), "")
    scored = scored.filter(nasality_model=model)
    query = replace(query, chosen={**query.chosen, MODEL: [model]}) if models[1:] else query
    rows = scored.values_list("entry__artist", "artist").annotate(
        count=Count("*"), total=Sum("nasality_score")
    )
    usual = aliases.usual_keys(sorted(row[0] for row in rows))
    for key, artist, count, total in rows:
        spellings[usual[key]][artist] += count
        sums[usual[key]] += total
    bars = []
    for key in sorted(spellings, key=lambda key: (-spellings[key].total(), key))[:MOST_SHOWN]:
        artist, count = commonest(spellings[key]), spellings[key].total()
        search = query.url(artist=artist, nasality_score_min=0, sort="-nasality_score")
        bars.append(Bar(artist, sample.scaled(count), sums[key] / count, search))
    return sorted(bars, key=lambda bar: -bar.value)


def _tonic_bins() -> list[Bin]:
    def hz(note: float) -> float:
        return round(440 * 2 ** ((note - 69) / 12), 2)

    lowest, highest = hz(TONIC_NOTES[0] - 0.5), hz(TONIC_NOTES[-1] + 0.5)
    notes = [
        (
            f"{NOTE_NAMES[note % 12]}{note // 12 - 1} ({hz(note):.0f})",
            hz(note - 0.5),
            hz(note + 0.5),
        )
        for note in TONIC_NOTES
    ]
    return [
        (f"under {lowest:.0f}", 0, lowest),
        *notes,
        (f"over {highest:.0f}", highest, LARGEST_NUMBER),
    ]


def _tempo_bins() -> list[Bin]:
    fastest = TEMPO_EDGES_BPM[-1]
    bins: list[Bin] = [(f"{low}–{high}", low, high) for low, high in pairwise(TEMPO_EDGES_BPM)]
    return [*bins, (f"over {fastest}", fastest, LARGEST_NUMBER)]


def _trimmed(bars: list[Bar]) -> list[Bar]:
    filled = [place for place, bar in enumerate(bars) if bar.count]
    return bars[filled[0] : filled[-1] + 1] if filled else []
