"""Synthetic calcium traces whose spikes are known."""

import numpy as np
from scipy.signal import lfilter

from analysis.traces import Traces


def transients(spikes_s, *, rate_hz=30.0, duration_s=60.0, noise_sd=0.04, seed=0):
    """dF/F that jumps by 0.6 at each spike and decays in half a second."""
    times_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    since_s = np.maximum(times_s - np.reshape(spikes_s, (-1, 1)), 0)
    clean = 0.6 * (np.exp(-since_s / 0.5) - np.exp(-since_s / 0.015)).sum(axis=0)
    return (clean + np.random.default_rng(seed).normal(0, noise_sd, len(clean))).astype(np.float32)


def population(rois=3, frames=400, seed=0):
    """(rois, frames) of dF/F, to four decimals, so that text holds it exactly."""
    random = np.random.default_rng(seed)
    calcium = lfilter([0.6], [1, -0.85], random.random((rois, frames)) < 0.02, axis=1)
    return (calcium + random.normal(0, 0.04, calcium.shape)).round(4)


def as_traces(*rows, rate_hz=30.0, **fields):
    names = tuple(f"cell {number}" for number in range(1, len(rows) + 1))
    return Traces(np.array(rows, np.float32), rate_hz, names, **fields)
