"""A PostgreSQL, a Valkey and a small disk that belong to one test run, which may break them."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg
import redis

from mirdb.jobs.broker import server_program
from tests.needs import missing
from tests.site import eventually

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


class Server:
    """It listens only on a socket in its own folder."""

    def __init__(self, url, command, greet, crash_signal, **options):
        self.url, self.command, self.greet = url, command, greet
        self.crash_signal, self.options = crash_signal, options

    def start(self):
        self.process = subprocess.Popen(self.command, **self.options, **QUIET)
        eventually(self._answers, f"{self.command[0]} to start")

    def crash(self):
        self.process.send_signal(self.crash_signal)
        self.process.wait()

    def _answers(self):
        assert self.process.poll() is None, f"{self.command[0]} ended"
        with suppress(psycopg.Error, redis.RedisError):
            self.greet(self.url)
            return True


@contextmanager
def _running(server):
    server.start()
    try:
        yield server
    finally:
        server.crash()


@contextmanager
def postgresql():
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    if not found:
        missing("PostgreSQL's server is not installed.")
    programs = Path(found).resolve().parent
    with tempfile.TemporaryDirectory(prefix="mirdb-pg-") as folder:
        options = {"cwd": folder}
        if os.getuid() == 0:  # which PostgreSQL refuses to be
            shutil.chown(folder, "nobody")
            options["user"] = "nobody"
        create = [programs / "initdb", "-D", "data", "-U", "mirdb", "-E", "UTF8", "--no-sync"]
        subprocess.run(create, check=True, **options, **QUIET)
        server = Server(
            f"postgresql://mirdb@{folder.replace('/', '%2F')}/postgres",
            [programs / "postgres", "-D", "data", "-k", folder, "-h", "", "-F"],
            lambda url: psycopg.connect(url).close(),
            signal.SIGQUIT,  # no checkpoint, so the next start recovers from the log
            **options,
        )
        with _running(server):
            yield server


@contextmanager
def valkey():
    with tempfile.TemporaryDirectory(prefix="mirdb-valkey-") as folder:
        server = Server(
            f"unix://{folder}/socket",
            [server_program(), "--port", "0", "--unixsocket", f"{folder}/socket", "--save", ""],
            lambda url: redis.from_url(url).ping(),
            signal.SIGKILL,
            cwd=folder,
        )
        with _running(server):
            yield server


class Disk:
    """A folder. If `is_small`, commands that start with `enter` find a file system of its own."""

    def __init__(self, folder, holder=None):
        self.is_small = holder is not None
        self.path = Path(f"/proc/{holder}/root{folder}") if holder else folder
        namespaces = ["--user", "--mount", "--preserve-credentials"]
        self.enter = ["nsenter", f"--target={holder}", *namespaces] if holder else []

    @contextmanager
    def full(self, *, but_bytes=0):
        if not self.is_small:
            missing("This user cannot mount a small file system in a namespace.")
        with (self.path / "ballast").open("wb") as ballast:
            os.posix_fallocate(ballast.fileno(), 0, shutil.disk_usage(self.path).free - but_bytes)
        try:
            yield
        finally:
            (self.path / "ballast").unlink()


@contextmanager
def small_disk(folder):
    if not (shutil.which("unshare") and shutil.which("nsenter")):
        yield Disk(folder)
        return
    script = 'mount -t tmpfs -o size=96m tmpfs "$0" && echo mounted && read -r _'
    command = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, folder]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        yield Disk(folder, holder.pid if holder.stdout.readline() else None)
