"""The result of `tonic`."""

from dataclasses import dataclass

from analysis.method import Summary


@dataclass(frozen=True)
class Tonic:
    """A curator's value is `Tonic(tonic_hz, confidence=1.0)`."""

    tonic_hz: float
    confidence: float
    runners_up_hz: tuple[float, ...] = ()  # the likeliest first

    def summary(self) -> Summary:
        return {
            "tonic_hz": round(self.tonic_hz, 2),
            "runners_up_hz": [round(hz, 2) for hz in self.runners_up_hz],
            "confidence": round(self.confidence, 3),
        }
