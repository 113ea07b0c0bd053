import os

import numpy as np
import pytest

from mirdb.catalog.models import NeuronRecording, Recording, Track
from mirdb.cli import main
from mirdb.demo.neurons import simulate, write_neurons
from tests.factories import wav_bytes

pytestmark = pytest.mark.django_db


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "concerts").mkdir()
    return folder


def put(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return path


def run(*words):
    return main(["import", *map(str, words)])


def test_a_folder_gives_its_recordings_and_passes_over_the_rest(folder, capsys):
    put(folder / "day 1/song.wav", wav_bytes())
    put(folder / "day 2/song.wav", wav_bytes())
    put(folder / "day 2/no extension", wav_bytes())
    put(folder / "day 2/._song.wav", b"\0\5\26\7")
    put(folder / "cover.jpg", b"\xff\xd8\xff\xe0\0\x10JFIF\0")
    put(folder / "notes.txt", b"Recorded in 1974.\n")
    write_neurons(folder / "cells.csv", rois=2, frames=300)
    (folder / "day 1/again").symlink_to(folder)

    assert run(folder, "--collection", "Season", "--publish") == 0
    assert capsys.readouterr().out.count("[6/6]") == 1
    assert (Track.objects.count(), NeuronRecording.objects.count()) == (3, 1)
    assert Recording.objects.filter(published=True, collections__name="Season").count() == 4
    songs = Track.objects.filter(title="song")
    assert {each.folder for each in songs} == {"concerts/day 1", "concerts/day 2"}
    songs.filter(folder="concerts/day 1").update(deleted_at="2020-01-01T00:00Z")
    assert run(folder) == 0
    assert "3 already there, 1 restored from the bin, 2 passed over." in capsys.readouterr().out


def test_a_bad_file_is_named_and_the_others_are_imported(folder, capsys):
    put(folder / "a.mp3", b"<html>Not found</html>")
    put(folder / "b.wav", wav_bytes())
    assert run(folder, folder / "missing.wav") == 1
    first, second = capsys.readouterr().err.splitlines()
    assert f"{folder}/a.mp3: " in first and "missing.wav: it cannot be opened" in second
    assert [(track.title, track.published) for track in Track.objects.all()] == [("b", False)]


def test_a_name_that_is_not_utf_8_gives_a_readable_title(folder):
    put(folder / os.fsdecode("Café müller.wav".encode("cp1252")), wav_bytes())
    assert run(folder) == 0
    assert Track.objects.get().title == "Café müller"


def test_a_suite2p_folder_is_one_recording_however_it_is_named(folder, capsys):
    (plane := folder / "mouse 7/suite2p/plane0").mkdir(parents=True)
    np.save(plane / "F.npy", 1000 * (1 + simulate(3, 600)[0]))
    np.save(plane / "Fneu.npy", np.full((3, 600), 200.0))
    np.save(plane / "iscell.npy", np.array([[1, 0.9], [0, 0.1], [1, 0.8]]))
    assert run(folder) == 1
    assert "--frame-rate" in capsys.readouterr().err

    assert run(folder, plane / "F.npy", "--frame-rate", 30) == 0
    recording = NeuronRecording.objects.get()
    assert (recording.title, recording.duration_s) == ("mouse 7 suite2p plane0", 20)
    assert [roi.accepted for roi in recording.rois.all()] == [True, False, True]


def test_a_sheet_is_applied_only_when_named_and_brings_its_files(folder, capsys):
    put(folder / "a.wav", wav_bytes())
    put(folder.parent / "elsewhere/b.wav", wav_bytes())
    rows = "file;title;raga\na.wav;Varnam;Tōḍi\n../elsewhere/b.wav;Kriti;Kalyāṇi\nc.wav;Lost;\n"
    sheet = put(folder / "list.csv", rows.encode("utf-8-sig"))
    assert run(folder) == 0
    assert Track.objects.get().title == "a"

    assert run(folder, sheet) == 1
    assert "c.wav" in capsys.readouterr().err
    titles = dict(Track.objects.values_list("title", "raga"))
    assert titles == {"Varnam": "Tōḍi", "Kriti": "Kalyāṇi"}


def test_each_animals_planes_are_one_recording_with_a_title_of_its_own(folder):
    for seed, animal in enumerate(("m1", "m2", "m3")):
        cells = np.random.default_rng(seed).normal(1000, 20, (4, 300))
        session = folder / animal / "day1/suite2p"
        for plane, values in {"plane0": cells[:2], "plane1": cells[2:], "combined": cells}.items():
            (session / plane).mkdir(parents=True)
            np.save(session / plane / "F.npy", values)
            np.save(session / plane / "Fneu.npy", values / 10)
        np.save(session / "db.npy", np.array({}))
    assert run(folder / "m1", folder / "m2", "--frame-rate", 30) == 0
    assert run(folder / "m3", "--frame-rate", 30, "--neuropil-factor", 0.5) == 0
    assert sorted(NeuronRecording.objects.values_list("title", "roi_count")) == [
        ("day1 suite2p", 4),
        ("m1 day1 suite2p", 4),
        ("m2 day1 suite2p", 4),
    ]


@pytest.mark.parametrize(("access", "wanted"), [("listen", ("listen", True)), ("ask", ("", False))])
def test_nothing_is_published_until_its_sheets_access_is_set(folder, capsys, access, wanted):
    put(folder / "a.wav", wav_bytes())
    sheet = put(folder / "list.csv", f"File,Access,Donor\na.wav,{access},Rao\n".encode())
    run(sheet, "--publish")
    assert Track.objects.values_list("access", "published", "extra").get() == (*wanted, {})
    assert f": {int(access == 'listen')} values set." in capsys.readouterr().out
    run(sheet, "--keep-extra")
    assert Track.objects.get().extra == {"Donor": "Rao"}
