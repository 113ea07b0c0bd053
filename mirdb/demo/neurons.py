"""Simulated calcium traces."""

from pathlib import Path

import numpy as np

from analysis.arrays import Floats, Integers

FRAME_RATE_HZ = 30.0
RISE_S, DECAY_S = 0.04, 0.5
SPIKE_DFF = 0.25
NOISE_DFF = 0.04
ASSEMBLIES = 3


def simulate(rois: int, frames: int, seed: int = 0) -> tuple[Floats, Integers]:
    """dF/F and the spike counts behind it, both (rois, frames). Groups of ROIs fire together."""
    random = np.random.default_rng(seed)
    shared = random.random((ASSEMBLIES, frames)) < 0.15 / FRAME_RATE_HZ
    own_rates_hz = random.uniform(0.1, 0.5, (rois, 1))
    assembly = np.arange(rois) * ASSEMBLIES // rois
    spikes = random.poisson(own_rates_hz / FRAME_RATE_HZ + 1.5 * shared[assembly])
    lags_s = np.arange(int(8 * DECAY_S * FRAME_RATE_HZ)) / FRAME_RATE_HZ
    transient = (1 - np.exp(-lags_s / RISE_S)) * np.exp(-lags_s / DECAY_S)
    calcium = np.array([np.convolve(row, transient / transient.max())[:frames] for row in spikes])
    return SPIKE_DFF * calcium + random.normal(0, NOISE_DFF, calcium.shape), spikes


def write_neurons(path: Path, *, rois: int = 12, frames: int = 3600, seed: int = 0) -> Path:
    """A CSV with a time column and one column for each ROI."""
    dff, _ = simulate(rois, frames, seed)
    header = ",".join(["time_s", *(f"cell {number}" for number in range(1, rois + 1))])
    table = np.column_stack([np.arange(frames) / FRAME_RATE_HZ, dff.T])
    np.savetxt(path, table, fmt="%.5f", delimiter=",", header=header, comments="")
    return path
