"""A tag's last stage: a logistic regression on a track's `features`. It needs no torch."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from analysis.arrays import Floats
from analysis.errors import InputError

STAGE_FORMAT = 1


@dataclass(frozen=True)
class Stage:
    space: str  # names the model whose features it reads
    weights: Floats
    bias: float

    def logit(self, features: Floats) -> Floats:
        """Features of shape (..., dimensions) to log odds of shape (...)."""
        return np.asarray(features @ self.weights + self.bias)

    def probability(self, features: Floats) -> Floats:
        return np.asarray(expit(self.logit(features)))

    def as_json(self) -> dict[str, Any]:
        return {
            "format": STAGE_FORMAT,
            "space": self.space,
            "weights": [round(weight, 6) for weight in self.weights.tolist()],
            "bias": round(self.bias, 6),
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Stage":
        try:
            version, weights = stored["format"], np.array(stored["weights"], dtype=float)
            stage = cls(str(stored["space"]), weights, float(stored["bias"]))
        except (KeyError, TypeError, ValueError) as error:
            raise InputError("This is not a refitted stage. Refit the tag to make one.") from error
        if version != STAGE_FORMAT or not np.isfinite(np.append(weights, stage.bias)).all():
            raise InputError("This version cannot read the refitted stage. Refit the tag.")
        return stage
