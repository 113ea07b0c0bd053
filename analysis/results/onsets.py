"""The result of `onsets`."""

from dataclasses import dataclass

from analysis.arrays import Floats
from analysis.method import Summary
from analysis.results.layers import Column, Layer, instants
from analysis.results.strokes import Strokes, stroke_labels


@dataclass(frozen=True)
class Onsets:
    times_s: Floats  # ascending
    strength: Floats  # 0 to 1
    confidence: float

    def layers(self, strokes: Strokes | None = None) -> list[Layer]:
        strength = Column("strength", self.strength, ".3f")
        stroke = Column("stroke", stroke_labels(self, strokes), on_timeline=False)
        unnamed = ("",) * len(self.times_s)  # the strokes have a layer of their own
        return [
            instants("onsets", self.times_s, strength, stroke, labels=unnamed, namespace="onset")
        ]

    def summary(self) -> Summary:
        return {"count": len(self.times_s), "confidence": round(self.confidence, 3)}
