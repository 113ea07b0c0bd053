"""The nasality paper's descriptors and classifiers, on sounds and points with known answers."""

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.evaluation.tasks.nasality_study import gain_ratio
from analysis.training.voices.chains import as_pitch
from analysis.voice import one_class
from analysis.voice.descriptors import describe_voice, medians
from analysis.voice.one_class_models import CLASSIFIERS, fit_one_class
from tests.sounds import RATE_HZ, only, sound, voice


def partials(amplitudes):
    times_s = np.arange(RATE_HZ) / RATE_HZ
    return sum(size * np.sin(2 * np.pi * hz * times_s) for hz, size in amplitudes.items())


def steady(hz, seconds=1):
    return as_pitch(np.full(round(100 * seconds), float(hz)))


def described(amplitudes):
    return dict(medians(describe_voice(sound(partials(amplitudes)), steady(250))[1]))


def test_band_energies_are_shares_of_the_whole():
    found = described({250: 0.89**0.5, 1000: 0.1**0.5, 2500: 0.1})
    assert (found["en1000"], found["en2500"]) == pytest.approx((-10, -20), abs=0.1)


def test_only_peaks_within_40_db_are_counted():
    assert described({250: 1, 500: 0.1, 750: 0.02, 1500: 0.005})["n40"] == 3


def test_two_equal_partials_spread_by_half_their_distance_with_the_least_kurtosis():
    found = described({250: 1, 750: 1})
    assert found["spdev1000"] == pytest.approx(250, abs=1)
    assert found["kurt1000"] == pytest.approx(0, abs=0.02)


def test_a_formant_ten_times_the_first_harmonic_is_20_db_above_it():
    assert described({250: 0.1, 500: 1})["a1-h1max"] == pytest.approx(20, abs=0.1)


def test_a_second_resonance_parts_the_teager_profiles():
    formant = {500: 1, 625: 0.5}
    assert described(formant)["teager"] < 0.01
    assert described({**formant, 250: 0.9, 875: 0.7})["teager"] > 0.2


def test_silent_and_noisy_frames_are_dropped():
    noise = np.random.default_rng(0).normal(0, 0.1, RATE_HZ)
    samples = np.concatenate([voice(200, 1), noise, 1e-4 * voice(200, 1)])
    times_s, _ = describe_voice(sound(samples), steady(200, 3))
    assert len(times_s) >= 48
    assert times_s.max() < 1.05


@pytest.mark.parametrize("classifier", CLASSIFIERS)
def test_each_classifier_rejects_a_fifth_of_its_targets_and_all_outliers(classifier):
    random = np.random.default_rng(0)
    targets = random.normal(size=(100, 1)) + random.normal(0, 0.1, (100, 4))
    distance = fit_one_class(classifier, targets)
    assert np.mean(distance(targets) > 0) == pytest.approx(0.2, abs=0.02)
    assert (distance(np.array([[4.0, -4, 4, -4], [0, 0, 7, 0]])) > 0).all()


def test_the_user_chooses_the_classifier():
    stems, pitch = only("vocals", voice(200, 1)), steady(200)
    scores = {one_class.classify(stems, pitch, classifier=name).score for name in CLASSIFIERS}
    assert len(scores) == 6
    with pytest.raises(InputError, match="Choose from: gaussian, parzen"):
        one_class.classify(stems, pitch, classifier="forest")


def test_a_perfect_split_has_a_gain_ratio_of_one_and_alternation_hardly_any():
    values = np.arange(200.0)
    assert gain_ratio(values, values >= 50) == pytest.approx(1)
    assert gain_ratio(values, values % 2 == 1) < 0.12
