"""The result of `separation`."""

from dataclasses import dataclass

import numpy as np

from analysis.audio import Audio
from analysis.errors import Skipped
from analysis.method import Summary

STEM_NAMES = ("vocals", "percussion", "other")


@dataclass(frozen=True)
class Stems:
    """Three sounds of the recording's rate, channels and length, which sum to it."""

    vocals: Audio
    percussion: Audio
    other: Audio
    confidence: float
    note: str = ""  # what the method could not do on this recording
    empty: str = ""  # the stem that a method of two sources leaves silent

    def sought_percussion(self) -> Audio:
        """For an analysis that would otherwise take an empty stem for a drum's silence."""
        if self.empty == "percussion":
            raise Skipped("The separation method leaves the percussion stem empty.")
        return self.percussion

    def named(self) -> dict[str, Audio]:
        return {name: getattr(self, name) for name in STEM_NAMES}

    def shares(self) -> dict[str, float]:
        """Each stem's part of the three stems' energy below 8 kHz."""
        energies = {name: _energy(stem.mono()) for name, stem in self.named().items()}
        total = sum(energies.values()) or 1.0
        return {name: energy / total for name, energy in energies.items()}

    def summary(self) -> Summary:
        shares = {f"{name}_share": round(share, 4) for name, share in self.shares().items()}
        return {**shares, "confidence": round(self.confidence, 3), "note": self.note}


def _energy(audio: Audio) -> float:
    return audio.derived(
        "energy",
        lambda: sum(float(np.square(block.samples, dtype=float).sum()) for block in audio.blocks()),
    )
