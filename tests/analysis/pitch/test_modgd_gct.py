import numpy as np
import pytest

from analysis.errors import InputError, Skipped
from analysis.evaluation.tasks.speech_pitch import errors, sentences
from analysis.io.tables import table_names, table_text
from analysis.pitch.modgd import modgd_pitch
from analysis.pitch.modgd_gct import gct_pitch, track_pitch
from tests.sounds import RATE_HZ, only, sound, voice

INSIDE = slice(6, -6)


def glide(middle_hz, cents_per_s, seconds=0.5):
    times_s = np.arange(round(seconds * RATE_HZ)) / RATE_HZ - seconds / 2
    return middle_hz * 2 ** (cents_per_s * times_s / 1200)


@pytest.mark.parametrize(
    ("middle_hz", "cents_per_s"),
    [(65, 0), (1000, 0), (100, -2400), (100, 1200), (300, -600), (300, 300), (300, 3600)],
)
def test_a_glide_has_its_pitch_and_its_slope(middle_hz, cents_per_s):
    f0_hz = glide(middle_hz, cents_per_s)
    pitch = gct_pitch(sound(voice(f0_hz, 0.5)))
    assert pitch.f0_hz[INSIDE] == pytest.approx(f0_hz[::160][INSIDE], rel=0.006)
    assert np.median(pitch.slope_cents_per_s[INSIDE]) == pytest.approx(
        cents_per_s, rel=0.06, abs=30
    )


def test_the_slope_follows_a_gamaka_across_blocks():
    phase = 2 * np.pi * 4 * np.arange(3 * RATE_HZ) / RATE_HZ
    pitch = gct_pitch(sound(voice(250 * 2 ** (np.sin(phase) / 12), 3)))
    steepest = 100 * 2 * np.pi * 4
    expected = steepest * np.cos(phase[::160])
    assert pitch.slope_cents_per_s[INSIDE] == pytest.approx(expected[INSIDE], abs=0.25 * steepest)


def test_only_a_measured_slope_gets_a_table_and_only_for_voiced_frames():
    audio = sound(np.concatenate([np.zeros(RATE_HZ // 2), voice(glide(300, 600), 0.5)]))
    results = {"pitch": gct_pitch(audio)}
    assert table_names(results) == ["pitch.csv", "slope.csv"]
    assert table_names({"pitch": modgd_pitch(audio)}) == ["pitch.csv"]
    header, *lines = "".join(table_text("slope.csv", results)).splitlines()
    times_s, slopes = np.loadtxt(lines, delimiter=",").T
    assert header == "time_s,slope_cents_per_s"
    assert times_s[0] == pytest.approx(0.5, abs=0.03)
    assert np.median(slopes) == pytest.approx(600, abs=30)


def test_noise_is_skipped_and_an_impossible_range_refused():
    noise = only("vocals", np.random.default_rng(0).normal(0, 0.1, RATE_HZ))
    with pytest.raises(Skipped, match="No voice"):
        track_pitch(noise)
    with pytest.raises(InputError, match="between 50 and 1500 Hz"):
        track_pitch(noise, low_hz=10)


def test_fda_speech_has_few_gross_errors_and_few_missed_frames(corpus):
    def track(audio):
        pitch = gct_pitch(audio)
        return pitch.times_s, pitch.f0_hz

    found = errors(sentences(corpus, quick=True), track)
    assert found.gross <= 0.025
    assert found.missed <= 0.25
