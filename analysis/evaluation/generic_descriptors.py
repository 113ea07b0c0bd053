"""The 21 generic descriptors that Ramesh 2009 sets against its seven (section 4.1)."""

import numpy as np
from scipy import fft

from analysis.arrays import Floats
from analysis.voice.descriptors import band, decibels, flatness
from analysis.voice.harmonics import FREQUENCIES_HZ, VoicedFrames, harmonics, mel_bands

_BANDS_HZ = {"low": (20, 150), "middle low": (150, 800), "middle high": (800, 4000)}
_MEL = mel_bands(40, 7600, 40)

NAMES = (
    *(f"mfcc{number}" for number in range(13)),
    "centroid",
    *(f"{name} band" for name in _BANDS_HZ),
    "flatness",
    "rolloff",
    "strong peak",
    "odd to even",
)


def generic_descriptors(frames: VoicedFrames) -> Floats:
    """(frames, 21), in the order of NAMES."""
    magnitude = np.abs(frames.spectra)
    power = magnitude**2
    shares = power / power.sum(axis=1, keepdims=True)
    partials = np.abs(harmonics(frames.spectra, frames.f0_hz, 10)) ** 2 + 1e-12
    peaks = magnitude.max(axis=1, keepdims=True)
    return np.column_stack(
        [
            fft.dct(decibels(power @ _MEL), norm="ortho")[:, :13],
            shares @ FREQUENCIES_HZ,
            *(decibels(band(shares, *edges_hz).sum(axis=1)) for edges_hz in _BANDS_HZ.values()),
            decibels(flatness(magnitude)),
            FREQUENCIES_HZ[(shares.cumsum(axis=1) >= 0.85).argmax(axis=1)],
            np.log(peaks[:, 0] / (magnitude >= peaks / 2).sum(axis=1)),  # height over width
            decibels(partials[:, ::2].sum(axis=1) / partials[:, 1::2].sum(axis=1)),
        ]
    )
