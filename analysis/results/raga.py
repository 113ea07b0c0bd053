"""The result of `raga`: suggestions, and never a catalogued rāga."""

from dataclasses import asdict, dataclass

from analysis.arrays import Floats
from analysis.method import Summary


@dataclass(frozen=True)
class Candidate:
    name: str
    tradition: str
    probability: float  # a measured rate of being right


@dataclass(frozen=True)
class TellingPhrase:
    svaras: str  # as the rāga's entry writes it
    count: int
    start_s: float  # of its longest rendering
    end_s: float


@dataclass(frozen=True)
class Shortlist:
    raga: str  # the first candidate's name; empty for a rāgamālikā or weak evidence
    candidates: tuple[Candidate, ...]  # the likeliest first
    svaras: tuple[tuple[str, float], ...]  # the first candidate's, each with its share of the notes
    phrases: tuple[TellingPhrase, ...]
    chain: bool  # its parts are in different rāgas, as in a rāgamālikā
    views: Floats  # `Views.flat()`, from which it can be ranked again as an archive grows
    note: str = ""

    @property
    def confidence(self) -> float:
        return self.candidates[0].probability

    def summary(self) -> Summary:
        return {
            "label": self.raga or "unknown",
            "raga": self.raga,
            "confidence": round(self.confidence, 3),
            "note": self.note,
            "candidates": [
                asdict(each) | {"probability": round(each.probability, 3)}
                for each in self.candidates
            ],
            "svaras": {name: round(share, 3) for name, share in self.svaras},
            "phrases": [asdict(each) for each in self.phrases],
        }
