"""The result of `tala`."""

from dataclasses import dataclass

from analysis.arrays import Floats, Integers
from analysis.method import Summary
from analysis.results.layers import Column, Layer, instants


@dataclass(frozen=True)
class Metre:
    beat_times_s: Floats
    beats: Integers  # each beat's place in the cycle: 1 is sama, 0 where the cycle is unknown
    local_tempo_bpm: Floats  # at each beat
    tempo_bpm: float
    cycle_beats: int | None
    tala: str  # its name; empty when unknown
    confidence: float  # that the beats are right
    cycle_confidence: float = 0.0  # that the cycle and its sama are right
    sections: tuple[int, ...] = ()  # the beats in each part of the cycle, where the tāla is known
    note: str = ""  # what could not be used or found
    half_beats: bool = False  # the times include off-beats that could not be told from the beats
    beat_confidence: Floats | None = None  # for each beat, that its place in the cycle is right
    suggestions: tuple[str, ...] = ()  # the likeliest tālas, where none is sure enough to name
    next_mark_s: float | None = None  # where one more marked sama would help most
    unfit_marks_s: tuple[float, ...] = ()  # marks that are no whole cycles from the one before

    def layers(self) -> list[Layer]:
        sure = []
        if self.beat_confidence is not None:
            sure = [Column("cycle_confidence", self.beat_confidence, ".3f", in_table=False)]
        beats = instants(
            "beats",
            self.beat_times_s,
            Column("beat", self.beats, ".0f", listed_as="beats"),
            Column("tempo_bpm", self.local_tempo_bpm, unit="bpm", in_table=False),
            *sure,
            labels=tuple(str(beat or "") for beat in self.beats.tolist()),
            namespace="beat",
            overview="tempo_bpm",
        )
        return [beats]

    def summary(self) -> Summary:
        return {
            "tempo_bpm": round(self.tempo_bpm, 1),
            "cycle_beats": self.cycle_beats,
            "tala": self.tala,
            "beats": len(self.beats),
            "samas": int((self.beats == 1).sum()),
            "half_beats": self.half_beats,
            "sections": list(self.sections),
            "note": self.note,
            "suggestions": list(self.suggestions),
            "next_mark_s": self.next_mark_s,
            "unfit_marks_s": list(self.unfit_marks_s),
            "cycle_confidence": round(self.cycle_confidence, 3),
            "confidence": round(self.confidence, 3),
        }
