"""Discrete events from a curve of expected spikes."""

import numpy as np

from analysis.arrays import Floats
from analysis.spikes.grid import GRID_RATE_HZ

_QUIET_HZ = 0.5  # below this rate, expectation is doubt and adds up to no event


def discrete_events_s(expected: Floats) -> Floats:
    """Each burst gets as many events as it is expected to hold, at equal shares of it."""
    active = np.concatenate([[False], expected > _QUIET_HZ / GRID_RATE_HZ, [False]])
    starts, stops = np.flatnonzero(active[1:] != active[:-1]).reshape(-1, 2).T
    running = np.concatenate([[0.0], np.cumsum(expected, dtype=float)])
    masses = running[stops] - running[starts]
    counts = np.round(masses).astype(int)
    burst = np.repeat(np.arange(len(counts)), counts)
    rank = np.arange(len(burst)) - (np.cumsum(counts) - counts)[burst]
    levels = running[starts][burst] + masses[burst] * (rank + 0.5) / counts[burst]
    bins = np.searchsorted(running, levels) - 1
    times_s: Floats = (bins - 0.5 + (levels - running[bins]) / expected[bins]) / GRID_RATE_HZ
    return np.maximum(times_s, 0)
