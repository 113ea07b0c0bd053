"""A performance's strokes, folded onto one cycle of its tāla."""

from typing import Any

import numpy as np

from analysis.arrays import Booleans
from analysis.results.strokes import Strokes
from analysis.results.tala import Metre

PLACES_PER_BEAT = 12  # holds halves, thirds and quarters of a beat


def fold(metre: Metre | None, strokes: Strokes | None) -> dict[str, Any]:
    """What the cycle wheel shows. Its lists are empty where no metre was heard."""
    return {
        "tala": metre.tala if metre else "",
        "cycle_beats": metre.cycle_beats if metre else None,
        "sections": list(metre.sections) if metre else [],
        "places_per_beat": PLACES_PER_BEAT,
        "strokes": _counts(metre, strokes) if metre and strokes else {},
        "beat_times_s": metre.beat_times_s.astype(float).round(3).tolist() if metre else [],
        "beats": metre.beats.tolist() if metre else [],
        "joined": _joined(metre).tolist() if metre else [],
    }


def _counts(metre: Metre, strokes: Strokes) -> dict[str, list[int]]:
    """For each kind of stroke, how many fall at each place of the cycle, counted from sama."""
    if not metre.cycle_beats:
        return {}
    places = metre.cycle_beats * PLACES_PER_BEAT
    before = np.searchsorted(metre.beat_times_s, strokes.times_s, side="right") - 1
    inside = np.append(_joined(metre), False)[before]  # -1 is a stroke before the first beat
    before, labels = before[inside], strokes.labels[inside]
    into_s = strokes.times_s[inside] - metre.beat_times_s[before]
    beats = metre.beats[before] - 1 + into_s / np.diff(metre.beat_times_s)[before]
    place = np.rint(beats * PLACES_PER_BEAT).astype(int) % places
    return {
        label: np.bincount(place[labels == label], minlength=places).tolist()
        for label in np.unique(labels).tolist()
    }


def _joined(metre: Metre) -> Booleans:
    """Whether each beat has a place in the cycle and leads to the next, with no free passage."""
    to_next_s = np.diff(metre.beat_times_s, append=np.inf)
    return (metre.beats > 0) & (to_next_s < 2 * 60 / metre.local_tempo_bpm)
