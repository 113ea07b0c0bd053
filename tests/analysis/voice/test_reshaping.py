"""Training voices move in pitch and in formants independently."""

import numpy as np
import pytest

from analysis.training.concerts.parts import Voice
from analysis.training.concerts.pitch_labels import label_pitch
from analysis.training.voices.reshaping import sung_to, transposed
from tests.sounds import RATE_HZ


def vowel():
    """Two seconds at 100 Hz with one broad formant at 2 kHz."""
    hz = np.arange(100, 7000, 100)[:, None]
    sizes = 0.1 + np.exp(-(((hz - 2000) / 400) ** 2))
    samples = (sizes * np.cos(2 * np.pi * hz * np.arange(2 * RATE_HZ) / RATE_HZ)).sum(axis=0)
    return Voice(samples.astype(np.float32), np.full(200, 100, np.float32))


def pitch_and_formant_hz(voice):
    weights = np.abs(np.fft.rfft(voice.samples)) ** 4
    formant_hz = weights @ np.fft.rfftfreq(len(voice.samples), 1 / RATE_HZ) / weights.sum()
    return np.nanmedian(label_pitch(voice.samples)), formant_hz


@pytest.mark.parametrize(("pitch", "formants"), [(1.5, 1), (1, 1.17), (0.8, 1.1)])
def test_transposing_moves_each_by_its_own_factor(pitch, formants):
    moved = transposed(vowel(), RATE_HZ, pitch=pitch, formants=formants)
    assert pitch_and_formant_hz(moved) == pytest.approx((100 * pitch, 2000 * formants), rel=0.03)


def test_a_vowel_set_to_a_tune_keeps_its_formant():
    sung = sung_to(np.random.default_rng(0), vowel(), np.full(100, 250, np.float32), formants=1)
    assert pitch_and_formant_hz(sung) == pytest.approx((250, 2000), rel=0.03)
