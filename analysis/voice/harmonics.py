"""The voiced frames of a sound, and the harmonics in them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from analysis.arrays import Complexes, Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.dsp.framing import frame_blocks
from analysis.dsp.stft import hann
from analysis.results.pitch import Pitch

HOP = 320
HOP_S = HOP / ANALYSIS_RATE_HZ
FFT_SIZE = 1024
BIN_HZ = ANALYSIS_RATE_HZ / FFT_SIZE
FREQUENCIES_HZ = np.arange(FFT_SIZE // 2 + 1, dtype=np.float32) * BIN_HZ


@dataclass(frozen=True)
class VoicedFrames:
    times_s: Floats
    f0_hz: Floats
    spectra: Complexes  # (frames, bins)


def on_frames(pitch: Pitch, values: NDArray[Any], first: int, count: int) -> NDArray[Any]:
    """One of the pitch's curves at `count` of this module's frames, held beyond its ends."""
    nearest = np.rint((first + np.arange(count)) * HOP_S / pitch.hop_s).astype(int)
    return values.take(nearest, mode="clip")


def centred_spectra(frames: Floats) -> Complexes:
    """Spectra whose phases are those at each frame's centre."""
    size = frames.shape[-1]
    advance = np.exp(2j * np.pi * FREQUENCIES_HZ * (size // 2) / ANALYSIS_RATE_HZ)
    spectra: Complexes = fft.rfft(frames * hann(size), FFT_SIZE) * advance.astype(np.complex64)
    return spectra


def voiced_frames(sound: Audio, pitch: Pitch, size: int) -> Iterator[VoicedFrames]:
    """Block by block, every 20 ms; blocks with no voiced frame are left out."""
    first, f0_curve_hz = 0, pitch.f0_hz
    for frames in frame_blocks(sound.mono(), size, HOP):
        f0_hz = on_frames(pitch, f0_curve_hz, first, len(frames))
        kept = np.flatnonzero((f0_hz > 0) & frames.any(axis=1))
        if len(kept):
            yield VoicedFrames((first + kept) * HOP_S, f0_hz[kept], centred_spectra(frames[kept]))
        first += len(frames)


def harmonics(spectra: Complexes, f0_hz: Floats, count: int) -> Complexes:
    """(frames, count): the spectrum at f0, 2 f0 and so on, or at its end beyond that."""
    bins = np.rint(f0_hz[:, None] * np.arange(1, count + 1) / BIN_HZ).astype(int)
    return np.take_along_axis(spectra, np.minimum(bins, FFT_SIZE // 2), axis=1)


def between_harmonics(values: Floats, f0_hz: Floats, grid_hz: Floats) -> Floats:
    """One value for each harmonic, interpolated at fixed frequencies: (frames, len(grid_hz))."""
    places = np.clip(grid_hz / f0_hz[:, None] - 1, 0, values.shape[1] - 1.001)
    below = places.astype(int)
    lower, upper = (np.take_along_axis(values, below + step, axis=1) for step in (0, 1))
    return (lower + (places - below) * (upper - lower)).astype(np.float32)


def mel_spaced_hz(low_hz: float, high_hz: float, count: int) -> Floats:
    return 700 * np.expm1(np.linspace(np.log1p(low_hz / 700), np.log1p(high_hz / 700), count))


def mel_bands(low_hz: float, high_hz: float, count: int) -> Floats:
    """(bins, count): triangles of unit area, none narrower than a bin."""
    centres_hz = mel_spaced_hz(low_hz, high_hz, count)
    widths_hz = np.maximum(np.gradient(centres_hz), BIN_HZ)
    weights = np.maximum(1 - np.abs(FREQUENCIES_HZ[:, None] - centres_hz) / widths_hz, 0)
    return (weights / weights.sum(axis=0)).astype(np.float32)
