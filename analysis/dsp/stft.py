"""The short-time Fourier transform with a Hann window, and its inverse."""

import numpy as np
from scipy import fft

from analysis.arrays import Complexes, Floats
from analysis.dsp.framing import frames


def hann(size: int) -> Floats:
    """The periodic window, which peaks at element `size // 2`."""
    return np.hanning(size + 1)[:-1].astype(np.float32)


def stft(samples: Floats, size: int, hop: int) -> Complexes:
    """Spectra (..., frames, size // 2 + 1) of samples (..., time); frame i is centred on i hop."""
    spectra: Complexes = fft.rfft(frames(samples, size, hop) * hann(size))
    return spectra


def istft(spectra: Complexes, size: int, hop: int, length: int) -> Floats:
    """The samples (..., length) whose `stft` is nearest to `spectra`. Needs hop <= size / 4."""
    window = hann(size)
    summed = _overlap_add(fft.irfft(spectra, size) * window, hop)
    weight = _overlap_add(np.broadcast_to(window**2, (spectra.shape[-2], size)), hop)
    inside = slice(size // 2, size // 2 + length)
    return summed[..., inside] / weight[inside]


def _overlap_add(pieces: Floats, hop: int) -> Floats:
    *leading, count, size = pieces.shape
    steps = -(-size // hop)
    total = np.zeros((*leading, count + steps, hop), pieces.dtype)
    for step in range(steps):
        part = pieces[..., step * hop : (step + 1) * hop]
        total[..., step : step + count, : part.shape[-1]] += part
    return total.reshape(*leading, -1)
