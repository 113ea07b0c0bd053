"""A contour as it is compared: whole cents at a low fixed rate, with short gaps bridged."""

import numpy as np

from analysis.arrays import Floats, Integers
from analysis.contours import Contour

RATE_HZ = 25
OCTAVE = 1200
SILENT = -1
SA = 8 * OCTAVE  # so that every pitch is above 0
KEY_CENTS = 80  # between the keys that are tried where there is no tonic
_LONGEST_BRIDGE_S = 0.3  # a consonant or a tracker's lapse, but not a breath


def frames_of(contour: Contour) -> Integers:
    """int16 cents with the tonic at SA, or SILENT, at RATE_HZ."""
    cents = contour.cents()
    at = np.arange(int(np.ceil(contour.duration_s * RATE_HZ))) * (contour.rate_hz / RATE_HZ)
    voiced = np.flatnonzero(contour.voiced)
    if not len(voiced):
        return np.full(len(at), SILENT, np.int16)
    following = np.searchsorted(voiced, at)
    before = voiced[np.maximum(following - 1, 0)]
    after = voiced[np.minimum(following, len(voiced) - 1)]
    nearest = np.where(at - before < after - at, before, after)
    bridged = (before < at) & (at < after) & (after - before <= _LONGEST_BRIDGE_S * contour.rate_hz)
    heard = bridged | (np.abs(nearest - at) <= 0.5)
    return np.where(heard, (cents[nearest].round() + SA).clip(0, 2 * SA), SILENT).astype(np.int16)


def stretched(frames: Integers, count: int) -> Integers:
    """The same melody in `count` frames."""
    return frames[((np.arange(count) + 0.5) * (len(frames) / count)).astype(int)]


def transposed(frames: Integers, cents: int | Integers) -> Integers:
    return np.where(frames == SILENT, SILENT, frames + cents).astype(np.int16)


def interval(first: Floats | Integers, second: Floats | Integers) -> Floats:
    """The shortest way up or down from the second pitch to the first, in cents."""
    return (first - second + OCTAVE / 2) % OCTAVE - OCTAVE / 2
