"""The range in which a tonic is sought, and ranking the peaks of a score over it."""

import numpy as np
from scipy.signal import find_peaks
from scipy.special import softmax

from analysis.arrays import Floats, Integers
from analysis.results.tonic import Tonic

LOWEST_HZ, HIGHEST_HZ = 90.0, 300.0
STEP_CENTS = 2.0
RUNNERS_UP = 4


def cents_of(hz: Floats) -> Floats:
    """Cents above LOWEST_HZ."""
    return 1200 * np.log2(hz / LOWEST_HZ)


def hz_of(cents: Floats) -> Floats:
    return LOWEST_HZ * 2 ** (cents / 1200)


GRID_CENTS = np.arange(0, 1200 * np.log2(HIGHEST_HZ / LOWEST_HZ) + STEP_CENTS, STEP_CENTS)


def highest_peaks(log_score: Floats) -> Integers:
    """Places in GRID_CENTS, the highest first."""
    edged = np.pad(log_score, 1, constant_values=log_score.min() - 1)
    peaks = find_peaks(edged, distance=70 / STEP_CENTS)[0] - 1
    ordered: Integers = peaks[np.argsort(-log_score[peaks])]
    return ordered


def ranked_tonic(log_score: Floats, ceiling: float) -> Tonic:
    """The highest peak over GRID_CENTS. The peaks share `ceiling` as their confidence."""
    peaks = highest_peaks(log_score)
    best, *others = hz_of(GRID_CENTS[peaks[: 1 + RUNNERS_UP]]).tolist()
    return Tonic(best, ceiling * float(softmax(log_score[peaks])[0]), tuple(others))
