"""Arrays, tables, paths and names as people hold them."""

import os
import pickle

import numpy as np
import pandas as pd
import pytest

from analysis.audio import Audio, AudioWriter
from analysis.errors import InputError
from analysis.io.traces import read_traces
from analysis.suite import run_suite
from analysis.traces import ReadOptions
from tests.audio_files import encode
from tests.sounds import RATE_HZ, sound, voice

WAVE = 0.5 * np.sin(np.arange(4000) / 5)
STEREO = np.column_stack([WAVE, WAVE / 2])
CELLS = np.random.default_rng(0).normal(0, 0.05, (3, 300)).astype(np.float32)
AT_20_HZ = ReadOptions(frame_rate_hz=20)


@pytest.mark.parametrize(
    "held",
    [
        STEREO.T,
        STEREO.T[None],
        (STEREO * 2**15).astype(">i2"),
        (STEREO * 2**31).astype(np.int32),
        (STEREO * 2**15).astype(int).tolist(),
        (STEREO * 128 + 128.5).astype(np.uint8),
        STEREO.astype(np.float16),
    ],
)
def test_samples_of_any_usual_type_and_shape_are_the_same_sound(held):
    audio = Audio.from_array(held, np.float64(8000))
    assert (audio.layout, audio.warnings) == ({"frames": 4000, "channels": 2, "rate_hz": 8000}, ())
    np.testing.assert_allclose(audio.read(), STEREO, atol=0.005)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_a_stray_sample_is_filled_in_and_the_callers_array_is_left_alone(bad):
    held = WAVE.astype(np.float32)
    held[2000] = bad
    audio = Audio.from_array(held, 8000)
    np.testing.assert_allclose(audio.read()[:, 0], WAVE, atol=0.02)
    assert "0.25 s" in audio.warnings[0] and not np.isfinite(held[2000])


@pytest.mark.parametrize(
    ("held", "rate_hz", "says"),
    [
        (WAVE, None, "rate_hz=44100"),
        (WAVE, 0, "rate_hz must"),
        (WAVE, "44100", "rate_hz must"),
        (WAVE * 1j, 8000, "real numbers"),
        ("a.wav", 8000, "real numbers"),
        ([[1, 2], [3]], 8000, "equal length"),
        (np.zeros((2, 2, 99)), 8000, "too many axes"),
    ],
)
def test_what_is_not_sound_is_refused_with_the_way_out(held, rate_hz, says):
    with pytest.raises(InputError, match=says):
        Audio.from_array(held, rate_hz)


def test_a_scratch_file_is_read_and_pickled_without_posix_calls(monkeypatch):
    monkeypatch.delattr(os, "preadv")
    writer = AudioWriter(channels=2, rate_hz=8000)
    writer.write(STEREO)
    audio = writer.finish()
    np.testing.assert_allclose(audio.read(100, 200), STEREO[100:200], atol=1e-7)
    np.testing.assert_allclose(pickle.loads(pickle.dumps(audio)).read(), STEREO, atol=1e-7)


def test_the_suite_takes_a_path_and_one_name_and_runs_a_named_method_too(tmp_path):
    path = str(encode(tmp_path / "a.wav", voice(220), RATE_HZ))
    outcomes = run_suite(
        path, only="separation", methods={"separation": "centre", "pitch": "modgd"}
    )
    assert [(each.method, each.status) for each in outcomes] == [
        ("centre", "done"),
        ("modgd", "done"),
    ]


@pytest.mark.parametrize(
    ("asked", "says"),
    [
        ({"only": "pich"}, "Choose from: separation, sections, pitch"),
        ({"only": ["pitch"], "methods": {"ptch": "modgd"}}, "no analysis 'ptch'"),
        ({"methods": {"pitch": "yin"}}, "modgd"),
        ({"methods": "modgd"}, "by analysis"),
        ({"parameters": {"low_hz": 80}}, "by analysis"),
        ({"methods": {"pitch": "modgd"}, "parameters": {"pitch": {"lo": 80}}}, "low_hz"),
    ],
)
def test_a_wrong_name_is_refused_before_any_work(asked, says):
    with pytest.raises(InputError, match=says):
        run_suite(sound(voice(220)), **asked)


def test_the_suite_passes_over_analyses_of_the_other_kind_of_recording():
    assert list(run_suite(sound(voice(220)), only=["spikes"])) == []


def test_bare_samples_are_not_taken_for_traces():
    with pytest.raises(InputError, match="from_array"):
        run_suite(WAVE)


@pytest.mark.parametrize("held", [CELLS, CELLS.T, CELLS.tolist(), pd.DataFrame(CELLS.T)])
def test_traces_are_read_from_an_array_either_way_round(held):
    np.testing.assert_array_equal(read_traces(held, AT_20_HZ).dff, CELLS)


def test_a_table_keeps_its_names_and_times(tmp_path):
    table, times_s = pd.DataFrame(CELLS.T, columns=[*"abc"]), np.arange(300) / 20
    table.assign(time=times_s)[["time", *"abc"]].to_csv(tmp_path / "a.csv", index=False)
    for held, options in [
        (str(tmp_path / "a.csv"), None),
        (table, AT_20_HZ),
        (table.T, AT_20_HZ),
        (table.set_axis(times_s), None),
        (table.set_axis(pd.to_timedelta(times_s, "s")), None),
        (table.set_axis(pd.date_range("2020", periods=300, freq="50ms")), None),
    ]:
        traces = read_traces(held, options)
        assert (traces.roi_names, round(traces.frame_rate_hz, 3)) == (("a", "b", "c"), 20)
        np.testing.assert_allclose(traces.dff, CELLS, atol=1e-7)
