"""The 100 Hz grid that every method works on, whatever the frame rate.

Its first bin is centred on the first frame.
"""

import math

import numpy as np

from analysis.arrays import Floats

GRID_RATE_HZ = 100.0


def on_grid(trace: Floats, frame_rate_hz: float) -> Floats:
    """A trace with no gaps, interpolated if it is slower than the grid and averaged if faster."""
    bins = math.ceil(len(trace) * GRID_RATE_HZ / frame_rate_hz)
    if frame_rate_hz > GRID_RATE_HZ:
        padded = np.pad(trace, math.ceil(frame_rate_hz / GRID_RATE_HZ) * 2, mode="edge")
        lead_s = (len(padded) - len(trace)) / 2 / frame_rate_hz
        sums = rebinned(padded, frame_rate_hz, GRID_RATE_HZ, bins, shift_s=lead_s)
        return sums * np.float32(GRID_RATE_HZ / frame_rate_hz)
    frames = np.arange(bins) * (frame_rate_hz / GRID_RATE_HZ)
    return np.interp(frames, np.arange(len(trace)), trace).astype(np.float32)


def rebinned(
    counts: Floats, rate_hz: float, new_rate_hz: float, bins: int, *, shift_s: float = 0.0
) -> Floats:
    """Spread each count over its bin and collect it in others.

    The first new bin is centred `shift_s` after the first old one.
    """
    running = np.zeros(len(counts) + 1)
    np.cumsum(counts, dtype=float, out=running[1:])
    edges = (np.arange(bins + 1) - 0.5) * (rate_hz / new_rate_hz) + (shift_s * rate_hz + 0.5)
    return np.diff(np.interp(edges, np.arange(len(running)), running)).astype(np.float32)


def counted(times_s: Floats, bins: int) -> Floats:
    """How many of these times, measured from the first frame, fall in each bin of the grid."""
    places = np.floor(times_s * GRID_RATE_HZ + 0.5)
    inside = places[(places >= 0) & (places < bins)].astype(int)
    return np.bincount(inside, minlength=bins).astype(np.float32)
