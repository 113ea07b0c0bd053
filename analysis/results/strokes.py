"""The result of `strokes`."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

from analysis.arrays import Floats, Strings
from analysis.method import Summary

Drum = Literal["tabla", "mridangam", "kit", "unknown"]

TABLA_STROKES = ("D", "RT", "RB", "B")
MRIDANGAM_STROKES = ("cha", "dheem", "dhin", "num", "ta", "tha", "tham", "thi", "thom")


@dataclass(frozen=True)
class Strokes:
    drum: Drum
    times_s: Floats  # those of the onsets
    labels: Strings  # one per onset; empty where the stroke has no name
    confidence: float

    def summary(self) -> Summary:
        counts = Counter(label for label in self.labels.tolist() if label)
        return {"drum": self.drum, "counts": dict(counts), "confidence": round(self.confidence, 3)}
