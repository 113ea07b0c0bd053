"""Synthetic voices and drums whose pitch and timing are known."""

import numpy as np

from analysis.audio import Audio
from analysis.results.stems import Stems

RATE_HZ = 16_000


def voice(f0_hz, seconds=1.5, *, first_harmonic=1):
    """Harmonics that fall by 6 dB an octave; `f0_hz` is a number or one value per sample."""
    f0_hz = np.broadcast_to(f0_hz, round(seconds * RATE_HZ))
    phase = 2 * np.pi * np.cumsum(f0_hz) / RATE_HZ
    harmonics = range(first_harmonic, int(5000 / f0_hz.max()))
    return (0.2 * sum(np.sin(k * phase) / k for k in harmonics)).astype(np.float32)


def strokes(at_s, gain_db=0, *, seconds=None):
    """A click and a ringing membrane at each time, over faint noise."""
    random = np.random.default_rng(0)
    samples = random.normal(0, 1e-5, round((seconds or max(at_s) + 0.5) * RATE_HZ))
    times = np.arange(RATE_HZ // 4) / RATE_HZ
    stroke = 0.3 * np.sin(2 * np.pi * 300 * times) * np.exp(-times / 0.03)
    stroke += 0.2 * random.normal(size=len(times)) * np.exp(-times / 0.005)
    for time_s, db in zip(at_s, np.broadcast_to(gain_db, len(at_s)), strict=True):
        samples[round(time_s * RATE_HZ) :][: len(times)] += stroke * 10 ** (db / 20)
    return samples.astype(np.float32)


def sound(samples):
    return Audio.from_array(samples, RATE_HZ)


def error_db(estimate, truth):
    return 10 * np.log10(np.sum((estimate - truth) ** 2) / np.sum(truth**2) + 1e-30)


def only(stem, samples):
    """A perfect separation of a recording that holds this one stem."""
    silence = dict.fromkeys(("vocals", "percussion", "other"), sound(np.zeros_like(samples)))
    return Stems(**{**silence, stem: sound(samples)}, confidence=1.0)
