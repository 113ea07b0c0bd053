import numpy as np
import pytest

from analysis.errors import InputError, Skipped
from analysis.evaluation.tasks.speech_pitch import errors, sentences, through_suite
from analysis.pitch.modgd import modgd_pitch, track_pitch
from analysis.separation.centre import separate
from tests.sounds import RATE_HZ, only, sound, strokes, voice


def cents_off(found_hz, true_hz):
    return np.abs(1200 * np.log2(found_hz / true_hz))[5:-5].max()


@pytest.mark.parametrize("f0_hz", [65, 98, 147, 220, 440, 700, 1000])
def test_a_steady_voice_is_found_within_ten_cents(f0_hz):
    assert cents_off(modgd_pitch(sound(voice(f0_hz))).f0_hz + 1e-9, f0_hz) < 10


def test_a_missing_fundamental_is_still_the_pitch():
    assert cents_off(modgd_pitch(sound(voice(110, first_harmonic=3))).f0_hz + 1e-9, 110) < 10


def test_a_wide_fast_gamaka_is_followed_with_no_lag():
    f0_hz = 200 * 2 ** (np.sin(2 * np.pi * 5 * np.arange(3 * RATE_HZ) / RATE_HZ) / 6)
    assert cents_off(modgd_pitch(sound(voice(f0_hz, 3))).f0_hz + 1e-9, f0_hz[::160]) < 25


def test_a_pause_and_a_hiss_are_unvoiced():
    hiss = np.random.default_rng(0).normal(0, 0.1, RATE_HZ)
    pitch = modgd_pitch(sound(np.concatenate([np.zeros(RATE_HZ), voice(200, 1), hiss])))
    assert pitch.times_s[pitch.voiced][[0, -1]] == pytest.approx([1, 2], abs=0.03)
    assert pitch.confidence[105:195].min() > 0.9


def test_noise_and_drums_are_skipped():
    noise = np.random.default_rng(0).normal(0, 0.1, 3 * RATE_HZ)
    for samples in (noise, strokes(np.arange(0.5, 5, 0.3))):
        with pytest.raises(Skipped, match="No voice"):
            track_pitch(separate(sound(samples)))


def test_an_impossible_range_is_refused():
    with pytest.raises(InputError, match="between 50 and 1500 Hz"):
        track_pitch(only("vocals", voice(200)), low_hz=300, high_hz=200)


@pytest.mark.parametrize("separator", ["centre", None], ids=["centre", "default"])
def test_fda_speech_has_few_gross_errors_and_few_missed_frames(corpus, separator):
    found = errors(sentences(corpus, quick=True), through_suite("modgd", separator))
    assert found.gross <= 0.04
    assert found.missed <= 0.25
