"""Finding the peaks of a curve, to a fraction of a point."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from analysis.arrays import Floats, Integers


def pick_peaks(curve: Floats, *, threshold: float | Floats, spacing: int = 1) -> Integers:
    """The points above `threshold` that are the highest within `spacing` points on either side.

    Of equal neighbours the first counts. The threshold may be a curve of its own.
    """
    if not len(curve):
        return np.zeros(0, int)
    highest = curve == maximum_filter1d(curve, 2 * spacing + 1, mode="nearest")
    peaks = np.flatnonzero(highest & (curve > threshold))
    return peaks[np.diff(peaks, prepend=-spacing - 1) > spacing]


def refine_peaks(curve: Floats, peaks: Integers) -> tuple[Floats, Floats]:
    """The places and heights of the parabolas through each peak and its two neighbours.

    `curve` is (..., points) and `peaks` is (..., count). A peak at either end stays as it is.
    """
    last = curve.shape[-1] - 1
    before, at, after = (
        np.take_along_axis(curve, np.clip(peaks + step, 0, last), axis=-1) for step in (-1, 0, 1)
    )
    bend = before - 2 * at + after
    curved = (bend < 0) & (peaks > 0) & (peaks < last)
    shift = np.where(curved, 0.5 * (before - after) / np.where(curved, bend, 1), 0).clip(-0.5, 0.5)
    return peaks + shift, at - 0.25 * (before - after) * shift
