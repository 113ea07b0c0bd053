"""More stalled clients than the server has turns, or PostgreSQL connections."""

import hashlib
import socket
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from tests.deployment.stored import fetch
from tests.faults.rig import Song
from tests.site import eventually

CLIENTS = 160
FILE_BYTES = 40 << 20


@pytest.fixture(scope="module")
def big(cluster):
    """A short song in a large file."""
    song = Song()
    song.content += b"JUNK" + FILE_BYTES.to_bytes(4, "little") + bytes(FILE_BYTES)
    cluster.wait(cluster.add(song).pk)
    return song


def connect(site, text):
    address = urlsplit(site.url)
    client = socket.socket()
    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    client.settimeout(120)
    client.connect((address.hostname, address.port))
    client.sendall(text.encode())
    return client


def head(site, method, path):
    token = f"Authorization: Token {site.curator.token}"
    return f"{method} /api/v1/{path} HTTP/1.1\r\nHost: localhost\r\n{token}\r\n"


def half_an_upload(site):
    return (
        head(site, "POST", "tracks/")
        + "Content-Type: multipart/form-data; boundary=b\r\nContent-Length: 9000000\r\n\r\n"
        + '--b\r\nContent-Disposition: form-data; name="file"; filename="a.wav"\r\n\r\n'
        + "x" * 100_000
    )


def memory_bytes(site):
    (pid,) = site.processes("mirdb.server")
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * 4096


@pytest.mark.parametrize("stall", ["head", "body", "download"])
def test_the_site_answers_and_holds_no_whole_file(cluster, big, stall):
    path = f"tracks/{big.pk}/downloads/original"
    text = {
        "head": head(cluster, "GET", "tracks/"),
        "body": half_an_upload(cluster),
        "download": head(cluster, "GET", path) + "\r\n",
    }[stall]
    before = memory_bytes(cluster)
    with ExitStack() as stalled:
        clients = [stalled.enter_context(connect(cluster, text)) for _ in range(CLIENTS)]
        if stall == "download":
            assert {client.recv(12) for client in clients} == {b"HTTP/1.1 200"}
        assert fetch(cluster, "/health")[0] == fetch(cluster, "/")[0] == 200
        token = f"Token {cluster.curator.token}"
        whole = fetch(cluster, f"/api/v1/{path}", Authorization=token)[1]
        assert hashlib.sha256(whole).digest() == hashlib.sha256(big.content).digest()
        part = fetch(cluster, f"/api/v1/{path}", Authorization=token, Range="bytes=10-29")
        assert part == (206, big.content[10:30])
        assert memory_bytes(cluster) - before < CLIENTS * FILE_BYTES / 10


def test_a_killed_upload_leaves_no_temporary_file(laptop):
    def temporary():
        return list((laptop.disk.path / "tmp").rglob("*.upload*"))

    with connect(laptop, half_an_upload(laptop)):
        eventually(temporary, "the upload to begin")
        laptop.kill(laptop.processes("mirdb.server"))
    eventually(lambda: not temporary(), "the file to go")
    assert laptop.ask("GET", "tracks/")[0] == 200


def test_no_other_user_can_read_the_database_or_the_files(laptop):
    paths = [*laptop.disk.path.glob("catalog.sqlite3*"), laptop.files]
    assert len(paths) > 1 and not any(path.stat().st_mode & 0o077 for path in paths)
