import json
import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.io import wavfile

from mirdb.cli import main
from tests.audio_files import encode, rewrite
from tests.sounds import RATE_HZ, strokes, voice

PITCH = ("--only", "pitch", "--method", "separation=centre", "--method", "pitch=modgd")


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def analyze(*words):
    return main(["analyze", *map(str, words), "--out", "out"])


def song(path, f0_hz=220):
    path.parent.mkdir(exist_ok=True)
    return encode(path, voice(f0_hz), RATE_HZ)


def report(folder):
    return json.loads((folder / "result.json").read_text(encoding="utf-8"))


def median_hz(folder):
    return round(report(folder)["analyses"]["pitch"]["summary"]["median_hz"])


def files(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*")}


def calcium_csv(path):
    spikes = np.eye(1, 600, 200)[0] + np.eye(1, 600, 400)[0]
    trace = np.convolve(spikes, np.exp(-np.arange(100) / 20))[:600]
    trace += np.random.default_rng(0).normal(0, 0.03, 600)
    np.savetxt(path, np.column_stack([trace, trace[::-1]]), "%.4f", ",", header="a,b", comments="")
    return path


def test_a_recording_gets_its_report_tables_and_stems(tmp_path):
    mono = 0.3 * voice(220, 2) + strokes([0.5, 1, 1.5])
    samples = np.column_stack([mono, mono])
    path = encode(tmp_path / "todi.wav", samples, RATE_HZ, codec="pcm_f32le")
    assert analyze(path, *PITCH, "--method", "onsets=group-delay") == 0

    folder = tmp_path / "out/todi"
    found = report(folder)
    assert (found["duration_s"], found["warnings"], median_hz(folder)) == (2, [], 220)
    assert {name: (each["status"], each["method"]) for name, each in found["analyses"].items()} == {
        "separation": ("done", "centre"),
        "pitch": ("done", "modgd"),
        "onsets": ("done", "group-delay"),
    }
    onsets_s = np.loadtxt(folder / "onsets.csv", delimiter=",", skiprows=1, usecols=0)
    assert onsets_s[onsets_s > 0.1][:3] == pytest.approx([0.5, 1, 1.5], abs=0.02)
    stems = [wavfile.read(each)[1] for each in (folder / "stems").iterdir()]
    assert len(stems) == 3
    np.testing.assert_allclose(sum(stems), samples, atol=1e-6)


def test_it_needs_no_django(tmp_path):
    words = ["analyze", str(song(tmp_path / "a.wav")), "--out", "out", *PITCH]
    script = f"import sys, mirdb.cli; sys.exit(mirdb.cli.main({words}) or 'django' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
    assert median_hz(tmp_path / "out/a") == 220


def test_it_goes_on_after_a_bad_file_and_exits_1(tmp_path, capsys):
    (tmp_path / "bad.mp3").write_bytes(b"%PDF-1.4")
    assert analyze("bad.mp3", "gone.wav", song(tmp_path / "good.wav"), *PITCH) == 1
    first, second = capsys.readouterr().err.splitlines()
    assert first.startswith("bad.mp3: it is a PDF")
    assert second.startswith("gone.wav: cannot be read")
    assert [each.name for each in (tmp_path / "out").iterdir()] == ["good"]


def test_two_files_of_one_name_keep_both_results_through_reruns(tmp_path):
    first, second = song(tmp_path / "x/a.wav", 220), song(tmp_path / "y/a.wav", 330)
    for paths in ((first, second), (second,), (second, first)):
        assert analyze(*paths, *PITCH) == 0
        found = {each.name: median_hz(each) for each in (tmp_path / "out").iterdir()}
        assert found == {"a": 220, "a-2": 330}


def test_a_rerun_removes_stale_results_and_keeps_the_users_files(tmp_path):
    analyze(song(tmp_path / "a.wav"), *PITCH)
    (tmp_path / "out/a/mine.txt").write_text("notes")
    assert analyze(encode(tmp_path / "a.wav", np.zeros(88_200)), *PITCH) == 0
    assert files(tmp_path / "out/a") == {"result.json", "mine.txt"}
    pitch = report(tmp_path / "out/a")["analyses"]["pitch"]
    assert (pitch["status"], pitch["reason"]) == ("skipped", "The recording is silent.")


def test_an_input_is_never_overwritten_by_its_results(tmp_path):
    (tmp_path / "out/spikes").mkdir(parents=True)
    path = calcium_csv(tmp_path / "out/spikes/spikes.csv")
    before = path.read_bytes()
    assert analyze(path, "--frame-rate", 20, "--method", "spikes=gdspike") == 0
    assert path.read_bytes() == before
    assert files(tmp_path / "out/spikes-2") == {
        "result.json",
        "results.npz",
        "spikes.csv",
        "rois.csv",
        "events.csv",
        "recording.npz",
        "recording.mat",
        "recording.nwb",
    }


@pytest.mark.parametrize(
    ("name", "folder", "shown"),
    [(b"caf\xe9.wav", b"caf\xe9", "café.wav"), (b"...wav", b"recording", "...wav")],
)
def test_an_odd_name_gets_a_folder_inside_out(tmp_path, name, folder, shown):
    assert analyze(song(tmp_path / os.fsdecode(name)), *PITCH) == 0
    assert report(tmp_path / "out" / os.fsdecode(folder))["source"]["name"] == shown


def test_warnings_reach_the_report_and_standard_error(tmp_path, capsys):
    rewrite(song(tmp_path / "a.wav"), lambda data: data.__delitem__(slice(-8000, None)))
    assert analyze("a.wav", *PITCH) == 0
    assert report(tmp_path / "out/a")["warnings"] == ["The file is cut off at 1.25 s."]
    assert capsys.readouterr().err == "a.wav: warning: The file is cut off at 1.25 s.\n"


def test_content_decides_between_sound_and_traces(tmp_path):
    paths = song(tmp_path / "song.csv"), calcium_csv(tmp_path / "cells.wav")
    assert analyze(*paths, *PITCH, "--method", "spikes=gdspike", "--frame-rate", 20) == 0
    assert median_hz(tmp_path / "out/song") == 220
    summary = report(tmp_path / "out/cells")["analyses"]["spikes"]["summary"]
    assert (summary["rois"], summary["frames"], summary["frame_rate_hz"]) == (2, 600, 20)
    assert (tmp_path / "out/cells/spikes.csv").read_text().startswith("time_s,a,b\n0.000000,")


def test_traces_with_no_frame_rate_ask_for_it(tmp_path, capsys):
    assert analyze(calcium_csv(tmp_path / "cells.csv")) == 1
    assert "--frame-rate" in capsys.readouterr().err


def test_options_reach_the_method_and_the_report(tmp_path):
    options = "--option", "pitch.high_hz=150", "--option", "separation.band=no"
    assert analyze(song(tmp_path / "a.wav"), *PITCH, *options) == 0
    assert median_hz(tmp_path / "out/a") == 110
    assert report(tmp_path / "out/a")["analyses"]["separation"]["parameters"]["band"] is False


def test_a_failed_analysis_is_reported_and_the_others_are_kept(tmp_path, capsys):
    assert analyze(song(tmp_path / "a.wav"), *PITCH, "--option", "pitch.low_hz=1") == 1
    assert "pitch failed: low_hz" in capsys.readouterr().err
    assert report(tmp_path / "out/a")["analyses"]["pitch"]["status"] == "failed"
    assert "stems/vocals.wav" in files(tmp_path / "out/a")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--only", "pich"), "Choose from: separation, sections, pitch"),
        (("--only", "spikes"), "it holds audio"),
        (("--method", "pitch"), "NAME=METHOD"),
        (("--method", "pitch=yin"), "modgd"),
        (("--option", "low_hz=80"), "NAME.KEY=VALUE"),
        ((*PITCH, "--option", "pitch.lo=80"), "Its options: low_hz, high_hz"),
        ((*PITCH, "--option", "pitch.low_hz=nan"), "must be a number"),
        ((*PITCH, "--option", "separation.pan=2"), "true or false"),
        (("--frame-rate", "0"), "frame rate must be"),
    ],
)
def test_a_wrong_choice_is_explained_and_nothing_is_written(tmp_path, capsys, words, message):
    assert analyze(song(tmp_path / "a.wav"), *words) == 1
    assert message in capsys.readouterr().err
    assert not list(tmp_path.glob("out/*"))


def test_sessions_are_named_by_their_folders_and_get_every_export(tmp_path):
    planes = [tmp_path / animal / "day1/suite2p/plane0" for animal in ("m1", "m2")]
    for plane in planes:
        plane.mkdir(parents=True)
        np.save(plane / "F.npy", np.random.default_rng(0).gamma(1, 20, (2, 300)) + 1000)
        np.save(plane / "iscell.npy", [[1, 0.9], [0, 0.1]])
    flags = "--frame-rate", 10, "--method", "spikes=gdspike"
    assert analyze(*planes, *flags, "--per-frame") == 0
    assert analyze(planes[1], *flags) == 0
    first, second = sorted((tmp_path / "out").iterdir())
    assert (first.name, second.name) == ("m1-day1-plane0", "m2-day1-plane0")
    assert files(first) - files(second) == {"spikes_per_frame.csv"}
    assert np.load(first / "recording.npz")["accepted"].tolist() == [True, False]
    events = [line.split(",") for line in (first / "events.csv").read_text().split()[1:]]
    assert {(roi, verdict) for roi, _, verdict in events} == {("0", "true"), ("1", "false")}
    bins, frames = (
        np.loadtxt(first / name, delimiter=",", skiprows=1)
        for name in ("spikes.csv", "spikes_per_frame.csv")
    )
    assert frames[:, 0] == pytest.approx(np.arange(300) / 10)
    assert frames[:, 1:].sum(axis=0) == pytest.approx(bins[:, 1:].sum(axis=0), rel=1e-3)
