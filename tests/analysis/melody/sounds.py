"""Drones and pitch curves whose notes are known."""

import numpy as np

from analysis.audio import Audio
from analysis.results.pitch import Pitch
from analysis.results.stems import Stems

RATE_HZ = 16_000


def strings(fundamentals_hz, seconds=4):
    times_s = np.arange(seconds * RATE_HZ, dtype=np.float32) / RATE_HZ
    samples = np.random.default_rng(0).normal(0, 0.02, len(times_s)).astype(np.float32)
    for hz in fundamentals_hz:
        for harmonic in range(1, int(2400 / hz)):
            samples += np.sin(2 * np.pi * hz * harmonic * times_s + harmonic**2) / harmonic
    return samples


def tanpura(tonic_hz, first_string=3 / 4):
    return strings([tonic_hz * first_string, tonic_hz, tonic_hz / 2])


def as_accompaniment(samples):
    """The recording, and stems in which all of it is `other`."""
    audio, silence = (Audio.from_array(each, RATE_HZ) for each in (samples, 0 * samples))
    return audio, Stems(silence, silence, audio, 1.0)


def held(cents, seconds=0.5):
    return np.repeat(np.atleast_1d(cents).astype(float), round(100 * seconds))


def sung(tonic_hz, *contours):
    """Contours in cents every 10 ms, joined; NaN is a rest."""
    cents = np.concatenate(contours)
    voiced = ~np.isnan(cents)
    return Pitch(tonic_hz * 2 ** (np.nan_to_num(cents) / 1200), voiced, voiced.astype(float))
