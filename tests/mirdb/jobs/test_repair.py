"""Lost and damaged files: what notices them, and what mends them."""

import os
from argparse import Namespace
from pathlib import Path

import pytest
from django.core.files.storage import default_storage

from mirdb.catalog import inventory, repair
from mirdb.catalog.corrections import correct
from mirdb.catalog.ingest import ingest
from mirdb.catalog.results import stored_traces
from mirdb.commands import verify
from tests.factories import make_neuron_recording, make_track, work_off


@pytest.fixture
def track(stored_files, analyses):
    track = make_track(analysed=False)
    work_off()
    analyses.since_last()
    return track


def paths(recording, part):
    named = inventory.named_files(recording.pk)
    found = [Path(default_storage.path(each.file.name)) for each in named if each.part == part]
    assert found
    return found


def scramble(path):
    path.write_bytes(path.read_bytes()[::-1])


def is_whole(recording):
    recording.refresh_from_db()
    return recording.status == "done" and not repair.lost_files(recording, checksums=True)


@pytest.fixture
def repairing(monkeypatch, capsys):
    monkeypatch.setattr(verify, "open_archive", lambda create: None)
    return lambda: (verify.run(Namespace(quick=False, repair=True)), capsys.readouterr().out)


def test_every_file_and_its_folder_are_flushed(stored_files, analyses, monkeypatch):
    flushed, fsync = set(), os.fsync

    def noting(file):
        flushed.add(os.fstat(file if isinstance(file, int) else file.fileno()).st_ino)
        fsync(file)

    monkeypatch.setattr(os, "fsync", noting)
    make_track(analysed=False)
    work_off()
    files = [Path(default_storage.path(name)) for name in stored_files()]
    assert len(files) > 4
    assert {path.stat().st_ino for file in files for path in (file, *file.parents[:4])} <= flushed


@pytest.mark.parametrize("harm", [Path.unlink, lambda path: path.write_bytes(b"")])
def test_a_failed_read_has_that_result_alone_made_again(track, analyses, visitor, harm):
    for path in paths(track, "pitch"):
        harm(path)
    for route in ("timeline/?only=pitch", "downloads/pitch.csv"):
        answer = visitor.get(f"/api/v1/tracks/{track.pk}/{route}")
        assert answer.status_code == 503 and "computed again" in answer.json()["detail"]
    work_off()
    assert analyses.ran == ["pitch"] and is_whole(track)
    assert visitor.get(f"/api/v1/tracks/{track.pk}/downloads/pitch.csv").status_code == 200


def test_repair_rebuilds_results_and_keeps_corrections(track, analyses, repairing):
    correct(track, "gender", "male")
    scramble(paths(track, "separation")[0])
    paths(track, "pitch")[0].unlink()
    status, said = repairing()
    assert (status, analyses.ran) == (0, ["separation", "pitch"])
    assert f"rebuilt: recording {track.pk}" in said
    assert is_whole(track) and track.gender == "male"


@pytest.mark.parametrize("harm", [Path.unlink, scramble])
def test_a_lost_original_is_named_and_mended_by_the_same_file(track, repairing, tmp_path, harm):
    (original,) = paths(track, "original")
    (copy := tmp_path / "again.wav").write_bytes(original.read_bytes())
    harm(original)
    paths(track, "pitch")[0].unlink()
    status, said = repairing()
    assert status == 1 and f"needs its original: recording {track.pk}" in said
    work_off()
    track.refresh_from_db()
    assert (track.status, track.error) == ("failed", repair.NEEDS_ORIGINAL)

    again = ingest(copy)
    work_off()
    assert (again.recording.pk, again.created, again.mended) == (track.pk, False, True)
    assert is_whole(track)


def test_an_original_that_is_copied_back_ends_the_failure(track, repairing):
    (original,) = paths(track, "original")
    backup = original.rename(original.with_name("backup"))
    assert repairing()[0] == 1
    work_off()
    backup.rename(original)
    assert repairing()[0] == 0 and is_whole(track)


def test_lost_traces_are_read_again_and_verdicts_stay(db, stored_files, repairing):
    recording = make_neuron_recording()
    recording.rois.filter(index=1).update(accepted=False)
    before = stored_traces(recording).load().dff
    for path in (*paths(recording, "traces"), *paths(recording, "spikes")):
        path.unlink()
    assert repairing()[0] == 0 and is_whole(recording)
    assert (stored_traces(recording).load().dff == before).all()
    assert list(recording.rois.values_list("accepted", flat=True)) == [True, False, True]
