"""Moving a voice's pitch and its formants independently of each other."""

import numpy as np
from numpy.random import Generator

from analysis.arrays import Complexes, Floats
from analysis.audio import ANALYSIS_RATE_HZ as RATE_HZ
from analysis.dsp.stft import istft, stft
from analysis.training.concerts import effects
from analysis.training.concerts.parts import Voice
from analysis.training.concerts.pitch_labels import LABEL_HOP, sample_pitch
from analysis.voice.harmonics import between_harmonics

_WINDOW = 4 * LABEL_HOP
_HZ = np.fft.rfftfreq(_WINDOW, 1 / RATE_HZ).astype(np.float32)


def filled(f0_hz: Floats) -> Floats:
    """A pitch for every frame: a straight line across those that have none."""
    known = np.flatnonzero(f0_hz > 0)
    if not len(known):
        return np.full(len(f0_hz), 200, np.float32)
    return np.interp(np.arange(len(f0_hz)), known, f0_hz[known]).astype(np.float32)


def transposed(voice: Voice, length: int, *, pitch: float, formants: float) -> Voice:
    """Played faster by the factor `pitch`, then filtered so that the formants move by their own."""
    samples = effects.played_at(voice.samples, pitch, length)
    f0_hz = sample_pitch(voice.f0_hz, np.arange(length // LABEL_HOP) * pitch) * np.float32(pitch)
    if abs(np.log(formants / pitch)) < 0.01:
        return Voice(samples, f0_hz)
    spectra, line_hz = stft(samples, _WINDOW, LABEL_HOP), filled(f0_hz)
    levels = _harmonic_levels(spectra, line_hz)
    wanted = between_harmonics(levels, line_hz, _HZ * np.float32(pitch / formants))
    gains = np.exp(np.clip(wanted - between_harmonics(levels, line_hz, _HZ), -3.5, 3.0))
    return Voice(istft(spectra * gains, _WINDOW, LABEL_HOP, length), f0_hz)


def sung_to(rng: Generator, voice: Voice, melody_hz: Floats, *, formants: float) -> Voice:
    """A vocoder: the voice's voiced frames, drawn out in time, filter pulses at a new pitch."""
    voiced = np.flatnonzero(voice.f0_hz > 0)
    spectra = stft(voice.samples, _WINDOW, LABEL_HOP)[voiced]
    levels = _harmonic_levels(spectra, voice.f0_hz[voiced])
    envelopes = between_harmonics(levels, voice.f0_hz[voiced], _HZ / np.float32(formants))
    # Singers dwell on the vowels, which are the loud frames.
    dwell = np.exp(envelopes.max(axis=1) - envelopes.max()) + 0.15
    places = np.interp(
        np.linspace(0, dwell.sum(), len(melody_hz)), np.cumsum(dwell), range(len(dwell))
    )
    before, part = places.astype(int), (places % 1).astype(np.float32)[:, None]
    shapes = envelopes[before] * (1 - part) + envelopes.take(before + 1, 0, mode="clip") * part
    shapes -= 0.5 * shapes.max(axis=1, keepdims=True)  # song is more even than speech

    line_hz = filled(melody_hz)
    shapes -= 2 * (0.6 * line_hz[:, None] > _HZ)
    shapes += np.float32(rng.normal(0, 0.4)) * (1.5 * line_hz[:, None] > _HZ)  # breathy or pressed
    length = len(melody_hz) * LABEL_HOP
    breath = effects.log_uniform(rng, 0.03, 0.25) * (0.3 + _HZ / 1500)
    source = stft(_pulses(rng, line_hz), _WINDOW, LABEL_HOP)
    source += stft(effects.noise(rng, length), _WINDOW, LABEL_HOP) * breath
    gains = np.exp(shapes) * np.where(melody_hz == 0, np.float32(0.02), 1)[:, None]
    return Voice(istft(source * gains, _WINDOW, LABEL_HOP, length), melody_hz)


def _harmonic_levels(spectra: Complexes, f0_hz: Floats) -> Floats:
    """The natural logarithm of each harmonic's peak, allowing for an error of a bin."""
    magnitude = np.abs(spectra)
    peaks = np.maximum(np.maximum(magnitude[:, :-2], magnitude[:, 2:]), magnitude[:, 1:-1])
    numbers = np.arange(1, int(RATE_HZ / 2 / f0_hz.min()) + 2)
    bins = np.minimum(np.rint(f0_hz[:, None] * numbers / _HZ[1]).astype(int), peaks.shape[1]) - 1
    return np.log(np.take_along_axis(peaks, bins, axis=1) + 1e-4 * magnitude.max() + 1e-12)


def _pulses(rng: Generator, f0_hz: Floats) -> Floats:
    """Equal harmonics up to half the rate, with a little jitter, at unit level."""
    length = len(f0_hz) * LABEL_HOP
    line_hz = np.interp(np.arange(length) / LABEL_HOP, np.arange(len(f0_hz)), f0_hz)
    line_hz *= 1 + rng.uniform(0.001, 0.008) * effects.wander(rng, length, length / 100)
    half_phase = (np.pi * (np.cumsum(line_hz / RATE_HZ) % 1 - 0.5)).astype(np.float32) + 1e-7
    count = np.floor(RATE_HZ / 2 / line_hz).astype(np.float32)
    return effects.at_level(np.sin((2 * count + 1) * half_phase) / np.sin(half_phase) - 1, 0)
