"""Making a stage's probabilities true on recordings that its model was not fitted on."""

import zlib

import numpy as np
from scipy.optimize import minimize

from analysis.arrays import Booleans, Floats
from analysis.voice.stage import Stage


def calibrated(
    stage: Stage,
    features: Floats,
    truth: Booleans,
    *,
    weights: Floats | None = None,
    bias_sd: float = 0.5,
    independent: int = 50,
) -> Stage:
    """Platt scaling, with the two classes counting equally.

    Valid has few voices, so its clips are far from independent: the targets are softened as if
    there were `independent` of each class, and the threshold may move by about `bias_sd` only.
    """
    logits = stage.logit(features)
    weights = np.ones(len(truth)) if weights is None else weights
    weights = independent * weights / np.bincount(truth, weights)[truth.astype(int)]
    targets = np.where(truth, independent + 1, 1) / (independent + 2)

    def loss(line: Floats) -> float:
        scaled = line[0] * logits + line[1]
        fit = weights @ (np.logaddexp(0, scaled) - targets * scaled)
        return float(fit + (line[1] / bias_sd) ** 2 / 2)

    slope, shift = minimize(loss, [1.0, 0.0], bounds=[(0.01, None), (None, None)]).x
    return Stage(stage.space, slope * stage.weights, float(slope * stage.bias + shift))


def space_of(model: str, fitted: Floats) -> str:
    """A name that differs for every training, so that a refitted stage knows its own features."""
    return f"{model}-{zlib.crc32(np.ascontiguousarray(fitted).tobytes()):08x}"
