import numpy as np
import pytest
from mir_eval.util import match_events

from analysis.errors import Skipped
from analysis.onsets import group_delay, spectral_flux
from analysis.results.stems import Stems
from analysis.separation.centre import separate
from tests.sounds import RATE_HZ, only, sound, strokes, voice

both = pytest.mark.parametrize("method", [group_delay, spectral_flux])


def onsets_of(method, samples):
    return method.detect_onsets(sound(samples), only("percussion", samples))


@both
@pytest.mark.parametrize("gain_db", [0, -60])
def test_every_stroke_is_found_once_across_blocks(method, gain_db):
    at_s = np.arange(0.3, 26, 0.128)
    found = onsets_of(method, strokes(at_s) * 10 ** (gain_db / 20))
    assert found.times_s == pytest.approx(at_s, abs=0.012)
    assert found.confidence > 0.9


def test_a_stroke_30_db_below_its_neighbours_is_found():
    at_s = [0.5, 0.8, 1.1, 1.4]
    found = onsets_of(group_delay, strokes(at_s, [0, -30, 0, 0]))
    assert found.times_s == pytest.approx(at_s, abs=0.01)


@both
def test_the_threshold_follows_a_recording_that_fades(method):
    at_s = np.arange(0.5, 30, 0.5)
    found = onsets_of(method, strokes(at_s, np.linspace(0, -45, len(at_s))))
    assert found.times_s == pytest.approx(at_s, abs=0.012)


@both
def test_a_long_pause_gets_no_onsets(method):
    at_s = [0.5, 1, 1.5, 20, 20.5]
    assert onsets_of(method, strokes(at_s)).times_s == pytest.approx(at_s, abs=0.012)


@both
def test_noise_and_a_held_note_are_skipped(method):
    for samples in (np.random.default_rng(0).normal(0, 0.1, 3 * RATE_HZ), voice(200, 3)):
        with pytest.raises(Skipped, match="No percussion"):
            method.detect_onsets(sound(samples), separate(sound(samples)))


@both
def test_what_a_separator_leaks_is_not_percussion(method):
    singer, leak = sound(voice(200, 3)), sound(strokes([0.5, 1, 1.5, 2, 2.5], -50))
    with pytest.raises(Skipped, match="No percussion"):
        method.detect_onsets(singer, Stems(singer, leak, leak, confidence=1.0))


@both
def test_f_is_at_least_085_on_tabla_solos_and_accompaniment(corpus, method):
    hits = events = 0
    for row in corpus.rows("percussion", source="tabla4way", split="test")[::4]:
        audio = sound(corpus.samples("percussion", row["path"])[: 15 * RATE_HZ])
        labels_s = np.array(
            [float(each["time_s"]) for each in corpus.table("percussion", row["labels"])]
        )
        labels_s = labels_s[labels_s < audio.duration_s]
        found_s = method.detect_onsets(audio, separate(audio)).times_s
        hits += len(match_events(labels_s, found_s, 0.05))
        events += len(labels_s) + len(found_s)
    assert 2 * hits / events >= 0.85
