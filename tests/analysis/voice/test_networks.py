"""The learnt methods on real recordings, and floors under the figures of docs/accuracy.md."""

import numpy as np
import pytest

from analysis.evaluation.tagging import mean_recall, sound_aucs, tag_all, track_auc
from analysis.evaluation.tasks import gender_thesis
from analysis.evaluation.tasks.voice import GENDER, NASALITY
from analysis.networks.waveform_gender import WaveformCnn
from analysis.training.concerts.pitch_labels import label_pitch
from analysis.training.voices import cases
from analysis.training.voices.chains import as_pitch, load_sounds
from analysis.voice import gender_network, listener, nasality_network, waveform_cnn
from analysis.voice.stage import shipped_stage
from tests.sounds import RATE_HZ, only, sound

DEFAULTS = (gender_network.classify, nasality_network.classify)


@pytest.fixture(scope="module")
def speech(corpus):
    """Six seconds of a woman, and of a man."""
    rows = {each: corpus.rows("speech", split="valid", gender=each) for each in ("female", "male")}
    return {
        label: np.resize(corpus.samples("speech", own[0]["path"]), 6 * RATE_HZ)
        for label, own in rows.items()
    }


@pytest.fixture(scope="module")
def sounds(corpus):
    return [each for each in load_sounds(corpus, "test") if each.kind != "prenasal"]


def alone(method, samples, **options):
    pitch = as_pitch(label_pitch(samples / samples.std()))
    return method(sound(samples), only("vocals", samples), pitch, **options)


def test_two_speakers_in_turn_are_mixed_and_each_segment_is_the_right_one(speech):
    both = np.concatenate([*[speech["female"]] * 2, np.zeros(RATE_HZ, "f"), *[speech["male"]] * 2])
    result = alone(gender_network.classify, both)
    assert result.label == "mixed"
    assert list(result.female_probability > 0.5) == list(result.starts_s < 12.5)


@pytest.mark.parametrize("method", DEFAULTS)
def test_the_level_changes_nothing(speech, method):
    loud, quiet = (alone(method, gain * speech["male"]) for gain in (1, 1e-4))
    assert quiet.features == pytest.approx(loud.features, abs=0.01)


@pytest.mark.parametrize("method", DEFAULTS)
def test_blocks_leave_no_seams(speech, method, monkeypatch):
    twice = np.tile(speech["female"], 2)
    whole = alone(method, twice)
    monkeypatch.setattr(listener, "_BLOCK_FRAMES", 210)
    assert alone(method, twice).features == pytest.approx(whole.features, abs=0.005)


def test_a_refitted_stage_decides_the_tag(speech):
    for method, tag, label in zip(
        DEFAULTS, ("gender", "nasality"), ("female", "nasal"), strict=True
    ):
        stage = {**shipped_stage(tag).as_json(), "bias": 30}
        assert alone(method, speech["male"], stage=stage).label == label


def test_nasality_is_scored_only_while_the_voice_sounds(speech):
    result = alone(nasality_network.classify, np.pad(speech["male"], 2 * RATE_HZ))
    assert 2 <= result.times_s.min() < result.times_s.max() <= 8
    assert len(result.descriptors) == 7


def test_only_the_louder_sounds_of_a_syllable_count_as_vowels():
    times_s = np.arange(4 * RATE_HZ) / RATE_HZ
    samples = np.sin(2 * np.pi * 200 * times_s) * np.where(times_s % 0.5 < 0.3, 1, 0.2)
    frames_s = 0.02 * np.arange(5, 190)
    clear = np.abs((frames_s + 0.01) % 0.5 - np.array([[0.01], [0.31]])).min(axis=0) > 0.015
    found = nasality_network._are_vowels(sound(samples.astype("f")), frames_s)
    assert list(found[clear]) == list(frames_s[clear] % 0.5 < 0.3)


@pytest.mark.parametrize("method", [waveform_cnn.cnn1, waveform_cnn.cnn2])
@pytest.mark.parametrize("denoise", [True, False])
def test_the_thesis_methods_tell_two_speakers_apart(speech, method, denoise):
    for label, samples in speech.items():
        assert (
            method(sound(samples), as_pitch(label_pitch(samples)), denoise=denoise).label == label
        )


@pytest.mark.parametrize(("name", "count"), [("cnn1", 433_114), ("cnn2", 184_042)])
def test_the_waveform_networks_have_the_sizes_of_table_5_8(name, count):
    assert sum(each.numel() for each in WaveformCnn(name).parameters()) == count


def test_floor_gender_in_karaoke(corpus):
    assert mean_recall(tag_all(cases.karaoke(corpus, "test", 12), GENDER), GENDER) >= 80


def test_floor_gender_of_speech_5_db_below_noise(corpus):
    segments = list(cases.speech_in_noise(corpus, "test", -5, 15))
    assert mean_recall(tag_all(segments, GENDER), GENDER) >= 82
    assert min(gender_thesis.recalls(segments).values()) >= 65


def test_floor_gender_in_concerts(corpus):
    assert mean_recall(tag_all(cases.concerts(corpus, "test", longest_s=10), GENDER), GENDER) >= 90


def test_floor_nasality_of_single_sounds(sounds):
    for sung, floor in ((False, 0.75), (True, 0.54)):
        assert (
            sound_aucs([each for each in sounds if each.sung == sung], NASALITY)[NASALITY] >= floor
        )


def test_floor_nasality_of_tracks_over_backing(corpus, sounds):
    clips = list(cases.vowel_tracks(corpus, "test", sounds, backing_db=-5))
    assert track_auc(tag_all(clips, NASALITY), NASALITY) >= 0.75


def test_floor_recordings_with_no_voice_get_no_tag(corpus):
    tracks = tag_all(cases.voiceless(corpus, "test", 5), GENDER, NASALITY)
    tagged = [
        each.group for each in tracks if {each.label(GENDER), each.label(NASALITY)} != {"unknown"}
    ]
    assert len(tracks) >= 12
    assert len(tagged) <= 1
