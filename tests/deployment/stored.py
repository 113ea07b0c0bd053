"""The archives that earlier versions stored, and asking a running site what they were asked."""

import hashlib
import json
import os
import secrets
import sqlite3
import tarfile
import urllib.error
import urllib.request
from contextlib import closing
from pathlib import Path

from tests.site import Account, Site

ARCHIVES = sorted(Path(__file__).with_name("archives").glob("*.tar.xz"))


def site_in(folder, **settings):
    """Not yet started. It has SQLite, a disk and the embedded broker, unless settings differ."""
    own = ("DATABASE_URL", "REDIS_URL", "DJANGO_ALLOW_ASYNC_UNSAFE")
    inherited = {
        name: value
        for name, value in os.environ.items()
        if name not in own and not name.startswith("AWS_")
    }
    return Site(folder, inherited | settings)


def unpacked(archive, folder):
    """The archive as a site, and what its API answered when it was stored."""
    with tarfile.open(archive) as tar:
        tar.extractall(folder, filter="data")
    site = site_in(folder)
    site.curator = Account("archivist", "", secrets.token_hex(20))
    with closing(sqlite3.connect(site.data / "catalog.sqlite3")) as database, database:
        database.execute(
            "INSERT INTO authtoken_token (key, created, user_id) "
            "SELECT ?, date_joined, id FROM auth_user",
            [site.curator.token],
        )
    return site, json.loads((folder / "answers.json").read_text())


def fetch(site, path, *, method="GET", body=None, **headers):
    """The status and the body."""
    request = urllib.request.Request(site.url + path, body, headers, method=method)
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
            return answer.status, answer.read()
    except urllib.error.HTTPError as error:
        return error.code, error.read()


def assert_same_answers(site, answers):
    for path, then in answers["json"].items():
        assert _cut_to(then, site.api("GET", path)) == then, path
    for path, sha256 in answers["sha256"].items():
        status, body = fetch(site, f"/api/v1/{path}", Authorization=f"Token {site.curator.token}")
        assert status == 200, path
        if not path.endswith((".json", "/stems/")):  # to which a later version may add
            assert hashlib.sha256(body).hexdigest() == sha256, path


def _cut_to(then, now):
    """Without the keys that were added since, and as if no recording waited for newer methods."""
    if isinstance(then, dict) and isinstance(now, dict):
        if "file_name" in now and now.get("status") == "queued":
            now = now | {"status": "done"}
        return {key: _cut_to(then[key], now[key]) for key in then if key in now}
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return list(map(_cut_to, then, now))
    return now
