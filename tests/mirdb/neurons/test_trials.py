"""Trials: reading them, aligning spikes to them, and the API."""

import csv
import datetime
import io
from dataclasses import replace

import numpy as np
import pynwb
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.errors import InputError
from analysis.io.trials import read_trials
from analysis.results.spikes import Spikes
from analysis.results.trials import Trials
from analysis.spikes.alignment import Alignment
from mirdb.catalog.ingest import ingest
from mirdb.library.result import Result
from mirdb.review.models import Change
from tests import factories

TRIALS = {"start_s": [10, 20, 30, 40], "stop_s": [12, 22, 32, 42], "conditions": [90, 5, 90, 90]}


def spikes():
    """At 10 Hz for 50 s. ROI a fires 2, 1 and 6 times, and is not seen in the last trial."""
    expected = np.zeros((3, 500))
    expected[0, [105, 205, 305]] = 2, 1, 6
    expected[0, 390:430] = np.nan
    expected[2] = 9
    rois, times_s = np.array([0, 0]), np.array([10.55, 30.55])
    return Spikes(expected, 10, 0.05, rois, times_s, ("a", "b", "c"), np.ones(3), 500, 10, 1)


def test_a_gap_is_not_counted_as_silence():
    aligned = Alignment(spikes(), Trials.from_json(TRIALS), [True, True, False], bin_s=1)
    assert aligned.conditions == ["5", "90"]
    roi = aligned.roi(0)
    assert roi.tuning.rate_hz == pytest.approx([0.5, 2])
    assert roi.tuning.sem_hz == pytest.approx([np.nan, 1], nan_ok=True)
    assert roi.tuning.trials.tolist() == [1, 2]
    assert roi.psth.rate_hz[1] == pytest.approx([0, 4, 0, 0, 0])
    assert (roi.event_trials.tolist(), roi.event_times_s) == ([0, 2], pytest.approx([0.55] * 2))
    assert aligned.population().tuning.rate_hz == pytest.approx([0.25, (0.5 + 1.5 + 0) / 3])


@pytest.mark.parametrize("seed", range(5))
def test_a_steady_rate_comes_back_whatever_the_gaps_and_bins(seed):
    rng = np.random.default_rng(seed)
    steady = replace(spikes(), expected=np.where(rng.random((3, 500)) < 0.3, np.nan, 0.3))
    aligned = Alignment(steady, Trials.of(rng.uniform(0, 50, 30)), bin_s=rng.uniform(0.02, 1))
    assert aligned.population().psth.rate_hz == pytest.approx(3)


def test_the_library_gives_tables_and_warns_of_trials_outside(tmp_path):
    result = Result({"name": "cells"}, 50, [], {}, {"spikes": spikes()})
    with pytest.warns(UserWarning, match="1 of 2 trials.*trial 1, at 900 s"):
        aligned = result.align({"onset": [900, 30], "odour": ["mint", "=lime"]})
    assert aligned.raster.values.tolist() == [["a", 2, "=lime", 0.55, False]]
    assert "a,'=lime,6.0,,1,false" in (aligned.save(tmp_path) / "tuning.csv").read_text()


@pytest.mark.parametrize(
    "text",
    [
        "trial,start_s,stop_s,condition\n1,1.5,2,a\n2,3,3.5,b\n",
        "Mouse 7\nStimulus;Onset (ms);Duration\na;1500;500\nb;3000;500\n",
        "onset\tduration\ttrial_type\n1,5\t0,5\ta\n3\t0,5\tb\n",
        "start,stop,condition\nms,ms,-\n1500,2000,a\n3000,3500,b\n",
        "1.5\t2\ta\n3\t3.5\tb\n",
    ],
)
def test_usual_tables_are_read(tmp_path, text):
    (path := tmp_path / "trials.csv").write_text(text)
    read = read_trials(path)
    assert ([*read.start_s], [*read.stop_s], read.conditions) == ([1.5, 3], [2, 3.5], ("a", "b"))


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("", "no times"),
        ("start_frame,reaction_time\n30,0.4\n", "starts in seconds"),
        ("start,condition\n1,a\nsoon,b\n", "Trial 2 has 'soon'"),
        ("start,stop\n5,4\n", "Trial 1 does not stop"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, text, says):
    (path := tmp_path / "trials.csv").write_text(text)
    with pytest.raises(InputError, match=f"trials.csv: .*{says}"):
        read_trials(path)


def test_an_nwb_files_trials_are_read(tmp_path):
    file = pynwb.NWBFile("session", "id", datetime.datetime.now(datetime.UTC))
    for name in ("orientation", "outcome", "cue_onset"):
        file.add_trial_column(name, name)
    for start_s, angle, outcome in ((1.0, 90.0, "hit"), (4.0, 22.5, "miss")):
        file.add_trial(start_s, start_s + 2, orientation=angle, outcome=outcome, cue_onset=0.1)
    with pynwb.NWBHDF5IO(path := tmp_path / "session.nwb", "w") as writer:
        writer.write(file)
    read = read_trials(path)
    assert ([*read.start_s], [*read.stop_s], read.conditions) == ([1, 4], [3, 6], ("90", "22.5"))
    assert read_trials(path, condition="outcome").conditions == ("hit", "miss")


def test_a_recording_takes_the_trials_of_its_own_nwb_file(curator, tmp_path):
    made = factories.make_neuron_recording()
    export = curator.get(f"/api/v1/neuron-recordings/{made.pk}/downloads/recording.nwb")
    (path := tmp_path / "session.nwb").write_bytes(export.getvalue())
    with pynwb.NWBHDF5IO(path, "a") as opened:
        file = opened.read()
        file.add_trial(2.0, 3.0)
        opened.write(file)
    url = f"/api/v1/neuron-recordings/{ingest(path).recording.pk}/trials/"
    assert curator.post(url, {"condition": ""}, "multipart").data["start_s"] == [2]


def test_trials_are_attached_exported_and_undone(curator, visitor):
    url = f"/api/v1/neuron-recordings/{factories.make_neuron_recording().pk}/trials/"

    def attach(text):
        return curator.post(url, {"file": SimpleUploadedFile("t.csv", text.encode())}, "multipart")

    refused = attach("start\n2000\n4000\n")
    assert refused.status_code == 400
    assert "all outside the recording" in refused.content.decode()
    assert "1 of 4 trials" in attach("start,stimulus\n2,a\n4,b\n6,a\n99,b\n").data["warning"]
    response = visitor.get(f"{url}aligned/?roi=1").json()["response"]
    assert response["tuning"]["trials"] == [2, 1]
    text = visitor.get(f"{url}tuning.csv").getvalue().decode("utf-8-sig")
    rows = [row for row in csv.DictReader(io.StringIO(text)) if row["roi"] == "cell 2"]
    rates_hz = [float(row["rate_hz"]) for row in rows]
    assert rates_hz == pytest.approx(response["tuning"]["rate_hz"], abs=0.01)
    assert visitor.get(f"{url}psth.csv?bin_s=nan").status_code == 400
    curator.post(f"/api/v1/changes/{Change.objects.first().pk}/undo/")
    assert visitor.get(url).data["start_s"] == []


def test_a_column_headed_condition_is_used_even_if_it_never_varies(tmp_path):
    rows = "".join(f"{start},a,{start % 2}\n" for start in range(4))
    (path := tmp_path / "trials.csv").write_text("start,condition,correct\n" + rows)
    assert set(read_trials(path).conditions) == {"a"}


@pytest.mark.parametrize(
    "text",
    [
        "trial_start,trial_end,stim_onset,stim_offset\n0,4,1.5,2\n60,70,65,66",
        "laser_on,onset,x_offset,stop\n0,1.5,30,2\n1,65,90,66",
        "start (ms),stop\n1.5 s,2 s\n65 s,66000 ms",
        "time,end\n00:01.5,00:02\n01:05,01:06",
    ],
)
def test_the_stimulus_is_timed_by_its_own_columns(tmp_path, text):
    (path := tmp_path / "trials.csv").write_text(text)
    trials = read_trials(path)
    assert (trials.start_s.tolist(), trials.stop_s.tolist()) == ([1.5, 65], [2, 66])


def test_a_sampled_trigger_is_not_taken_for_a_trial_in_every_frame(tmp_path):
    rows = (f"{frame / 30},{frame // 50 % 2}" for frame in range(300))
    (path := tmp_path / "trigger.csv").write_text("\n".join(["time,ttl", *rows]))
    with pytest.raises(InputError, match="one row for each trial"):
        read_trials(path)
