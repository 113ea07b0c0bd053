"""Cutting a tape's results to one piece, and joining the pieces' results again."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from analysis.arrays import Booleans, Floats
from analysis.audio import Audio
from analysis.results.gender import Gender
from analysis.results.melody import Melody
from analysis.results.nasality import Nasality
from analysis.results.onsets import Onsets
from analysis.results.pitch import Pitch
from analysis.results.sections import Sections
from analysis.results.stems import Stems
from analysis.results.strokes import Strokes
from analysis.results.tala import Metre

T = TypeVar("T")
Span = tuple[float, float]

_SHORT_PIECE_S = 90.0
_BORROWED_S = 240.0  # on each side

# The columns that the pieces' results are joined by: first the times, then what goes with them.
_ROWS: dict[type, tuple[tuple[str, ...], tuple[str, ...]]] = {
    Melody: (("starts_s", "ends_s"), ("cents", "svaras")),
    Metre: (("beat_times_s",), ("beats", "local_tempo_bpm", "beat_confidence")),
    Gender: (("starts_s", "ends_s"), ("female_probability",)),
    Nasality: (("times_s",), ("scores",)),
}


def excerpt(value: T, start_s: float, end_s: float) -> T:
    """That stretch of a sound or of a whole file's result, with times counted from its start."""
    cut: Any = value
    if isinstance(value, Audio):
        cut = value.excerpt(start_s, end_s)
    elif isinstance(value, Stems):
        stems: Any = {name: stem.excerpt(start_s, end_s) for name, stem in value.named().items()}
        cut = replace(value, **stems)
    elif isinstance(value, Pitch):
        cut = _pitch_between(value, start_s, end_s)
    elif isinstance(value, Onsets | Strokes):
        kept = (value.times_s >= start_s) & (value.times_s < end_s)
        cut = replace(_taken(value, kept), times_s=value.times_s[kept] - start_s)
    elif isinstance(value, Sections):
        cut = _sections_between(value, start_s, end_s)
    return cut  # type: ignore[no-any-return]


def with_neighbours(span: Span, sections: Sections) -> Span:
    """A short piece, with as much around it as has the same singer and tonic."""
    start_s, end_s = span
    changes_s = np.r_[0, sections.changes_s, sections.ends_s[-1]]
    after = np.searchsorted(changes_s, (start_s + end_s) / 2).clip(1, len(changes_s) - 1)
    if end_s - start_s >= _SHORT_PIECE_S or len(sections.piece_starts_s) < 2:
        return span
    first_s, last_s = changes_s[after - 1 : after + 1].tolist()
    around = [each for each in sections.pieces() if first_s <= sum(each) / 2 <= last_s]
    if len(around) < 2:
        return span
    return (
        min(start_s, max(around[0][0], start_s - _BORROWED_S)),
        max(end_s, min(around[-1][1], end_s + _BORROWED_S)),
    )


def joined(results: Sequence[Any], spans: Sequence[Span]) -> Any:
    """One result on the file's clock. Its headline values are those of the longest piece."""
    lengths_s = [end_s - start_s for start_s, end_s in spans]
    lead = int(np.argmax(lengths_s))
    longest = results[lead]
    if isinstance(longest, Metre) and any(each.beat_confidence is not None for each in results):
        results = [_with_confidence(each) for each in results]
    times, others = _ROWS.get(type(longest), ((), ()))
    whole: dict[str, Any] = {
        name: np.concatenate(
            [getattr(each, name) + span[0] for each, span in zip(results, spans, strict=True)]
        )
        for name in times
    }
    for name in others:
        if all(getattr(each, name, None) is not None for each in results):
            whole[name] = np.concatenate([getattr(each, name) for each in results])
    if isinstance(longest, Melody):
        counts = [len(each.cents) for each in results]
        whole["tonics_hz"] = np.repeat([each.tonic_hz for each in results], counts)
    if isinstance(longest, Metre):
        whole["unfit_marks_s"] = tuple(
            round(mark_s + span[0], 3)
            for each, span in zip(results, spans, strict=True)
            for mark_s in each.unfit_marks_s
        )
        if longest.next_mark_s is not None:
            whole["next_mark_s"] = round(longest.next_mark_s + spans[lead][0], 2)
    if isinstance(longest, Gender):
        labels = Counter(each.label for each in results if each.label != "unknown")
        whole["label"] = "mixed" if len(labels) > 1 else next(iter(labels), "unknown")
    if isinstance(longest, Nasality):
        by_s = spans[lead][0]
        for name in ("most_nasal", "least_nasal"):
            whole[name] = tuple(
                replace(each, start_s=each.start_s + by_s, end_s=each.end_s + by_s)
                for each in getattr(longest, name)
            )
    return replace(longest, **whole)


def _with_confidence(metre: Metre) -> Metre:
    """Beats that are not numbered have no confidence in their number."""
    if metre.beat_confidence is not None:
        return metre
    return replace(metre, beat_confidence=np.zeros(len(metre.beats)))


def _taken(result: Any, rows: slice | Booleans) -> Any:
    arrays = {field.name: getattr(result, field.name) for field in fields(result)}
    return replace(result, **{k: v[rows] for k, v in arrays.items() if isinstance(v, np.ndarray)})


def _pitch_between(pitch: Pitch, start_s: float, end_s: float) -> Pitch:
    first = round(start_s / pitch.hop_s)
    cut: Pitch = _taken(pitch, slice(first, first + int(np.ceil((end_s - start_s) / pitch.hop_s))))
    if cut.played is None or not cut.voiced.any():
        return cut
    return replace(cut, followed="instrument" if cut.played[cut.voiced].mean() > 0.5 else "voice")


def _sections_between(sections: Sections, start_s: float, end_s: float) -> Sections:
    def moved(times_s: Floats) -> Floats:
        return times_s.clip(start_s, end_s) - start_s

    kept = (sections.ends_s > start_s) & (sections.starts_s < end_s)
    kept[-1] |= not kept.any()
    pieces = (sections.piece_ends_s > start_s) & (sections.piece_starts_s < end_s)
    changes = (sections.changes_s > start_s) & (sections.changes_s < end_s)
    return Sections(
        moved(sections.starts_s[kept]),
        moved(sections.ends_s[kept]),
        sections.kinds[kept],
        moved(sections.piece_starts_s[pieces]),
        moved(sections.piece_ends_s[pieces]),
        moved(sections.changes_s[changes]),
        sections.confidence,
    )
