"""Uploads in pieces."""

import errno
import hashlib
import io
import socket
from datetime import timedelta
from urllib.parse import urlsplit

import numpy as np
import pytest
from django.utils import timezone

from mirdb.catalog.models import Recording
from mirdb.review import uploads
from mirdb.review.models import Upload
from tests.audio_files import sweep, video
from tests.factories import client_of, make_user, wav_bytes
from tests.site import eventually


@pytest.fixture
def pieces(settings, tmp_path):
    settings.DATA_DIR = tmp_path
    return lambda: list(tmp_path.glob("uploads/*"))


def begin(client, name, content, key="1"):
    body = {"name": name, "size_bytes": len(content), "key": key}
    return f"/api/v1/uploads/{client.post('/api/v1/uploads/', body).json()['id']}/"


def send(client, route, offset, piece):
    headers = {"Upload-Offset": str(offset)}
    return client.patch(route, piece, content_type="application/octet-stream", headers=headers)


def sent(client, name, content):
    route = begin(client, name, content)
    send(client, route, 0, content)
    return route


def test_pieces_make_the_file_and_a_repeated_one_does_no_harm(curator, pieces):
    sound = wav_bytes()
    route = begin(curator, "தோடி.wav", sound)
    assert send(curator, route, 0, sound[:1000]).json()["received_bytes"] == 1000
    assert send(curator, route, 0, sound[:1000]).status_code == 409
    assert send(curator, route, 1000, sound).status_code == 400
    assert curator.post(f"{route}finish/").status_code == 409
    assert begin(curator, "தோடி.wav", sound) == route != begin(curator, "தோடி.wav", sound, key="2")
    send(curator, route, 1000, sound[1000:])

    first, again = (curator.post(f"{route}finish/", {"collection": "Tapes"}) for _ in range(2))
    assert (first.status_code, again.json()) == (201, first.json())
    track = Recording.objects.get(collections__name="Tapes", published=False)
    assert (track.title, track.original.read(), pieces()) == ("தோடி", sound, [])
    assert curator.post(f"{sent(curator, 'copy.wav', sound)}finish/").status_code == 200


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"%PDF-1.7" + bytes(99), "PDF"), (b"file,raga\na.wav,Todi\n", "Spreadsheet page")],
)
def test_what_is_no_recording_is_refused_and_leaves_nothing(curator, pieces, content, cause):
    refusal = curator.post(f"{sent(curator, 'song.mp3', content)}finish/")
    assert refusal.status_code == 400
    assert refusal.json()["detail"].startswith("song.mp3: ")
    assert cause in refusal.text
    assert (pieces(), Upload.objects.count(), Recording.objects.count()) == ([], 0, 0)


@pytest.mark.parametrize(("size_bytes", "cause"), [(0, "empty"), (10**30, "over 8 GiB")])
def test_an_impossible_size_is_refused_before_anything_is_sent(curator, size_bytes, cause):
    assert cause in curator.post("/api/v1/uploads/", {"name": "a", "size_bytes": size_bytes}).text


def test_traces_without_a_frame_rate_wait_for_one(curator, pieces):
    np.save(content := io.BytesIO(), np.random.default_rng(0).normal(0, 0.1, (3, 400)))
    route = sent(curator, "cells.npy", content.getvalue())
    assert curator.post(f"{route}finish/").json()["needs"]["option"] == "frame_rate"
    assert curator.post(f"{route}finish/", {"frame_rate": 0}).status_code == 400
    assert curator.post(f"{route}finish/", {"frame_rate": 20}).status_code == 201
    assert Recording.objects.get().duration_s == 20


def test_a_wrong_sound_track_keeps_the_upload_for_the_right_one(curator, pieces, tmp_path):
    film = video(tmp_path / "film.mov", [sweep(1, 48_000)] * 2, "mov", "pcm_s16le")
    route = f"{sent(curator, film.name, film.read_bytes())}finish/"
    assert "Choose from: 1, 2" in curator.post(route, {"sound_track": 3}).json()["detail"]
    assert curator.post(route, {"sound_track": 2}).status_code == 201
    assert Recording.objects.get().track.sound_track == 2


def test_an_upload_is_its_senders_own_and_lapses_after_a_week(curator, pieces):
    route = begin(curator, "a.wav", b"12345")
    send(curator, route, 0, b"12")
    other = client_of(make_user("other", curator=True))
    assert send(other, route, 2, b"345").status_code == 404
    Upload.objects.update(touched_at=timezone.now() - timedelta(days=8))
    begin(other, "b.wav", b"1")
    assert (curator.get(route).status_code, pieces()) == (404, [])


def test_a_disk_that_fills_up_keeps_what_had_arrived(curator, pieces, monkeypatch):
    def fill_up(source, target):
        target.write(source.read(100))
        raise OSError(errno.ENOSPC, "No space left on device")

    sound = wav_bytes()
    route = begin(curator, "a.wav", sound)
    with monkeypatch.context() as patch:
        patch.setattr(uploads.shutil, "copyfileobj", fill_up)
        assert send(curator, route, 0, sound).status_code == 507
    assert curator.get(route).json()["received_bytes"] == 100
    send(curator, route, 100, sound[100:])
    curator.post(f"{route}finish/")
    assert Recording.objects.get().original.read() == sound


def test_the_real_server_keeps_half_a_piece_when_the_connection_drops(site):
    sound = wav_bytes(0.9, rate_hz=192_000, channels=2)
    upload = site.api("POST", "uploads/", {"name": "a.wav", "size_bytes": len(sound)})
    route, address = f"/api/v1/uploads/{upload['id']}/", urlsplit(site.url)

    def send_until(offset, end):
        head = (
            f"PATCH {route} HTTP/1.1\r\nHost: {address.netloc}\r\nUpload-Offset: {offset}\r\n"
            f"Authorization: Token {site.curator.token}\r\n"
            f"Content-Length: {len(sound) - offset}\r\n\r\n"
        )
        with socket.create_connection((address.hostname, address.port)) as connection:
            connection.sendall(head.encode() + sound[offset:end])
            if end == len(sound):
                assert b" 200 " in connection.recv(100)

    def received():
        return site.api("GET", route)["received_bytes"]

    send_until(0, 300_000)
    kept = eventually(received, "the first part")
    assert kept <= 300_000
    send_until(kept, len(sound))
    eventually(lambda: received() == len(sound), "the rest")
    pk = site.api("POST", f"{route}finish/", {})["recording"]["id"]
    assert site.api("GET", f"tracks/{pk}/")["sha256"] == hashlib.sha256(sound).hexdigest()
    site.api("DELETE", f"tracks/{pk}/")
