"""The result of `gender`: how a voice is perceived, not anyone's identity."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.arrays import Floats
from analysis.method import Summary
from analysis.results.layers import Column, Layer, regions

GenderLabel = Literal["female", "male", "mixed", "unknown"]


@dataclass(frozen=True)
class Gender:
    label: GenderLabel
    confidence: float
    starts_s: Floats  # one per voice segment
    ends_s: Floats
    female_probability: Floats
    features: Floats  # what the last stage saw of the whole track: for similarity and refitting

    def layers(self) -> list[Layer]:
        female = self.female_probability
        written = np.array([round(each, 4) for each in female.tolist()])  # as files give it
        voice = regions(
            "voice",
            self.starts_s,
            self.ends_s,
            Column("female_probability", female),
            Column("voice", np.where(female >= 0.5, "female", "male")),
            confidences=np.maximum(written, 1 - written),
            facts={"label": self.label},
            overview="female_probability",
        )
        return [voice]

    def summary(self) -> Summary:
        lengths_s = self.ends_s - self.starts_s
        return {
            "label": self.label,
            "female_s": round(float(lengths_s[self.female_probability >= 0.5].sum()), 1),
            "male_s": round(float(lengths_s[self.female_probability < 0.5].sum()), 1),
            "confidence": round(self.confidence, 3),
        }
