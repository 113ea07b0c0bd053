import io

import av
import numpy as np
import pytest

from analysis.audio import Audio
from analysis.casa import binary
from analysis.pitch.modgd_gct import gct_pitch
from analysis.results.stems import Stems
from mirdb.api.listening import inside
from mirdb.listening.moments import samples_around
from mirdb.throttling import Allowance
from tests import factories
from tests.sounds import sound, voice


@pytest.fixture
def track(db, make_track):
    return make_track()


@pytest.fixture
def get(visitor, track):
    return lambda route, **asked: visitor.get(f"/api/v1/tracks/{track.pk}/{route}", asked)


@pytest.mark.parametrize("channels", [1, 9], ids=["flac", "wav"])
def test_a_moment_is_read_from_its_exact_place_in_the_stems(track, channels):
    samples = np.random.default_rng(0).uniform(-2, 2, 100_000)
    samples[30_000:70_000] = 0  # which takes next to no bytes, and so misleads a search by size
    samples -= samples[::-1]
    stem = Audio.from_array(np.tile(samples[:, None], channels), 8000)
    run = factories.store_result(track, "separation", Stems(stem, stem, stem, confidence=1.0))
    padded = np.pad(3 * samples, 500)
    for middle in (0, 4608, 29_900, 50_000, 70_100, 99_999, 100_000):
        found = samples_around(run, middle / 8000, 1000, 8000)
        assert np.ptp(found - padded[middle : middle + 1000]) < 0.01, middle


@pytest.mark.parametrize(("at", "hz"), [(0.5, 500), (1.2, 1000)])
def test_the_spectra_of_a_tone_peak_at_its_frequency(get, at, hz):
    delays = get("group-delay/", at=at).json()
    frequencies_hz = np.array(delays["frequencies_hz"])
    for curve in ("magnitude_db", "minimum_phase_ms", "modgd"):
        assert frequencies_hz[np.argmax(delays[curve])] == pytest.approx(hz, abs=10)
    assert max(delays["magnitude_db"]) == pytest.approx(-20, abs=0.2)
    ridge_hz = frequencies_hz[np.argmax(delays["modgdgram"], axis=0)]
    assert np.interp([0.9, 1.1][at > 1], delays["times_s"], ridge_hz) == pytest.approx(hz, abs=20)


def test_a_click_is_delayed_by_its_place_in_the_window_and_modgd_obeys_its_exponents(get):
    def of_click(**asked):
        return get("group-delay/", at=1.5, stem="percussion", window_ms=20, **asked).json()

    plain, rooted, undivided = (
        of_click(alpha=alpha, gamma=gamma, lifter=64) for alpha, gamma in [(1, 1), (0.5, 1), (1, 0)]
    )
    assert plain["group_delay_ms"] == pytest.approx([14] * 410, abs=0.05)
    assert np.median(plain["modgd"]) == pytest.approx(140, rel=0.05)
    assert rooted["modgd"] == pytest.approx(np.sqrt(plain["modgd"]))
    power = (10 ** (np.array(plain["magnitude_db"]) / 20) * 200 / 4) ** 2
    assert undivided["modgd"] == pytest.approx(140 * power, rel=0.01)


def test_silence_is_called_so(get):
    assert [get("group-delay/", stem=each).json()["silent"] for each in ("other", "")] == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    "asked", [{"at": 2.1}, {"at": "nan"}, {"alpha": 0}, {"gamma": "nan"}, {"stem": "confidence"}]
)
def test_a_bad_parameter_is_named(get, asked):
    answer = get("group-delay/", **asked)
    assert (answer.status_code, list(answer.json())) == (400, list(asked))


def test_a_scenes_stages_frame_and_sound_are_those_of_the_method_asked_for(get, track):
    recording = Audio.from_array(
        samples_around(track.runs.get(analysis="separation"), 1, 32_000, 16_000), 16_000
    )
    factories.store_result(track, "casa", binary.segregate(recording, channels=32), "binary")
    assert get("audio/", casa="soft").status_code == 404

    scene = get("scene/", method="binary", at=0.5, seconds=30).json()
    assert (scene["start_s"], scene["step_s"], len(scene["f0_hz"])) == (0.5, 0.01, 150)
    assert [scene["f0_hz"][at] for at in (20, 80)] == pytest.approx([500, 1000], rel=0.01)
    loudest = np.argmax(scene["maps"]["masked"], axis=0)[[20, 80]]
    assert np.take(scene["centres_hz"], loudest) == pytest.approx([500, 1000], rel=0.07)
    assert len(get("scene/", method="binary", at=2).json()["f0_hz"]) == 1

    frame = get("correlogram/", method="binary", at=0.7).json()
    assert frame["dominant_lags_ms"] == pytest.approx([2, 4, 6, 8, 10], rel=0.01)
    assert 16 + np.argmax(frame["correlogram"][loudest[0]][16:48]) == 32  # 2 ms
    assert frame["summary"] == pytest.approx(np.mean(frame["correlogram"], axis=0), abs=0.01)

    with av.open(io.BytesIO(get("audio/", casa="binary").getvalue())) as container:
        kept = np.hstack([each.to_ndarray()[0] for each in container.decode(audio=0)]) / 32768
    assert kept[4000:12_000] == pytest.approx(recording.read(4000, 12_000)[:, 0], abs=0.015)


@pytest.mark.parametrize("method", ["soft", "binary", "memory"])
def test_a_stretch_is_analysed_on_request_up_to_the_very_end(get, method):
    scene = get("scene/", method=method, at=0.5, seconds=1).json()
    assert (scene["start_s"], len(scene["f0_hz"])) == (0.5, 100)
    assert [scene["f0_hz"][at] for at in (20, 80)] == pytest.approx([500, 1000], rel=0.01)
    frame = get("correlogram/", method=method, at=1.3, start=0.5, seconds=1).json()
    assert (frame["at_s"], frame["f0_hz"]) == (1.3, pytest.approx(1000, rel=0.01))
    sound = get("scene/sound/", method=method, at=1.1, seconds=0.25).content
    assert np.abs(np.fft.rfft(np.frombuffer(sound[44:], "<i2"))).argmax() == 250
    for route in ("scene/", "correlogram/", "scene/sound/", "group-delay/"):
        assert [get(route, method=method, at=at).status_code for at in (1.96, 2)] == [200] * 2


def test_only_stretches_that_must_be_computed_count_towards_the_limit(get, monkeypatch):
    monkeypatch.setattr(inside, "_EXCERPTS", Allowance(1, 3600))
    assert [get("scene/", at=at).status_code for at in (0, 0, 1.9, 0)] == [200, 200, 429, 200]


def test_the_slope_is_among_the_downloads(get, track):
    assert "slope" not in get("downloads/").content.decode()
    factories.store_result(track, "pitch", gct_pitch(sound(voice(200, 0.5))), "modgd-gct")
    assert (
        get("downloads/slope.modgd-gct.csv").getvalue().startswith(b"time_s,slope_cents_per_s\n0")
    )
