import hashlib
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import av
import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import OperationalError, connection, connections

from analysis.errors import InputError
from analysis.traces import ChoiceNeeded
from mirdb.catalog import editing, neurons, originals
from mirdb.catalog.ingest import ingest, ingest_upload
from mirdb.catalog.models import GroundTruth, Kind, NeuronRecording, Recording, Track
from mirdb.catalog.results import stored_traces
from mirdb.demo.neurons import simulate, write_neurons
from tests.factories import make_neuron_recording, wav_bytes

pytestmark = pytest.mark.django_db


@pytest.fixture
def song(tmp_path):
    path = tmp_path / "Evening song.wav"
    path.write_bytes(wav_bytes(2))
    return path


def tagged_flac(path, **tags):
    with av.open(str(path), "w", format="flac") as container:
        container.metadata.update(tags)
        stream = container.add_stream("flac", rate=8000, layout="mono")
        frame = av.AudioFrame.from_ndarray(np.zeros((1, 8000), np.int16), "s16", "mono")
        frame.sample_rate = 8000
        container.mux([*stream.encode(frame), *stream.encode(None)])
    return path


def test_a_new_track_is_unpublished_queued_and_stored_by_its_hash(song):
    track = ingest(song).recording
    assert (track.title, track.published, track.status) == ("Evening song", False, "queued")
    assert (track.duration_s, track.rate_hz, track.channels) == (2, 8000, 1)
    assert hashlib.sha256(song.read_bytes()).hexdigest() in track.original.name
    with originals.local_copy(track) as path:
        assert path.read_bytes() == song.read_bytes()


def test_tags_fill_the_metadata_and_given_values_win(tmp_path):
    tags = {"title": "எந்தரோ", "artist": "x" * 500, "RAGA": "Śrī", "TALA": "Ādi"}
    path = tagged_flac(tmp_path / "a.flac", genre="Carnatic vocal", **tags)
    track = ingest(path, metadata={"raga": "Sri", "title": ""}).recording
    assert (track.title, track.raga, track.tradition) == ("எந்தரோ", "Sri", "Carnatic")
    assert (track.artist, track.effective_tala) == ("x" * 200, "Ādi")
    assert track.file_tags["raga"] == "Śrī"


def test_content_decides_the_kind(tmp_path):
    traces = ingest(write_neurons(tmp_path / "cells.mp3", rois=2, frames=300)).recording
    assert isinstance(traces, NeuronRecording)
    assert (traces.roi_count, traces.frame_count) == (2, 300)
    assert traces.frame_rate_hz == pytest.approx(30, abs=0.01)
    assert [roi.name for roi in traces.rois.all()] == ["cell 1", "cell 2"]
    assert stored_traces(traces).array("dff")[1] == pytest.approx(simulate(2, 300)[0][1], abs=0.05)
    assert isinstance(ingest_upload(SimpleUploadedFile("song.csv", wav_bytes())).recording, Track)


@pytest.mark.parametrize("kind", [None, *Kind.values])
@pytest.mark.parametrize("content", [b"", b"%PDF-1.7\n", b"<html>404</html>", wav_bytes()[:44]])
def test_an_unreadable_file_is_refused_by_name_and_leaves_nothing(content, kind, stored_files):
    with pytest.raises(InputError, match=r"^bad\.mp3: \w+"):
        ingest_upload(SimpleUploadedFile("bad.mp3", content), kind=kind)
    assert (Recording.objects.count(), stored_files()) == (0, [])


@pytest.mark.parametrize("kind", Kind.values)
def test_a_file_over_the_limit_is_refused_with_the_limit(song, kind):
    os.truncate(song, 9 << 30)
    with pytest.raises(InputError, match="limit of 8 GiB"):
        ingest(song, kind=kind)


def test_bad_metadata_leaves_nothing(song, stored_files):
    with pytest.raises(InputError, match=r"title: .*300"):
        ingest(song, metadata={"title": "x" * 301})
    assert (Recording.objects.count(), stored_files()) == (0, [])


def test_traces_without_a_rate_ask_for_one(tmp_path):
    np.save(path := tmp_path / "cells.npy", simulate(2, 300)[0])
    with pytest.raises(ChoiceNeeded, match="frame rate"):
        ingest(path)
    recording = ingest(path, reading_options={"frame_rate_hz": 15}).recording
    assert (recording.duration_s, recording.reading_options) == (20, {"frame_rate_hz": 15})


def test_the_same_file_twice_is_one_recording(song, stored_files):
    first, second = ingest(song), ingest(song, name="other.wav", metadata={"title": "Other"})
    assert (first.created, second.created) == (True, False)
    assert (second.recording, second.recording.title) == (first.recording, "Evening song")
    assert len(stored_files()) == 1


@pytest.mark.django_db(transaction=True)
def test_the_same_file_twice_at_once_is_one_recording(song, stored_files, monkeypatch):
    both_found_it_new, keep = threading.Barrier(2, timeout=60), originals.keep

    def keep_together(*arguments):
        both_found_it_new.wait()
        return keep(*arguments)

    def upload(_):
        try:
            return ingest(song)
        finally:
            connection.close()

    monkeypatch.setattr(originals, "keep", keep_together)
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(upload, range(2)))
    assert sorted(result.created for result in results) == [False, True]
    assert stored_files() == [Track.objects.get().original.name]


def test_a_failed_recording_is_tried_again_when_uploaded_again(song):
    ingest(song)
    Recording.objects.update(status="failed", error="No space left")
    again = ingest(song).recording
    assert (again.status, again.error) == ("queued", "")


def test_a_binned_recording_comes_back_unpublished_when_uploaded_again(song):
    editing.move_to_bin(ingest(song, metadata={"published": True}).recording)
    again = ingest(song).recording
    assert (again.deleted_at, again.published) == (None, False)


def test_reading_again_drops_old_results_and_keeps_what_curators_gave():
    recording = make_neuron_recording(rois=2, frames=300)
    recording.rois.filter(index=0).update(accepted=False)
    GroundTruth.objects.create(roi=recording.rois.get(index=1), spike_times_s=[1.5])
    with pytest.raises(InputError):
        neurons.reread(recording, {"unit": "volts"})
    assert recording.runs.count() == 1

    neurons.reread(recording, {"frame_rate_hz": 10})
    assert (recording.duration_s, recording.status, recording.runs.count()) == (30, "queued", 0)
    assert stored_traces(recording).value("frame_rate_hz") == 10
    assert [roi.accepted for roi in recording.rois.all()] == [False, True]
    assert recording.rois.get(index=1).ground_truth.spike_times_s == [1.5]


@pytest.mark.django_db(transaction=True)
def test_a_commit_whose_answer_is_lost_keeps_its_file(song, stored_files, monkeypatch):
    commit = connection.commit

    def commit_and_fail():
        monkeypatch.setattr(connections["default"], "commit", commit)
        commit()
        raise OperationalError("server closed the connection unexpectedly")

    monkeypatch.setattr(connections["default"], "commit", commit_and_fail)
    with pytest.raises(OperationalError):
        ingest(song)
    assert stored_files() == [Track.objects.get().original.name]
