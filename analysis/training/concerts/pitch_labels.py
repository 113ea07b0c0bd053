"""Model-labelled pitch for clean solo recordings that come with none."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ

LABEL_HOP = 160  # samples between labels
_WINDOW = 400
_LAGS = np.arange(14, 268)  # 60 to 1,140 Hz


def label_pitch(samples: Floats) -> Floats:
    """Hz every 10 ms by YIN (de Cheveigné and Kawahara): 0 where unvoiced, NaN where unsure.

    A network learns more from few right labels than from many doubtful ones.
    """
    longest = int(_LAGS[-1]) + 2
    padded = np.pad(samples, (_WINDOW // 2 + 40, _WINDOW + longest))
    frames = sliding_window_view(padded, _WINDOW + longest)[: len(samples) : LABEL_HOP]
    spectra = fft.rfft(frames, 1024) * fft.rfft(frames[:, :_WINDOW], 1024).conj()
    running = np.pad(np.cumsum(frames**2, axis=1, dtype=float), ((0, 0), (1, 0)))
    energy = running[:, _WINDOW : _WINDOW + longest] - running[:, :longest]
    difference = energy[:, :1] + energy - 2 * fft.irfft(spectra)[:, :longest] + 1e-9
    aperiodicity = difference * np.arange(1, longest + 1) / np.cumsum(difference, axis=1)

    before, at, after = (aperiodicity[:, _LAGS + step] for step in (-1, 0, 1))
    least = at.min(axis=1)
    first = ((at <= before) & (at <= after) & (at < least[:, None] + 0.07)).argmax(axis=1)
    a, b, c = (each[np.arange(len(at)), first] for each in (before, at, after))
    lags = _LAGS[first] + np.clip(0.5 * (a - c) / np.maximum(a - 2 * b + c, 1e-9), -0.5, 0.5)
    octaves = np.log2(ANALYSIS_RATE_HZ / lags)

    loudness = energy[:, 0] / (np.percentile(energy[:, 0], 90) + 1e-9)
    voiced = (least < 0.25) & (loudness > 1e-3)
    voiced &= np.abs(octaves - ndimage.median_filter(octaves, 9)) < 0.15
    voiced = ndimage.binary_opening(voiced, np.ones(4))
    if voiced.any():
        voiced &= np.abs(octaves - np.median(octaves[voiced])) < 1.3
    unvoiced = (least > 0.5) | (loudness < 3e-4)
    return np.select([voiced, unvoiced], [2**octaves, 0.0], np.nan).astype(np.float32)


def on_label_grid(times_s: Floats, f0_hz: Floats, length: int) -> Floats:
    """Someone else's labels, every 10 ms of `length` samples."""
    grid_s = np.arange(0, length, LABEL_HOP) / ANALYSIS_RATE_HZ
    return sample_pitch(f0_hz, np.interp(grid_s, times_s, np.arange(len(times_s))))


def sample_pitch(f0_hz: Floats, positions: Floats) -> Floats:
    """Labels at fractional indices: interpolated within a phrase, and the nearest at its ends."""
    positions = np.clip(positions, 0, len(f0_hz) - 1)
    left, right = f0_hz[np.floor(positions).astype(int)], f0_hz[np.ceil(positions).astype(int)]
    fraction = positions % 1
    joined = (left > 0.8 * right) & (right > 0.8 * left)
    nearest = np.where(fraction < 0.5, left, right)
    return np.where(joined, left + fraction * (right - left), nearest).astype(np.float32)
