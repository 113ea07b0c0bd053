"""Recordings of drums with their strokes."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats, Integers
from analysis.audio import ANALYSIS_RATE_HZ
from analysis.networks.concert import STROKE_CLASSES
from analysis.training.corpus import Corpus, Row

UNNAMED_STROKE = -1


@dataclass(frozen=True)
class Drum:
    samples: Floats  # at 16 kHz
    onsets_s: Floats
    strokes: Integers  # indices into STROKE_CLASSES, or UNNAMED_STROKE

    def first(self, length: int) -> "Drum":
        inside = self.onsets_s < length / ANALYSIS_RATE_HZ
        return Drum(self.samples[:length], self.onsets_s[inside], self.strokes[inside])


def read_drum(corpus: Corpus, row: Row) -> Drum:
    """A labelled recording, in which a label within 30 ms of the last one kept is dropped."""
    onsets_s: list[float] = []
    strokes = []
    for label in sorted(corpus.table("percussion", row["labels"]), key=_time_s):
        if not onsets_s or _time_s(label) - onsets_s[-1] >= 0.03:
            onsets_s.append(_time_s(label))
            name = label["label"] if row["instrument"] == "tabla" else "kit"
            strokes.append(STROKE_CLASSES.index(name))
    return Drum(corpus.samples("percussion", row["path"]), np.array(onsets_s), np.array(strokes))


def _time_s(label: Row) -> float:
    return float(label["time_s"])
