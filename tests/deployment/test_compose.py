"""The commands of docker/compose.yaml, run without Docker, on PostgreSQL, Valkey and S3.

The archive is a stored one, backed up on SQLite and a disk and restored here. The web server and
the worker have a MIRDB_DATA each, as they would on two machines.
"""

import json
import os
import re
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml

from mirdb.jobs.broker import server_program
from tests.deployment.stored import ARCHIVES, assert_same_answers, fetch, site_in, unpacked
from tests.factories import wav_bytes
from tests.site import eventually, new_site

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())["services"]

pytestmark = pytest.mark.skipif(
    not os.environ.get("DATABASE_URL", "").startswith("postgres"),
    reason="DATABASE_URL names no PostgreSQL server.",
)


@contextmanager
def running(command, log, **options):
    with log.open("w") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, cwd=log.parent, **options)
    try:
        yield
    finally:
        process.terminate()
        process.wait()


def every_row(site):
    left_out = [f"--exclude={name}" for name in ("sessions", "search.entry", "catalog.archive")]
    command = [sys.executable, ROOT / "manage.py", "dumpdata", "--all", *left_out]
    return json.loads(subprocess.check_output(command, env=site.environment))


@pytest.fixture(scope="module")
def laptop(tmp_path_factory):
    site, answers = unpacked(ARCHIVES[0], tmp_path_factory.mktemp("laptop"))
    site.answers = answers
    return site


@pytest.fixture(scope="module")
def valkey(tmp_path_factory):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options = [*SERVICES["valkey"]["command"][1:], "--bind", "127.0.0.1", "--port", str(port)]
    with running([server_program(), *options], tmp_path_factory.mktemp("valkey") / "log"):
        yield f"redis://127.0.0.1:{port}/0"


@pytest.fixture(scope="module")
def web(laptop, valkey, s3_server, new_bucket, tmp_path_factory):
    folder = tmp_path_factory.mktemp("web")
    with new_site(folder) as scratch:
        shared = {
            "DATABASE_URL": scratch.environment["DATABASE_URL"],
            "REDIS_URL": valkey,
            "MIRDB_S3_BUCKET": f"{new_bucket()}/archive",
        }
        site = site_in(folder, **s3_server, **shared)
        site.curator = laptop.curator
        mirdb = [sys.executable, "-m", "mirdb"]
        backup = subprocess.check_output([*mirdb, "backup", "-"], env=laptop.environment)
        subprocess.run([*mirdb, "restore", "-"], input=backup, env=site.environment, check=True)
        site.restored_rows = every_row(site)  # before the server queues what is outdated
        command = [word.replace("0.0.0.0", "127.0.0.1") for word in SERVICES["web"]["command"]]
        assert command[:2] == ["mirdb", "serve"]
        try:
            site.start(*command[2:])
            yield site
        finally:
            site.stop()


def test_a_backup_made_on_sqlite_is_whole_on_postgresql_and_s3(laptop, web):
    rows = every_row(laptop)
    assert {"catalog.correction", "authtoken.token"} <= {row["model"] for row in rows}
    assert web.restored_rows == rows
    assert_same_answers(web, laptop.answers)
    status, part = fetch(web, "/api/v1/tracks/1/downloads/original.mp3", Range="bytes=900-999")
    assert (status, part) == (206, next(laptop.data.rglob("original.mp3")).read_bytes()[900:1000])


def test_the_web_services_health_check_passes(web):
    check = SERVICES["web"]["healthcheck"]["test"]
    assert check[:3] == ["CMD", "python", "-c"] and "http://127.0.0.1:8000/" in check[3]
    subprocess.run(
        [sys.executable, "-c", check[3].replace("http://127.0.0.1:8000", web.url)], check=True
    )


def test_a_worker_that_shares_no_disk_analyses_an_upload(web, tmp_path):
    token, song = {"Authorization": f"Token {web.curator.token}"}, wav_bytes()
    upload = web.api("POST", "uploads/", {"name": "song.wav", "size_bytes": len(song)})["id"]
    for start in (0, 40_000):
        headers = token | {"Upload-Offset": str(start), "Content-Type": "application/octet-stream"}
        piece = {"method": "PATCH", "body": song[start : start + 40_000], **headers}
        assert fetch(web, f"/api/v1/uploads/{upload}/", **piece)[0] == 200
    pk = web.api("POST", f"uploads/{upload}/finish/", {})["recording"]["id"]

    worker = [sys.executable, "-m", *SERVICES["worker"]["command"]]
    elsewhere = web.environment | {"MIRDB_DATA": str(tmp_path / "data")}
    with running(worker, log := tmp_path / "worker.log", env=elsewhere):
        assert web.wait(pk)["status"] == "done", log.read_text()
        # The stored track too, if this version's methods are newer.
        corrected = web.wait(1)
        eventually(lambda: json.loads(fetch(web, "/health")[1])["status"] == "ok", "health")
    assert [corrected[key] for key in ("status", "tonic_hz", "gender")] == ["done", 196, "mixed"]
    assert fetch(web, f"/api/v1/tracks/{pk}/downloads/original.wav", **token) == (200, song)
    assert fetch(web, f"/api/v1/tracks/{pk}/downloads/other.flac", **token)[1][:4] == b"fLaC"
    assert not (web.data / "files").exists() and not (tmp_path / "data/files").exists()
    assert f"recording {pk}: done in" in log.read_text()
    metrics = fetch(web, "/metrics", **token)[1].decode()
    assert re.search(r'seconds_count\{analysis="separation",[^}]*\} [12]\.0', metrics)
