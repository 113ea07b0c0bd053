"""A confidence that is a measured rate of being right: a logistic curve over a few measures."""

from scipy.special import expit

from analysis.arrays import Floats

SUREST = 0.99  # the labelled recordings are too few to show more


def rate_of(measures: Floats, weights: Floats) -> float:
    return min(float(expit(measures @ weights)), SUREST)
