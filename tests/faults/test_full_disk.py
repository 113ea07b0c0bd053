"""One disk that holds the database, the files and the scratch files, and really fills."""

import json
from contextlib import ExitStack

import pytest

from tests.deployment.stored import fetch
from tests.factories import wav_bytes
from tests.faults.rig import Song
from tests.site import eventually

NOTICED = ("put off", "Waiting for the database")


# Django receives a large upload into a file. With room for one copy, the archive's own fails.
@pytest.mark.parametrize("copies", [0, 0.5, 1.5])
def test_an_upload_is_refused_and_leaves_nothing(laptop, copies):
    song = Song(content=wav_bytes(4, rate_hz=192_000, channels=2))
    with laptop.disk.full(but_bytes=int(copies * len(song.content))):
        status, answer = laptop.offer(song.content)
        assert laptop.ask("GET", "tracks/")[0] == 200
    assert (status, "disk is full" in answer["detail"]) == (507, True)
    assert laptop.stored(song) == []


def test_health_says_that_the_disk_is_full(laptop):
    def health():
        return json.loads(fetch(laptop, "/health")[1])

    with laptop.disk.full():
        eventually(lambda: health()["storage"] == "full", "a full disk to show")
        assert health()["status"] == "degraded"
    eventually(lambda: health()["storage"] == "ok", "the room to show")


def test_an_upload_in_pieces_goes_on_once_there_is_room(laptop):
    song = Song()
    upload = laptop.api("POST", "uploads/", {"name": "a.wav", "size_bytes": len(song.content)})
    route = f"uploads/{upload['id']}/"

    def send_the_rest():
        offset = laptop.api("GET", route)["received_bytes"]
        return laptop.ask("PATCH", route, song.content[offset:], {"Upload-Offset": offset})[0]

    with laptop.disk.full(but_bytes=len(song.content) * 3 // 2):
        assert send_the_rest() == 507
    assert send_the_rest() == 200
    with laptop.disk.full():
        assert laptop.ask("POST", f"{route}finish/")[0] == 507
    song.pk = laptop.api("POST", f"{route}finish/", {})["recording"]["id"]
    laptop.assert_whole_and_analysed_once(song)


@pytest.mark.parametrize("point", ["begin separation", "write separation"])
def test_an_analysis_waits_for_room(laptop, point):
    def times_noticed():
        return sum(map(laptop.logged().count, NOTICED))

    before = times_noticed()
    with ExitStack() as until_noticed:
        with laptop.held(point) as song:
            laptop.correct(song, gender="male")
            until_noticed.enter_context(laptop.disk.full())
        eventually(lambda: times_noticed() > before, "the worker to find the disk full")
        assert laptop.track(song)["status"] in ("queued", "running")
    laptop.assert_whole_and_analysed_once(song, gender="male")
