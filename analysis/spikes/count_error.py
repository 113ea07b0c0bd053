"""How far an ROI's true spike count may lie from the estimate.

The error is the logarithm of their ratio, with a few spikes added to both. It follows a Laplace
distribution, whose spread is learnt from neurons that the network was not trained on.
"""

import math

import numpy as np
from scipy.optimize import minimize

from analysis.arrays import Floats

FEW_SPIKES = 5  # so that 1 against 2 is no factor of two
COVERAGE = 0.9
CLOSE_FACTOR = 1.5
_RIDGE = 0.02


def log_ratio(count: Floats | float, other: Floats | float) -> Floats:
    return np.asarray(np.log((count + FEW_SPIKES) / (other + FEW_SPIKES)))


def interval(count: float, spread: float) -> tuple[float, float]:
    """It holds the true count in COVERAGE of the cases."""
    factor = (1 - COVERAGE) ** -spread
    return max((count + FEW_SPIKES) / factor - FEW_SPIKES, 0), (
        count + FEW_SPIKES
    ) * factor - FEW_SPIKES


def chance_of_close(spread: float) -> float:
    """That the true count is within CLOSE_FACTOR."""
    return 1 - math.pow(CLOSE_FACTOR, -1 / spread)


def spread_of(cues: Floats, weights: Floats) -> Floats:
    return np.exp(cues @ weights[1:] + weights[0])


def fitted_weights(cues: Floats, errors: Floats) -> Floats:
    """By maximum likelihood, from (cases, cues) and each case's error."""

    def surprise(weights: Floats) -> float:
        spreads = spread_of(cues, weights)
        ridge = _RIDGE * weights[1:] @ weights[1:]
        return float(np.mean(np.log(spreads) + np.abs(errors) / spreads) + ridge)

    return np.asarray(minimize(surprise, np.zeros(cues.shape[1] + 1)).x)
