"""The result of `tala`."""

from dataclasses import dataclass

from analysis.arrays import Floats, Integers
from analysis.method import Summary


@dataclass(frozen=True)
class Metre:
    beat_times_s: Floats
    beats: Integers  # each beat's place in the cycle: 1 is sama, 0 where the cycle is unknown
    local_tempo_bpm: Floats  # at each beat
    tempo_bpm: float
    cycle_beats: int | None
    tala: str  # its name; empty when unknown
    confidence: float

    def summary(self) -> Summary:
        return {
            "tempo_bpm": round(self.tempo_bpm, 1),
            "cycle_beats": self.cycle_beats,
            "tala": self.tala,
            "beats": len(self.beats),
            "confidence": round(self.confidence, 3),
        }
