from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import correlate, lfilter

from analysis.training.concerts import accompanists, contours, drummers, effects, singers
from analysis.training.concerts.mixer import mix_scene
from analysis.training.concerts.parts import Voice
from analysis.training.concerts.pitch_labels import label_pitch
from tests.sounds import RATE_HZ, strokes, voice

LENGTH = 32_000


def cents_off(found_hz, wanted_hz):
    both = (found_hz > 0) & (wanted_hz > 0)
    assert both.mean() > 0.5
    return np.median(np.abs(1200 * np.log2(found_hz[both] / wanted_hz[both])))


@pytest.mark.parametrize("f0_hz", [70, 220, 850])
def test_a_steady_voice_is_labelled_with_its_pitch_and_silence_with_none(f0_hz):
    labels = label_pitch(np.pad(voice(f0_hz, 1), (0, RATE_HZ)))
    assert labels[10:90] == pytest.approx(f0_hz, rel=0.005)
    assert not labels[110:].any()


def test_the_same_seed_gives_the_same_scene(parts):
    first, again, other = (mix_scene(np.random.default_rng(s), parts, LENGTH) for s in (1, 1, 2))
    assert np.array_equal(first.mixture, again.mixture)
    assert not np.array_equal(first.mixture, other.mixture)


def test_scenes_include_every_combination_of_voice_and_drum(parts):
    rng = np.random.default_rng(0)
    scenes = [mix_scene(rng, parts, LENGTH // 4) for _ in range(120)]
    assert all(np.isfinite(scene.mixture).all() and scene.mixture.any() for scene in scenes)
    assert len({tuple(scene.stems[:2].any(axis=1)) for scene in scenes}) == 4
    assert all(scene.stems[0].any() == (scene.f0_hz > 0).any() for scene in scenes)


@pytest.mark.parametrize("seed", range(6))
def test_the_pitch_label_follows_transposition_and_gamakas(parts, seed):
    rng = np.random.default_rng(seed)
    sung = singers.sing(rng, parts.singers[0], LENGTH, reach=12, gamakas=True)
    assert cents_off(label_pitch(sung.samples), sung.f0_hz) < 20


def test_a_short_vowel_is_held_for_the_whole_scene_at_its_pitch():
    f0_hz = np.r_[np.zeros(50), np.full(50, 150), np.zeros(100)]
    vowel = Voice(np.pad(voice(150, 0.5), (8000, 16000)), f0_hz)
    sung = singers.held(np.random.default_rng(0), vowel)
    assert label_pitch(sung.samples)[5:-5] == pytest.approx(150, rel=0.02)
    assert cents_off(label_pitch(sung.samples), sung.f0_hz) < 10


@pytest.mark.parametrize("seed", range(4))
def test_an_accompanist_plays_the_singers_note_in_some_octave(parts, seed):
    played = accompanists.shadow(np.random.default_rng(seed), parts, np.full(200, 196.0))
    octaves = np.log2(np.nanmedian(label_pitch(played.astype(np.float32))) / 196)
    assert octaves == pytest.approx(round(octaves), abs=0.03)


@pytest.mark.parametrize("seed", range(4))
def test_retuned_and_sequenced_strokes_sound_where_they_are_labelled(parts, seed):
    rng = np.random.default_rng(seed)
    recorded = drummers.recorded(rng, parts.tablas, LENGTH)
    for drum in (recorded, drummers.mridangam(rng, parts.mridangams[0], LENGTH)):
        slope = np.abs(np.diff(drum.samples))
        starts = [int(each * RATE_HZ) for each in drum.onsets_s if 0.02 < each < 1.98]
        rises = [slope[at : at + 80].mean() / slope[at - 120 : at - 40].mean() for at in starts]
        assert np.median(rises) > 3


def test_the_codec_adds_no_delay():
    samples = strokes([0.3, 0.7])
    coded = effects.through_mp3(samples, 32_000)
    assert correlate(coded, samples).argmax() == len(samples) - 1


@pytest.mark.parametrize(("from_hz", "to_hz"), [(110, 180), (160, 160), (240, 330)])
def test_a_voice_follows_a_new_contour_and_keeps_its_formant(from_hz, to_hz):
    pulses = (np.arange(RATE_HZ) % 100 == 0).astype(float)
    ringing = [1, -2 * 0.96 * np.cos(2 * np.pi * 1200 / RATE_HZ), 0.96**2]
    vowel = Voice(lfilter([1], ringing, pulses).astype(np.float32), np.full(100, 160.0))
    wanted_hz = np.geomspace(from_hz, to_hz, 200)
    sung = contours.along(np.random.default_rng(0), vowel, wanted_hz)
    assert cents_off(label_pitch(sung), wanted_hz) < 10
    power = np.abs(np.fft.rfft(sung - sung.mean())) ** 2
    centre_hz = np.average(np.fft.rfftfreq(len(sung), 1 / RATE_HZ), weights=power)
    assert centre_hz == pytest.approx(1200, rel=0.12)


@pytest.mark.parametrize("seed", range(6))
def test_singers_and_players_on_a_real_contour_sound_at_their_labels(parts, seed):
    rng, swings = np.random.default_rng(seed), 2 ** (0.15 * np.sin(np.arange(900) / 9))
    parts = replace(parts, contours=[swings], fiddles=parts.singers)
    sung = singers.sing_alapana(rng, parts, LENGTH)
    for each in (sung, accompanists.play(rng, parts, sung.f0_hz, violins=1)):
        assert cents_off(label_pitch(each.samples), each.f0_hz) < 20
