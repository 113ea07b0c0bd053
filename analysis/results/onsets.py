"""The result of `onsets`."""

from dataclasses import dataclass

from analysis.arrays import Floats
from analysis.method import Summary


@dataclass(frozen=True)
class Onsets:
    times_s: Floats  # ascending
    strength: Floats  # 0 to 1
    confidence: float

    def summary(self) -> Summary:
        return {"count": len(self.times_s), "confidence": round(self.confidence, 3)}
