import doctest
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import requests
from rest_framework.authtoken.models import Token

import mirdb
from analysis.casa import soft
from mirdb.catalog.models import Run, Track
from mirdb.demo import concert, neurons
from mirdb.library import connection, uploading
from mirdb.review.models import Upload
from tests import factories
from tests.audio_files import encode, sweep, video
from tests.mirdb.phrases import melodies
from tests.rows import track_row
from tests.site import new_site
from tests.sounds import sound, voice

DOCS = Path(__file__).parents[3] / "docs"


@pytest.fixture
def token(live_server):
    return Token.objects.get_or_create(user=factories.make_user("asha", curator=True))[0].key


@pytest.fixture
def archive(live_server, token):
    return mirdb.Archive(live_server.url + "/", token)


def test_a_search_gives_every_page_and_refuses_a_misspelt_filter(archive):
    for number in range(5):
        track_row(str(number), gender="male" if number else "female")
    assert sorted(archive.tracks(gender="male", published=True, page_size=3).title) == [*"1234"]
    assert len(archive.tracks(gender=["male", "female"], raga=None)) == 5
    assert archive.tracks(q="nothing").title.tolist() == []
    for wrong, says in (({"gendr": "male"}, "no filter 'gendr'"), ({"gender": "x"}, "Choose from")):
        with pytest.raises(mirdb.InputError, match=says):
            archive.tracks(**wrong)


def test_a_result_has_the_curators_corrections(archive, live_server, tmp_path):
    track = factories.make_track(stems=True, published=False)
    Run.objects.filter(analysis="nasality").delete()
    archive.edit(track.pk, gender="male", nasality="oral", tonic_hz=np.float32(196))
    with pytest.warns(UserWarning, match="analysed again"):
        result = mirdb.load(archive.result(np.int64(track.pk), wait_s=0).save(tmp_path))
    assert (result.gender.label, result.nasality.label, result.tonic.tonic_hz) == (
        "male",
        "oral",
        196,
    )
    assert result.analyses["tonic"]["summary"]["tonic_hz"] == 196
    assert len(result.stem("vocals")) == 4 * result.rate_hz
    with pytest.raises(mirdb.InputError, match="curator's token"):
        mirdb.Archive(live_server.url).result(track.pk)


def test_a_phrase_is_found_by_svaras_a_contour_or_a_passage(archive):
    first = melodies.sung_track("First", melodies.with_phrase(1, at_s=4))
    melodies.sung_track("Second", melodies.with_phrase(2, at_s=11), tonic_hz=130)
    hummed = mirdb.Contour(np.pad(171 * 2 ** (np.repeat(melodies.CENTS, 50) / 1200), 9000))
    for query in (melodies.SVARAS, hummed):
        assert sorted(archive.find_phrase(query, limit=2).start_s.round()) == [4, 11]
    assert archive.find_phrase((first.pk, 4, np.float32(7.2))).title[0] == "Second"
    for wrong, says in (("hum.wav", "No such file"), ("G X", "not a svara"), (3, "A query is")):
        with pytest.raises(mirdb.InputError, match=says):
            archive.find_phrase(wrong)


def test_a_large_scene_is_left_out(archive, monkeypatch):
    track = factories.make_track(duration_s=2)
    factories.store_result(track, "casa", soft.segregate(sound(voice(220, 2)), channels=16, lags=1))
    assert len(archive.result(track.pk).stem("casa")) == len(voice(220, 2))
    monkeypatch.setattr("mirdb.api.packed.LARGEST_EXTRA_BYTES", 1000)
    with pytest.raises(mirdb.NoResult, match="too large"):
        _ = archive.result(track.pk).casa


def test_neurons_have_the_verdicts_and_the_sites_own_table(archive, visitor, tmp_path):
    recording = factories.make_neuron_recording()
    archive.edit(recording.pk, rois={1: False})
    result = archive.result(archive.neuron_recordings().iloc[0])
    assert result.table("rois").accepted.tolist() == [True, False, True]
    exported = visitor.get(
        f"/api/v1/neuron-recordings/{recording.pk}/downloads/rois.csv"
    ).getvalue()
    assert (result.save(tmp_path) / "rois.csv").read_bytes() == exported
    written = pd.read_csv(tmp_path / "rois.csv", keep_default_na=False, na_values="nan")
    pd.testing.assert_frame_equal(result.table("rois"), written)


def test_an_upload_goes_on_after_a_lost_answer_and_after_an_interruption(
    archive, tmp_path, monkeypatch
):
    (path := tmp_path / "a.wav").write_bytes(factories.wav_bytes(1))
    monkeypatch.setattr(uploading, "PIECE_BYTES", piece := path.stat().st_size // 4 + 1)
    send, offsets = connection.Connection._send, []

    def unreliable(self, method, route, request):
        answer = send(self, method, route, request)
        if "data" in request:
            offsets.append(int(request["headers"]["Upload-Offset"]) // piece)
            if len(offsets) in (1, 3):
                raise requests.ConnectionError if len(offsets) == 1 else KeyboardInterrupt
        return answer

    monkeypatch.setattr(connection.Connection, "_send", unreliable)
    with pytest.raises(KeyboardInterrupt):
        archive.upload(path)
    added = archive.upload(str(path), title="Tōḍi", collection="Tapes")
    assert offsets == [0, 0, 1, 2, 3] and Upload.objects.count() == 1
    assert (added["title"], added["collections"]) == ("Tōḍi", ["Tapes"])
    with pytest.warns(UserWarning, match="already is in the archive"):
        assert archive.upload(path, title="Another")["title"] == Track.objects.get().title == "Tōḍi"


def test_an_upload_says_what_it_lacks(archive, live_server, tmp_path):
    np.save(path := tmp_path / "cells.npy", neurons.simulate(2, 300)[0])
    with pytest.raises(mirdb.InputError, match="token="):
        mirdb.Archive(live_server.url).upload(path)
    with pytest.raises(mirdb.InputError, match="give frame_rate_hz"):
        archive.upload(path)
    assert archive.upload(path, frame_rate_hz=30)["frame_rate_hz"] == 30
    with pytest.warns(UserWarning, match="frame_rate, neuropil_factor was not applied"):
        assert archive.upload(path, frame_rate_hz=15, neuropil_factor=0.5)["frame_rate_hz"] == 30


def test_an_upload_chooses_a_videos_sound_track(archive, tmp_path):
    film = video(tmp_path / "film.mov", [sweep(1, 48_000)] * 2, "mov", "pcm_s16le")
    assert Track.objects.get(pk=archive.upload(film, sound_track=2)["id"]).sound_track == 2


def test_each_public_name_is_in_the_manual_and_its_example_runs(
    live_server, token, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    encode(
        tmp_path / "concert.mp3", concert.synthesise(cycles=1), concert.RATE_HZ, codec="libmp3lame"
    )
    melodies.sing(factories.make_track("Varnam", raga="Tōḍi"), melodies.wandering(1, 4))
    factories.make_neuron_recording("Cortex", species="mouse")
    given = {
        "mirdb": mirdb,
        "url": live_server.url,
        "token": token,
        "dff": neurons.simulate(2, 600)[0],
    }
    given |= {"archive": mirdb.Archive(live_server.url, token), "InputError": mirdb.InputError}
    given["result"] = mirdb.analyze("concert.mp3", only="tonic")
    public = {"mirdb": mirdb} | {name: getattr(mirdb, name) for name in mirdb.__all__}
    for kind in (mirdb.Result, mirdb.Archive):
        # In the order of their definition, since a correction queues work that nothing here does.
        public |= {name: each for name, each in vars(kind).items() if not name.startswith("_")}
    manual = (DOCS / "library.md").read_text(encoding="utf-8")
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for name, named in public.items():
        assert re.search(rf"`(\w+\.)?{name}\b", manual), name
        examples = doctest.DocTestParser().get_doctest(named.__doc__, dict(given), name, name, 0)
        failed, attempted = runner.run(examples)
        assert attempted and not failed, name


@pytest.mark.slow
def test_the_tutorial_runs_against_a_busy_server_whose_workers_cannot_fork(tmp_path):
    """As on macOS. The server allows so few requests that the client has to wait its turn."""
    (tmp_path / "sitecustomize.py").write_text(
        "import os, platform, sys\n"
        "if 'mirdb.jobs' in sys.orig_argv:\n"
        "    platform.system = lambda: 'Darwin'\n"
        "    os.fork = None\n"
    )
    encode(
        tmp_path / "concert.mp3", concert.synthesise(cycles=1), concert.RATE_HZ, codec="libmp3lame"
    )
    (script,) = re.findall(r"```python\n(.*?)```", (DOCS / "tutorial.md").read_text("utf-8"), re.S)
    with new_site(tmp_path) as site:
        site.environment |= {"PYTHONPATH": str(tmp_path), "MIRDB_REQUESTS_PER_MINUTE": "60"}
        site.start()
        script = script.replace("http://127.0.0.1:8000", site.url).replace(
            "YOUR TOKEN", site.curator.token
        )
        script = script.replace(".show()", "") + "\nprint(result.gender.label, found.title[0])"
        printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
        assert printed.splitlines()[-1] == "female My first recording"
        hit = (
            mirdb.Archive(site.url, site.curator.token)
            .find_phrase(tmp_path / "concert.mp3")
            .iloc[0]
        )
        assert hit.title == "My first recording" and hit.distance < 20

        while requests.get(f"{site.url}/api/v1/analyses/").status_code != 429:
            pass
        assert len(mirdb.Archive(site.url).tracks()) == 1
