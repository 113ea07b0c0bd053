"""The result of `casa`."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Booleans, Floats
from analysis.audio import Audio
from analysis.method import Summary

FULL_SCALE = 255


@dataclass(frozen=True)
class Scene:
    """A recording's pitched foreground, and the stages that found it.

    Frames are centred on 0, `hop_s`, 2 `hop_s` and so on.
    """

    resynthesis: Audio  # of the recording's rate, channels and length
    stages: tuple[str, ...]
    maps: NDArray[np.uint8]  # (frames, stages, channels), in which FULL_SCALE stands for 1
    centres_hz: Floats
    f0_hz: Floats  # the likeliest of every frame, pitched or not
    salience: Floats  # the summary autocorrelation at the multiples of that period
    pitched: Booleans
    kept_share: float  # of the energy in the filterbank's range
    lags: int  # how many multiples
    by_loudness: bool  # whether loud channels weigh more in the summary autocorrelation
    hop_s: float = 0.01

    def named(self) -> dict[str, Audio]:
        return {"casa": self.resynthesis}

    def stage(self, name: str) -> Floats:
        """One whole map (frames, channels), from 0 to 1."""
        return self.maps[:, self.stages.index(name)] / np.float32(FULL_SCALE)

    def summary(self) -> Summary:
        return {
            "kept_share": round(self.kept_share, 4),
            "pitched_s": round(float(self.pitched.sum() * self.hop_s), 2),
            "median_hz": round(float(np.median(self.f0_hz[self.pitched])), 1),
            "confidence": round(float(self.salience[self.pitched].clip(0, 1).mean()), 3),
        }
