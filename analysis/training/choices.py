"""Weights under which the right one of several options is likeliest: a conditional logit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from analysis.arrays import Floats


class Choice(NamedTuple):
    options: Floats  # a row of measures for each; the first column is a log prior, with weight 1
    right: int
    worth: float = 1.0


def likeliest_weights(choices: Sequence[Choice], ridge: float) -> Floats:
    def loss_and_slope(weights: Floats) -> tuple[float, Floats]:
        loss, slope, whole = ridge * weights @ weights, 2 * ridge * weights, np.r_[1, weights]
        for options, right, worth in choices:
            log_odds = log_softmax(options @ whole)
            loss -= worth * log_odds[right]
            slope += worth * (np.exp(log_odds) @ options - options[right])[1:]
        return float(loss), slope

    start = np.zeros(choices[0].options.shape[1] - 1)
    weights: Floats = minimize(loss_and_slope, start, jac=True, method="L-BFGS-B", tol=1e-6).x
    return weights


def rate_weights(answers: Sequence[tuple[Floats, bool, float]], ridge: float) -> Floats:
    """For `rate_of`, from each answer's measures, whether it was right, and its worth."""
    choices = [
        Choice(np.outer([0, 1], np.r_[0, measures]), int(right), worth)
        for measures, right, worth in answers
    ]
    return likeliest_weights(choices, ridge)
