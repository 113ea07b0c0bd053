"""Whether a melody keeps a metre, from its pitch alone."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from analysis.arrays import Floats

RATE_HZ = 25
WINDOW_S, HOP_S = 20, 2
_REPEAT_LAGS = np.arange(int(1.5 * RATE_HZ), 12 * RATE_HZ, 2)


def regularity(f0_hz: Floats, rate_hz: float) -> Floats:
    """(windows, measures) for windows centred on 0, HOP_S and so on. 0 Hz is unvoiced."""
    frames = (np.arange(np.ceil(len(f0_hz) * RATE_HZ / rate_hz)) * rate_hz / RATE_HZ).astype(int)
    voiced = ndimage.binary_closing(f0_hz[frames] > 0, np.ones(4))
    known = np.flatnonzero(f0_hz > 0) if f0_hz.any() else np.zeros(1, int)
    semitones = np.interp(frames, known, 12 * np.log2(f0_hz[known].clip(1))).astype(np.float32)
    moving = voiced * np.tanh(np.abs(np.gradient(semitones)) if len(frames) > 1 else 0)

    def held(seconds: float) -> Floats:
        size = round(seconds * RATE_HZ)
        spread = ndimage.maximum_filter1d(semitones, size) - ndimage.minimum_filter1d(
            semitones, size
        )
        return (ndimage.minimum_filter1d(voiced, size) & (spread < 1)).astype(np.float32)

    def windows(curve: Floats) -> Floats:
        size = WINDOW_S * RATE_HZ
        padded = np.pad(curve, size // 2, mode="symmetric")
        return sliding_window_view(padded, size)[: len(curve) : HOP_S * RATE_HZ]

    def mean(curve: Floats) -> Floats:
        return ndimage.uniform_filter1d(curve.astype("f"), WINDOW_S * RATE_HZ)[:: HOP_S * RATE_HZ]

    sung = mean(voiced) + 0.05
    rests = ~ndimage.maximum_filter1d(voiced, RATE_HZ // 2)
    line = ndimage.uniform_filter1d(semitones, 3)
    alike = [
        mean(voiced * np.roll(voiced, lag) * np.exp(-np.abs(line - np.roll(line, lag)))) / sung
        for lag in _REPEAT_LAGS.tolist()
    ]
    spectra = np.abs(fft.rfft(windows(moving))) ** 2 + 1e-6
    beats = (spectra / ndimage.uniform_filter1d(spectra, 41, axis=1))[:, WINDOW_S : 7 * WINDOW_S]
    return np.column_stack(
        [
            mean(moving) / sung,
            *(np.sqrt((mean(held(seconds)) / sung).clip(0)) for seconds in (0.2, 0.6, 1.5)),
            np.sqrt(mean(rests).clip(0)),
            np.log(windows(semitones).std(axis=1) + 0.5),
            np.log(np.sort(beats)[:, -3:].mean(axis=1)),
            np.max(alike, axis=0) - np.median(alike, axis=0),
            np.median(alike, axis=0),
        ]
    )
