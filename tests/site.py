"""A real `mirdb serve`, on an archive of its own, for tests to use over HTTP."""

import json
import os
import re
import subprocess
import sys
import time
import urllib.error
import urllib.request
import uuid
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from urllib.parse import urlsplit

import psycopg
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

PATIENCE_S = 300  # generous, because nothing here measures speed


@dataclass(frozen=True)
class Account:
    name: str
    password: str
    token: str


def eventually(condition, what):
    """The condition's value, once it is true."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        if time.monotonic() > deadline:
            pytest.fail(f"Gave up waiting for {what}.")
        time.sleep(0.25)
    return value


def sign_in(page, url, name, password):
    page.goto(f"{url}/accounts/login/")
    page.fill("[name=username]", name)
    page.fill("[name=password]", password)
    with page.expect_navigation():
        page.press("[name=password]", "Enter")


class Site:
    def __init__(self, folder, environment):
        self.data = folder / "data"
        self.log = folder / "serve.log"
        self.environment = environment | {"MIRDB_DATA": str(self.data)}
        self.process = None
        self.url = None
        self.mirdb = [sys.executable, "-m", "mirdb"]

    def start(self, *options, demo=False):
        command = ["serve", "--port", "0", *options, *([] if demo else ["--no-demo"])]
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*self.mirdb, *command],
                env=self.environment,
                stdout=log,
                stderr=log,
            )

        def address():
            assert self.process.poll() is None, self.log.read_text()
            return re.search(r"mirdb is at (http://\S+)/", self.log.read_text())

        self.url = eventually(address, "mirdb serve to start")[1]

    def stop(self):
        if self.process:
            self.process.terminate()
            self.process.wait(PATIENCE_S)

    def command(self, *words):
        """Run another `mirdb` command on this archive."""
        return subprocess.run(
            [*self.mirdb, *map(str, words)],
            env=self.environment,
            capture_output=True,
            text=True,
        )

    @cached_property
    def curator(self):
        return self._add_user("asha", "--curator")

    @cached_property
    def member(self):
        return self._add_user("mani")

    def api(self, method, path, json=None):
        """The body of the answer to a curator's request under /api/v1/. It must succeed."""
        return self._request(method, path, json is not None and _encode(json), "application/json")

    def upload(self, path, route="tracks", **fields):
        fields["file"] = SimpleUploadedFile(path.name, path.read_bytes())
        body = encode_multipart(BOUNDARY, fields)
        return self._request("POST", f"{route}/", body, MULTIPART_CONTENT)["id"]

    def wait(self, pk, route="tracks"):
        """The recording, once it is done or has failed."""

        def ended():
            recording = self.api("GET", f"{route}/{pk}/")
            return recording if recording["status"] in ("done", "failed") else None

        return eventually(ended, f"{route}/{pk} to be analysed")

    def sign_in(self, page, account=None):
        account = account or self.curator
        sign_in(page, self.url, account.name, account.password)

    def _add_user(self, name, *options):
        done = self.command("adduser", name, *options)
        assert done.returncode == 0, done.stderr
        return Account(name, re.search(r"Password: (\S+)", done.stdout)[1], done.stdout.split()[-1])

    def _request(self, method, path, body, content_type):
        headers = {"Authorization": f"Token {self.curator.token}", "Content-Type": content_type}
        address = f"{self.url}/api/v1/{path.removeprefix('/api/v1/').lstrip('/')}"
        request = urllib.request.Request(address, body or None, headers, method=method)
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                request
            ) as answer:
                return json.loads(answer.read() or "null")
        except urllib.error.HTTPError as error:
            pytest.fail(f"{method} {path}: {error.code} {error.read()}\n{self.log.read_text()}")


def _encode(value):
    return json.dumps(value).encode()


@contextmanager
def new_site(folder):
    """A site, not yet started. With DATABASE_URL it has a scratch database on that server."""
    environment = dict(os.environ)
    del environment["DJANGO_ALLOW_ASYNC_UNSAFE"]
    with _scratch_database(environment.pop("DATABASE_URL", "")) as url:
        site = Site(folder, environment | {"DATABASE_URL": url})
        try:
            yield site
        finally:
            site.stop()


@contextmanager
def _scratch_database(url):
    if not url.startswith("postgres"):
        yield ""
        return
    name = f"mirdb_test_{uuid.uuid4().hex}"
    parts = urlsplit(url)
    with psycopg.connect(url, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield f"{parts.scheme}://{parts.netloc}/{name}?{parts.query}"
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")
