"""However the channels are wired and levelled, the analyses hear the same voice."""

import numpy as np
import pytest

from analysis.suite import run_suite
from tests.sounds import sound, voice

VOICE = voice(220)
NOISE = np.random.default_rng(0).normal(0, 0.02, len(VOICE)).astype(np.float32)
SILENCE = np.zeros_like(VOICE)
SIGNAL_METHODS = {"separation": "centre", "pitch": "modgd", "onsets": "group-delay"}
WIRINGS = {
    "opposite phase": [VOICE, -VOICE],
    "left only": [VOICE, SILENCE],
    "right only, with hum on the left": [NOISE * 1e-3, VOICE],
    "5.1 centre only": [SILENCE, SILENCE, VOICE, SILENCE, SILENCE, SILENCE],
    "DC offset": [VOICE + 0.4, VOICE - 0.2],
}
LEVELS = {
    "very quiet": [VOICE * 1e-4],
    "clipped": [np.clip(VOICE * 30, -1, 1)],
    "5.1 with a band": [NOISE, NOISE[::-1], VOICE, SILENCE, NOISE / 2, SILENCE],
}


@pytest.mark.parametrize("wiring", WIRINGS)
def test_the_downmix_is_the_voice(wiring):
    mono = sound(np.column_stack(WIRINGS[wiring])).mono().read()[:, 0]
    np.testing.assert_allclose(mono, VOICE, atol=1e-3)


def test_a_centre_channel_is_as_loud_as_what_both_sides_share():
    surround = np.column_stack([NOISE, NOISE, VOICE, SILENCE, SILENCE, SILENCE])
    np.testing.assert_allclose(sound(surround).mono().read()[:, 0], (VOICE + NOISE) / 2, atol=1e-3)


def test_a_dc_offset_leaves_no_click_after_resampling():
    assert np.abs(sound(SILENCE + 0.5).mono(8000).read()).max() < 1e-6


@pytest.mark.parametrize("channels", (WIRINGS | LEVELS).values(), ids=WIRINGS | LEVELS)
def test_the_pitch_is_the_same(channels):
    audio = sound(np.column_stack(channels))
    _, pitch = run_suite(audio, only="pitch", methods={"separation": "centre", "pitch": "modgd"})
    assert pitch.result.summary()["median_hz"] == pytest.approx(220, abs=1)
    assert pitch.result.voiced.mean() > 0.9


@pytest.mark.parametrize(
    ("samples", "reason"),
    [(SILENCE, "silent"), (SILENCE + 0.3, "silent"), (VOICE[:8000], "shorter")],
)
def test_silence_and_a_moment_of_sound_are_skipped_with_the_reason(samples, reason):
    outcomes = list(run_suite(sound(samples), only=["pitch", "onsets"], methods=SIGNAL_METHODS))
    assert [(each.status, reason in each.reason) for each in outcomes] == [("skipped", True)] * 3
