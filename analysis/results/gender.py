"""The result of `gender`: how a voice is perceived, not anyone's identity."""

from dataclasses import dataclass
from typing import Literal

from analysis.arrays import Floats
from analysis.method import Summary

GenderLabel = Literal["female", "male", "mixed", "unknown"]


@dataclass(frozen=True)
class Gender:
    label: GenderLabel
    confidence: float
    starts_s: Floats  # one per voice segment
    ends_s: Floats
    female_probability: Floats
    features: Floats  # what the last stage saw of the whole track: for similarity and refitting

    def summary(self) -> Summary:
        lengths_s = self.ends_s - self.starts_s
        return {
            "label": self.label,
            "female_s": round(float(lengths_s[self.female_probability >= 0.5].sum()), 1),
            "male_s": round(float(lengths_s[self.female_probability < 0.5].sum()), 1),
            "confidence": round(self.confidence, 3),
        }
