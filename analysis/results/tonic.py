"""The result of `tonic`."""

from dataclasses import dataclass

import numpy as np

from analysis.method import Summary
from analysis.results.layers import TO_THE_END, Layer, notes


@dataclass(frozen=True)
class Tonic:
    """A curator's value is `Tonic(tonic_hz, confidence=1.0)`."""

    tonic_hz: float
    confidence: float
    runners_up_hz: tuple[float, ...] = ()  # the likeliest first

    def layers(self) -> list[Layer]:
        start_s, end_s, sure = np.array([[0], [TO_THE_END], [self.confidence]])
        hz, label = np.array([self.tonic_hz]), f"Sa {self.tonic_hz:.1f} Hz"
        return [notes("tonic", start_s, end_s, hz, labels=(label,), confidences=sure)]

    def summary(self) -> Summary:
        return {
            "tonic_hz": round(self.tonic_hz, 2),
            "runners_up_hz": [round(hz, 2) for hz in self.runners_up_hz],
            "confidence": round(self.confidence, 3),
        }
