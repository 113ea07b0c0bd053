"""The result of `strokes`."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from analysis.arrays import Floats, Strings
from analysis.errors import InputError
from analysis.method import Summary
from analysis.results.layers import Column, Layer, instants

Drum = Literal["tabla", "mridangam", "kit", "unknown", "pakhavaj", "other"]

# Those that a listener can name, and how each is written.
DRUM_NAMES: dict[Drum, str] = {
    "tabla": "tabla",
    "mridangam": "mridangam",
    "pakhavaj": "pakhāvaj",
    "kit": "drum kit",
    "other": "other or none",
}

TABLA_STROKES = ("D", "RT", "RB", "B")
MRIDANGAM_STROKES = ("cha", "dheem", "dhin", "num", "ta", "tha", "tham", "thi", "thom")

_SAME_STROKE_S = 0.01


class _Struck(Protocol):
    """`Onsets`, whose module imports this one."""

    @property
    def times_s(self) -> Floats: ...

    @property
    def strength(self) -> Floats: ...


@dataclass(frozen=True)
class Strokes:
    drum: Drum
    times_s: Floats  # those of the onsets
    labels: Strings  # one per onset; empty where the stroke has no name
    confidence: float

    def layers(self, onsets: _Struck | None = None) -> list[Layer]:
        """With `onsets`, which a curator may have edited since: those of them that have a name."""
        times_s, labels, strength = self.times_s, self.labels, np.ones(len(self.times_s))
        if onsets:
            labels = stroke_labels(onsets, self)
            named = labels != ""
            times_s, labels, strength = onsets.times_s[named], labels[named], onsets.strength[named]
        stroke = Column("stroke", labels.astype(str), listed_as="labels")
        return [instants("strokes", times_s, stroke, values=strength)]

    def summary(self) -> Summary:
        counts = Counter(label for label in self.labels.tolist() if label)
        return {"drum": self.drum, "counts": dict(counts), "confidence": round(self.confidence, 3)}


def known_drum(name: str) -> Drum:
    for drum, written in DRUM_NAMES.items():
        if name.strip().casefold() in (drum, written):
            return drum
    raise InputError(f"drum cannot be {name!r}. Choose from: {', '.join(DRUM_NAMES)}.")


def stroke_labels(onsets: _Struck, strokes: Strokes | None) -> Strings:
    """Each onset's stroke; empty where it has none, as for an onset added after the analysis."""
    if strokes is None or not len(strokes.times_s):
        return np.full(len(onsets.times_s), "")
    midpoints_s = (strokes.times_s[1:] + strokes.times_s[:-1]) / 2
    nearest = np.searchsorted(midpoints_s, onsets.times_s)
    same = np.abs(strokes.times_s[nearest] - onsets.times_s) <= _SAME_STROKE_S
    return np.where(same, strokes.labels[nearest], "")
