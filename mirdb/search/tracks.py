"""What tracks can be searched by. The API, its schema and the search page all read this list."""

from dataclasses import replace

from django.db.models import Q

from analysis.registry import ANALYSES, CORRECTABLE_TAGS, FACETED_TAGS, TAGS
from mirdb.catalog.models import Track
from mirdb.search.aliases import tala_key
from mirdb.search.filters import Choice, Exact, Name, Names, Range, Sort, Whole
from mirdb.search.finder import COLLECTION, DURATION, PUBLISHED, STATUS, Finder
from mirdb.search.listed import DATE_BOUNDS, OF_TRACKS, RECORDED_SORT
from mirdb.search.names import joint_key, raga_key


def _share(name: str, label: str) -> Range:
    return Range(name, label, name, step=0.01, highest=1)


def _complexity(name: str, label: str, unit: str = "") -> Range:
    return Range(name, label, name, unit, step=0.01, group="Melodic complexity")


def _tag(analysis: str) -> Choice:
    return Choice.of_column(TAGS[analysis].field, ANALYSES[analysis].title, TAGS[analysis].values)


_REVIEWED = (*(tag.field for tag in CORRECTABLE_TAGS.values()), "tonic")

TRACKS = Finder(
    Track,
    faceted=(
        *map(_tag, FACETED_TAGS),
        Name("tradition", "Tradition", "tradition"),
        Names("artist", "Artist", "artist", joint_key),
        Name("raga", "Rāga", "raga", raga_key),
        Name("tala", "Tāla", "effective_tala", tala_key),
        Whole("cycle_beats", "Beats in the cycle"),
        *OF_TRACKS,
        COLLECTION,
    ),
    unfaceted=(
        *(_tag(analysis) for analysis in TAGS if analysis not in FACETED_TAGS),
        *DATE_BOUNDS,
        STATUS,
        PUBLISHED,
        Choice.of_column("nasality_reason", "Nasality", ("between", "too little voice")),
        Exact("nasality_model", "Nasality model"),
        Choice(
            "confirmed",
            "Confirmed or corrected by a curator",
            {tag: ~Q(**{f"{tag}_review": ""}) for tag in _REVIEWED},
        ),
    ),
    ranges=(
        DURATION,
        Range("tonic", "Tonic", "tonic_hz", "Hz"),
        Range("tempo", "Tempo", "tempo_bpm", "bpm"),
        *(_share(f"{tag.field}_score", f"{tag.noun} score") for tag in TAGS.values() if tag.scored),
        _share("confidence", "Tag confidence"),
        *(_share(f"{tag.field}_confidence", f"{tag.noun} confidence") for tag in TAGS.values()),
        _complexity("pitch_class_entropy_bits", "Pitch-class entropy", "bits"),
        _complexity("interval_entropy_bits", "Interval entropy", "bits"),
        _complexity("duration_entropy_bits", "Duration entropy", "bits"),
        _complexity("rhythmic_variability", "Rhythmic variability"),
        _complexity("note_density_per_s", "Note density", "notes/s"),
        _complexity("tonal_ambiguity", "Tonal ambiguity"),
        _complexity("contour_self_similarity", "Contour self-similarity"),
    ),
    other_sorts=(Sort("artist", "Artist", "entry__artist_order"), RECORDED_SORT),
    place=_share("nasality_place", "Nasality's place among the matches"),
)
PIECES = replace(TRACKS, of_pieces=True)
