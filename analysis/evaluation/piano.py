"""Synthetic piano notes, in place of the recordings of scales that Mortuzaiev played."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ

MAJOR = (0, 2, 4, 5, 7, 9, 11, 12)
_DAMPING_S = 0.02


def key_hz(key: float) -> float:
    """Keys have their MIDI numbers."""
    return float(440 * 2 ** ((key - 69) / 12))


def scale(first_key: int) -> list[int]:
    """A major scale, up and down."""
    return [first_key + step for step in (*MAJOR, *MAJOR[-2::-1])]


def play(rng: Generator, keys: Sequence[int], note_s: float) -> Floats:
    """One key after another, each with a touch of its own, at 16 kHz with a peak of 0.5."""
    samples = np.concatenate([_note(rng, key, note_s) for key in keys])
    return (0.5 * samples / np.abs(samples).max()).astype(np.float32)


def _note(rng: Generator, key: int, seconds: float) -> Floats:
    """A stiff string struck near its end: stretched partials, of which the high ones die first."""
    times_s = np.arange(round(seconds * ANALYSIS_RATE_HZ)) / ANALYSIS_RATE_HZ
    numbers = np.arange(1, min(int(6500 / key_hz(key)), 24) + 1)[:, None]
    stiffness = 3e-4 * 2 ** ((key - 60) / 9)
    partials_hz = key_hz(key) * numbers * np.sqrt((1 + stiffness * numbers**2) / (1 + stiffness))
    levels = np.sin(np.pi * numbers / 8.3) / numbers ** rng.uniform(1.5, 2.1)
    levels *= np.exp(rng.normal(0, 0.25, numbers.shape)) * (partials_hz < 7500)
    decays = np.exp(-times_s * (1.5 + partials_hz / 400))
    phases = 2 * np.pi * (partials_hz * times_s + rng.random(numbers.shape))
    string = (levels * decays * np.sin(phases)).sum(axis=0)
    hammer = 0.02 * rng.standard_normal(len(times_s)) * np.exp(-times_s / 0.008)
    envelope = np.minimum(times_s / 0.003, 1) * np.minimum((seconds - times_s) / _DAMPING_S, 1)
    note: Floats = (string + hammer) * envelope * rng.uniform(0.6, 1)
    return note
