"""The result of `pitch`."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.arrays import Booleans, Floats
from analysis.errors import Skipped
from analysis.method import Summary
from analysis.results.layers import Column, Layer, curve

NO_VOICE = "No voice was heard."


@dataclass(frozen=True)
class Pitch:
    """The singer's f0, or else the lead instrument's, in frames centred on 0, `hop_s` and so on."""

    guess_hz: Floats  # the likeliest f0 of every frame, voiced or not; 0 where there is none
    voiced: Booleans
    confidence: Floats  # 0 to 1, that the frame is voiced at that f0
    hop_s: float = 0.01
    slope_cents_per_s: Floats | None = None  # from a method that measures it; 0 where unvoiced
    followed: Literal["voice", "instrument"] = "voice"
    played: Booleans | None = None  # on a tape with both kinds of piece, the instrument's frames

    @property
    def times_s(self) -> Floats:
        return np.arange(len(self.voiced)) * self.hop_s

    @property
    def f0_hz(self) -> Floats:
        """0 where unvoiced."""
        return np.where(self.voiced, self.guess_hz, 0.0)

    @property
    def voiced_s(self) -> float:
        return float(self.voiced.sum() * self.hop_s)

    def require_singer(self) -> None:
        """For the analyses of a voice."""
        if self.followed != "voice":
            raise Skipped(NO_VOICE)

    def layers(self) -> list[Layer]:
        times_s, voiced = self.times_s, self.voiced
        contour = curve(
            "pitch",
            times_s,
            Column("f0_hz", self.f0_hz, ".3f", "Hz"),
            Column("confidence", self.confidence, ".3f"),
            where=voiced,
            namespace="pitch_contour",
            longest_gap_s=1.5 * self.hop_s,
        )
        if self.slope_cents_per_s is None:
            return [contour]
        slope = Column("slope_cents_per_s", self.slope_cents_per_s[voiced], ".1f", "cents/s")
        return [contour, curve("slope", times_s[voiced], slope)]

    def summary(self) -> Summary:
        if not self.voiced.any():
            return {"voiced_s": 0.0, "confidence": 0.0}
        low, median, high = np.percentile(self.guess_hz[self.voiced], [5, 50, 95]).tolist()
        summary: Summary = {
            "followed": self.followed,
            "voiced_s": round(self.voiced_s, 2),
            "median_hz": round(median, 1),
            "low_hz": round(low, 1),
            "high_hz": round(high, 1),
            "confidence": round(float(self.confidence[self.voiced].mean()), 3),
        }
        if self.slope_cents_per_s is not None:
            steepness = np.abs(self.slope_cents_per_s[self.voiced])
            summary["median_slope_cents_per_s"] = round(float(np.median(steepness)), 1)
        return summary
