"""Synthetic singing in a rāga: plain notes joined by short slides, at 100 frames a second."""

import numpy as np

from analysis.melody.notes import transcribe
from analysis.results.pitch import Pitch
from analysis.results.tonic import Tonic

NOTE_S = 0.4


def notes_cents(semitones):
    steps = 100.0 * np.repeat(semitones, round(100 * NOTE_S))
    return np.convolve(np.pad(steps, 4, "edge"), np.ones(9) / 9, "valid")


def sung_cents(raga, seconds=120):
    """Its ascent, descent and phrases, over and over."""
    tune = np.concatenate([raga.ascent, raga.descent, *raga.phrases])
    return notes_cents(np.resize(tune, round(seconds / NOTE_S)))


def heard(cents, tonic_hz=220.0):
    """The results of `pitch` and `melody`."""
    pitch = Pitch(tonic_hz * 2 ** (cents / 1200), np.ones(len(cents), bool), np.ones(len(cents)))
    return pitch, transcribe(pitch, Tonic(tonic_hz, 0.9), np.arange(0, len(cents) / 100, NOTE_S))
