from functools import partial

import numpy as np
import pytest

from analysis.audio import Audio
from analysis.errors import InputError
from analysis.networks import drnn as drnn_network
from analysis.networks.separator import load_separator
from analysis.networks.weights import shipped
from analysis.onsets import umx_branch
from analysis.separation import drnn, s2s, umx, wiener_drone
from analysis.separation.filtering import filtered, levelled
from analysis.suite import ANALYSES, run_suite
from analysis.training.drum_labels import read_drum
from tests.sounds import RATE_HZ, error_db, sound, strokes, voice

EMPTY_STEMS = {
    "drnn": "percussion",
    "drnn-modgd": "percussion",
    "s2s": "percussion",
    "umx-mtl": "other",
    "umx": "other",
    "wiener-drone": "",
}


def method(name):
    return ANALYSES["separation"].method(name).load()


@pytest.fixture(scope="module")
def duet():
    return voice(np.geomspace(200, 300, 2 * RATE_HZ), 2) + strokes([0.3, 0.8, 1.5])


@pytest.mark.parametrize(("name", "empty"), EMPTY_STEMS.items())
@pytest.mark.parametrize(("rate_hz", "channels"), [(8_000, 1), (44_100, 2)])
def test_stems_sum_to_the_recording_and_the_empty_one_is_named(name, empty, rate_hz, channels):
    samples = np.random.default_rng(0).normal(0.05, 0.1, (rate_hz + 191, channels))
    stems = method(name)(Audio.from_array(samples, rate_hz))
    heard = {stem: each.read() for stem, each in stems.named().items()}
    np.testing.assert_allclose(sum(heard.values()), samples, atol=1e-6)
    assert [stem for stem, each in heard.items() if not each.any()] == [empty] * bool(empty)
    assert (f"{empty} is left empty" in stems.summary()["note"]) == bool(empty)
    assert 0 < stems.confidence < 1


@pytest.mark.parametrize("name", EMPTY_STEMS)
def test_level_offset_and_opposite_phase_do_not_change_the_voice(name, duet):
    usual = method(name)(sound(duet)).vocals.read()
    opposed = np.stack([duet, -0.5 * duet], axis=1) * 1e-3 + 1e-3
    changed = method(name)(sound(opposed)).vocals.read()
    assert (
        error_db((changed - changed.mean(axis=0)) * 1e3, (usual - usual.mean()) * [1, -0.5]) < -30
    )


@pytest.mark.parametrize("name", EMPTY_STEMS)
def test_digital_silence_inside_a_recording_stays_silent(name, duet):
    for stem in method(name)(sound(np.pad(duet, (RATE_HZ, 0)))).named().values():
        assert np.abs(stem.read(0, RATE_HZ // 2)).max() < 1e-3


def test_blocks_join_without_seams(duet):
    audio = sound(np.concatenate([duet, 0.1 * duet, duet[:-77]]))
    network = load_separator(drnn_network.Drnn, shipped("drnn"))
    run = partial(filtered, audio, levelled(audio), network.extract, drnn_network.HOP)
    assert error_db(run(1.5).read(), run(60).read()) < -40


def test_the_last_samples_are_no_louder_than_the_recording(duet):
    """They lie at the very edge of the last frame, where the window is all but zero."""
    clip = duet[: 40 * drnn_network.HOP - 1]
    assert np.abs(drnn.separate(sound(clip)).vocals.read()).max() < 1.5 * np.abs(clip).max()


def test_each_variant_has_weights_of_its_own(duet):
    variants = (
        drnn.separate,
        partial(drnn.separate, pair="voice-violin"),
        drnn.separate_by_modgd,
        s2s.separate,
        partial(s2s.separate, tied=False),
        umx.separate,
        umx.separate_without_branch,
    )
    assert len({each(sound(duet)).vocals.read().tobytes() for each in variants}) == len(variants)


@pytest.mark.parametrize(
    ("separate", "message"),
    [
        (partial(drnn.separate, pair="../concert"), "Choose from: voice-accompaniment"),
        (partial(drnn.separate_by_modgd, pair="voice-violin"), "train drnn-modgd --pair voice-v"),
        (partial(wiener_drone.separate, suppression_db=-1), "between 0 and 100"),
    ],
)
def test_a_bad_option_is_refused_with_the_way_out(separate, message, duet):
    with pytest.raises(InputError, match=message):
        separate(sound(duet))


def test_no_stroke_is_sought_in_a_stem_that_was_left_empty(duet):
    methods = {"separation": "drnn", "onsets": "spectral-flux"}
    *_, onsets = run_suite(sound(duet), only=["onsets"], methods=methods)
    assert onsets.status == "skipped"
    assert "leaves the percussion stem empty" in onsets.reason


def test_the_branch_finds_strokes_on_both_sides_of_a_blocks_end(corpus):
    row = corpus.rows("percussion", split="valid", source="tabla4way")[0]
    solo = read_drum(corpus, row).first(6 * RATE_HZ).samples
    late_s = 1200 * umx_branch.HOP / RATE_HZ
    usual = umx_branch.detect_onsets(sound(solo)).times_s
    late = umx_branch.detect_onsets(sound(np.pad(solo, (1200 * umx_branch.HOP, 0)))).times_s
    assert usual[0] < 30 - late_s < usual[-1]
    assert np.mean(np.abs(usual[:, None] + late_s - late).min(axis=1) < 0.005) > 0.9


@pytest.fixture(scope="module")
def phrase_over_drone():
    """Two seconds of voice, between two of drone alone on either side."""
    sung = np.pad(voice(np.geomspace(230, 320, 2 * RATE_HZ), 2), 2 * RATE_HZ)
    return sung, 0.2 * voice(140, 6)


def test_pauses_are_where_the_drone_sounds_alone_and_not_in_silence(phrase_over_drone):
    samples = np.pad(sum(phrase_over_drone), (0, 3 * RATE_HZ))
    times_s = wiener_drone.pause_frames(sound(samples)) * wiener_drone.HOP / RATE_HZ
    assert len(times_s) > 100
    assert ((times_s < 2) | ((times_s > 4) & (times_s < 6.05))).all()


@pytest.mark.parametrize("suppression_db", [0, 20, 30])
def test_the_drone_falls_by_the_suppression_and_the_voice_stays(phrase_over_drone, suppression_db):
    sung, drone = phrase_over_drone
    left = wiener_drone.without_drone(sound(sung + drone), suppression_db).read()[:, 0]
    pause, phrase = slice(RATE_HZ // 2, 3 * RATE_HZ // 2), slice(2 * RATE_HZ, 4 * RATE_HZ)
    fall_db = 20 * np.log10(drone[pause].std() / left[pause].std())
    assert fall_db == pytest.approx(suppression_db, abs=2)
    assert error_db(left[phrase], sung[phrase]) < -12
