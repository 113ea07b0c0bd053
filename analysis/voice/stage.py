"""A tag's last stage: a logistic regression on a track's `features`. It needs no torch."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.special import expit

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.networks.weights import read_weights, shipped

STAGE_FORMAT = 1

# A stage gives the probability of the second class.
CLASSES = {"gender": ("male", "female"), "nasality": ("oral", "nasal")}

_DOUBTFUL_S = 0.3  # this much voice counts for half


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


def pooled(integral: Floats, voice_s: float) -> Floats:
    """The mean of features integrated over `voice_s`, drawn towards zero when that is short."""
    return integral / (voice_s + _DOUBTFUL_S)


@cache
def shipped_stage(tag: str) -> Stage:
    """The stage that ships with the tag's default method."""
    return Stage.from_json(read_weights(shipped(tag))[1]["stage"])


def stage_fits(tag: str, stored: Mapping[str, Any]) -> bool:
    """Whether a stored stage reads the features that today's default method gives."""
    stage, default = Stage.from_json(stored), shipped_stage(tag)
    return stage.space == default.space and stage.weights.shape == default.weights.shape


def stage_in_use(tag: str, stored: Mapping[str, Any] | None) -> Stage:
    """The stage that a method's `stage` option names: a refitted one, or else the shipped one."""
    if stored is None:
        return shipped_stage(tag)
    if not stage_fits(tag, stored):
        raise InputError(
            f"The refitted {tag} stage was made for another model. Roll it back, or refit it."
        )
    return Stage.from_json(stored)
