"""Which last stage a tag uses: the shipped one, or one that was refitted. It needs no torch."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.networks.stage import STAGE_FORMAT as STAGE_FORMAT
from analysis.networks.stage import Stage
from analysis.networks.weights import read_weights, shipped

# A stage gives the probability of the second class.
CLASSES = {"gender": ("male", "female"), "nasality": ("oral", "nasal")}

_DOUBTFUL_S = 0.3  # this much voice counts for half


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
