import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.audio import Audio
from analysis.networks.concert_pass import load_network, run_network
from analysis.networks.weights import shipped
from analysis.separation.network import separate
from tests.sounds import RATE_HZ, error_db, sound, strokes


@pytest.fixture(scope="module")
def concert(corpus):
    return corpus.samples("concert", "audio/sharanu_17.mix.opus")[10 * RATE_HZ : 22 * RATE_HZ]


@settings(derandomize=True, max_examples=10, deadline=None)
@given(
    rate_hz=st.sampled_from([8_000, 11_025, 16_000, 44_100, 96_000]),
    channels=st.sampled_from([1, 2, 6]),
    extra=st.integers(0, 3000),
)
def test_stems_have_the_recordings_shape_and_sum_to_it(rate_hz, channels, extra):
    samples = np.random.default_rng(extra).normal(0.05, 0.1, (rate_hz + extra, channels))
    stems = separate(Audio.from_array(samples, rate_hz)).named().values()
    assert {(each.rate_hz, each.frames, each.channels) for each in stems} == {
        (rate_hz, *samples.shape)
    }
    np.testing.assert_allclose(sum(each.read() for each in stems), samples, atol=1e-6)


def test_a_drum_keeps_its_sound_above_8_khz(corpus):
    rate_hz = 48_000
    kit = corpus.samples("percussion", "mdb_drums/Britpop_drum_only.opus", rate_hz)
    samples = kit[: 4 * rate_hz]
    stem = separate(Audio.from_array(samples, rate_hz)).percussion.read()[:, 0]
    high = np.fft.rfftfreq(len(samples), 1 / rate_hz) > 9000
    kept, whole = (np.linalg.norm(np.fft.rfft(each)[high]) for each in (stem, samples))
    assert kept / whole > 0.7


def test_blocks_join_without_seams(concert):
    network = load_network(shipped("concert"))
    whole, cut = (run_network(sound(concert), network, frames) for frames in (1000, 200))
    assert error_db(cut.vocals.read(), whole.vocals.read()) < -35
    np.testing.assert_allclose(cut.onsets, whole.onsets, atol=0.05)


@pytest.mark.parametrize(("gain", "offset"), [(1e-4, 0), (1000, 0), (1, 0.3)])
def test_level_and_offset_do_not_change_the_voice(concert, gain, offset):
    clip = concert[: 4 * RATE_HZ]
    usual = separate(sound(clip)).vocals.read()
    assert error_db(separate(sound(clip * gain + offset)).vocals.read() / gain, usual) < -30


def test_channels_in_opposite_phase_each_keep_the_voice(concert):
    clip = concert[: 4 * RATE_HZ]
    usual = separate(sound(clip)).vocals.read()
    opposed = separate(sound(np.stack([clip, -0.5 * clip], axis=1))).vocals.read()
    assert error_db(opposed, usual * [1, -0.5]) < -30


def test_digital_silence_inside_a_recording_stays_silent():
    samples = np.pad(strokes([0.2, 0.6]), (4 * RATE_HZ, 0))
    for stem in separate(sound(samples)).named().values():
        assert np.abs(stem.read(0, 3 * RATE_HZ)).max() < 1e-3


def test_a_long_silence_costs_no_work_and_moves_nothing(concert, monkeypatch):
    network, heard = load_network(shipped("concert")), []
    listen = network.listen
    monkeypatch.setattr(
        network, "listen", lambda shown: heard.append(shown.cells.shape[1]) or listen(shown)
    )
    clip, gap = concert[: 4 * 16_384], 64 * 16_384
    hiss = np.random.default_rng(0).normal(0, 1e-5 * clip.std(), gap)
    hearing = run_network(sound(np.concatenate([clip, hiss, clip, hiss[:99_999]])), network)
    assert sum(heard) * 256 < 0.25 * gap
    vocals = hearing.vocals.read()[:, 0]
    assert len(vocals) == 2 * len(clip) + gap + 99_999
    assert error_db(vocals[len(clip) + gap :][: len(clip)], vocals[: len(clip)]) < -15
