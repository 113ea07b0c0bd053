import numpy as np
import pytest
from scipy import signal

from analysis.audio import Audio
from analysis.casa import correlogram, cues
from analysis.casa.periphery import HOP, filterbank, nerve_response
from analysis.casa.resynthesis import resynthesise
from analysis.casa.soft import membership, segments
from tests.sounds import RATE_HZ, sound, voice

BANK = filterbank(128, 27.5, 4186)
SMALL_EAR = cues.Ear(filterbank(32, 50, 4000), lags=5)


def tone(hz, seconds=1.0, rate_hz=RATE_HZ):
    return np.sin(2 * np.pi * hz * np.arange(round(seconds * rate_hz)) / rate_hz)


def heard(samples, ear=SMALL_EAR):
    hearing = cues.hear(sound(samples), ear)
    return hearing.read(0, hearing.rows.frames)


def test_the_centres_span_the_piano_evenly_in_erb_rate():
    erb_rates = 21.4 * np.log10(0.00437 * BANK.centres_hz + 1)
    assert BANK.centres_hz[[0, -1]] == pytest.approx([27.5, 4186])
    assert np.diff(erb_rates) == pytest.approx(np.ptp(erb_rates) / 127)


@pytest.mark.parametrize("channel", [30, 70, 110])
def test_a_filter_passes_what_scipys_gammatone_does(channel):
    taps, _ = signal.gammatone(BANK.centres_hz[channel], "fir", numtaps=2048, fs=RATE_HZ)
    ours = BANK.filtered(np.eye(1, 2048)[0])[channel]
    assert np.abs(np.fft.rfft(ours)) == pytest.approx(np.abs(np.fft.rfft(taps)), abs=0.01)


def test_the_nerve_response_is_the_cube_root_of_the_positive_half():
    response = nerve_response(np.array([-8, 0, 0.001, 8], np.float32))
    assert response == pytest.approx([0, 0, 0.1, 2], abs=1e-5)


def test_the_correlogram_and_its_summary_are_the_sums_of_their_definition():
    standard = np.random.default_rng(0).normal(size=(3, 20 * HOP)).astype(np.float32)
    frame, lags = 10, 700
    expected = np.zeros((3, lags))
    for lag in range(lags):
        start = (frame - 1 - (lag // HOP + 1) // 2) * HOP
        earlier, later = (standard[:, at : at + 2 * HOP] for at in (start, start + lag))
        expected[:, lag] = (earlier * later).mean(axis=1)
    summary = correlogram.summary_autocorrelation(standard, np.array([frame]), lags)[0]
    assert correlogram.correlogram(standard, frame, lags) == pytest.approx(expected, abs=1e-5)
    assert summary == pytest.approx(expected.mean(axis=0), abs=1e-5)


@pytest.mark.parametrize(("f0_hz", "first_harmonic"), [(60, 1), (220, 1), (1046, 1), (150, 3)])
def test_the_f0_is_found_even_if_its_period_nearly_fills_a_frame_or_it_is_missing(
    f0_hz, first_harmonic
):
    found = heard(voice(f0_hz, 0.5, first_harmonic=first_harmonic))
    assert found.f0_hz[10:-10] == pytest.approx(f0_hz, rel=0.01)


def test_channels_that_hear_a_partial_are_alike_and_agree_and_those_that_hear_noise_do_not():
    hiss = np.random.default_rng(0).normal(0, 0.05, RATE_HZ // 2)
    found = heard(tone(200, 0.5) + tone(400, 0.5) + tone(600, 0.5) + hiss, cues.Ear(BANK, 5))
    partial, noisy = np.searchsorted(BANK.centres_hz, [400, 3000])
    agreement, alike = (
        each[10:-10].mean(axis=0) for each in (found.agreement, found.cross_channel)
    )
    assert agreement[partial] == pytest.approx(1, abs=0.05)
    assert abs(agreement[noisy]) < 0.15
    assert alike[noisy] < 0.98 < alike[partial]


def test_the_cues_do_not_depend_on_where_blocks_begin(monkeypatch):
    samples = voice(np.geomspace(150, 300, RATE_HZ), 1)
    whole = heard(samples)
    monkeypatch.setattr(cues, "_BLOCK_HOPS", 32)
    pieces = heard(samples)
    loud = whole.cochleagram > 0.05
    assert pieces.f0_hz[5:-5] == pytest.approx(whole.f0_hz[5:-5], rel=0.005)
    assert pieces.cochleagram[loud] == pytest.approx(whole.cochleagram[loud], abs=0.005)


def test_a_segment_goes_whole_to_the_side_that_most_of_it_agrees_with():
    power, agreement = np.ones((20, 40)), np.zeros((20, 40))
    power[:, [10, 30]] = power[:3, 20] = 100  # two partials, and a speck
    agreement[:16, 10] = agreement[:4, 30] = agreement[:3, 20] = 1
    labels = segments(power, background=np.ones(40), cross_channel=np.ones((20, 40)))
    assert np.flatnonzero(labels.any(axis=0)).tolist() == [10, 30]
    assert (membership(labels, power, agreement) == np.eye(1, 40, 10)).all()


def test_resynthesis_keeps_each_channels_share_of_the_open_units_in_phase():
    low, high = (tone(hz, 2, 44_100) for hz in (300, 2000))
    audio = Audio.from_array(np.column_stack([low + high, 0.5 * high - low]), 44_100)
    mask = np.tile(BANK.centres_hz < 1000, (200, 1))
    mask[150:] = ~mask[150:]
    made = resynthesise(audio, Audio.from_array(mask, 100), BANK).read()
    before, after = slice(4410, 63_000), slice(68_000, -4410)
    assert made.shape == (88_200, 2)
    assert np.abs(made - np.column_stack([low, -low]))[before].max() < 0.02
    assert np.abs(made - np.column_stack([high, 0.5 * high]))[after].max() < 0.02
