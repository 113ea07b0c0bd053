"""The result of `nasality`."""

from dataclasses import dataclass
from typing import Literal

from analysis.arrays import Floats
from analysis.method import Summary
from analysis.results.layers import Column, Layer, curve

NasalityLabel = Literal["nasal", "oral", "unknown"]
Reason = Literal["", "between", "too little voice"]

LONGEST_BREATH_S = 0.08  # frames further apart than this are not joined


@dataclass(frozen=True)
class Passage:
    start_s: float
    end_s: float
    score: float


@dataclass(frozen=True)
class Nasality:
    label: NasalityLabel
    score: float  # 0 is oral and 1 is nasal
    confidence: float
    times_s: Floats  # voiced frames only
    scores: Floats
    most_nasal: tuple[Passage, ...]
    least_nasal: tuple[Passage, ...]
    features: Floats  # what the last stage saw of the whole track: for refitting
    descriptors: tuple[tuple[str, float], ...] = ()  # each one's median over the track
    model: str = ""  # whose scale the score is on: two models' scores cannot be compared
    interval: tuple[float, ...] = ()  # where other passages of the track would put the score
    reason: Reason = ""  # why the label is `unknown`

    def layers(self) -> list[Layer]:
        score, facts = Column("score", self.scores, ".3f"), {"label": self.label}
        return [curve("nasality", self.times_s, score, facts=facts, longest_gap_s=LONGEST_BREATH_S)]

    def summary(self) -> Summary:
        return {
            "label": self.label,
            "score": round(self.score, 3),
            "descriptors": {name: round(value, 4) for name, value in self.descriptors},
            "confidence": round(self.confidence, 3),
            "model": self.model,
            "interval": [round(end, 3) for end in self.interval],
            "reason": self.reason,
        }
