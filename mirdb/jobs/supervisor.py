"""Keeping the broker, the workers and the web server running, and sweeping up after them."""

import fcntl
import logging
import os
import signal
import subprocess
import sys
import time
import uuid
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.db import Error as DatabaseError
from redis import RedisError

from analysis.errors import InputError
from mirdb.catalog.outages import drop_broken_connection
from mirdb.jobs import broker, recovery, scratch
from mirdb.jobs.claims import HEARTBEAT_S
from mirdb.jobs.lifetime import end_with_parent

logger = logging.getLogger(__name__)

TICK_S = 0.2
SWEEP_S = 5
RESTART_S = 2
STOP_S = 10
BROKER_START_S = 30
# Workers scale by number. A pool of threads would also not survive RQ's fork.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def python(*words: str) -> list[str]:
    """This interpreter, without the current folder on its path."""
    return [sys.executable, "-P", *words]


class Child:
    """A process that is started again whenever it ends."""

    def __init__(self, title: str, command: Sequence[str], keep_open: Sequence[int] = ()) -> None:
        self.title = title
        self.command = command
        self.keep_open = keep_open
        self.process: subprocess.Popen[bytes] | None = None
        self.started = -float("inf")
        self._scratch: scratch.ScratchFolder | None = None

    def tend(self) -> None:
        if self.process and self.process.poll() is not None:
            logger.warning("The %s ended (%d); restarting it.", self.title, self.process.returncode)
            self.process = None
            self.died()
        if self.process is None and time.monotonic() > self.started + RESTART_S:
            self.started = time.monotonic()
            self.start()

    def start(self, *words: str) -> None:
        environment = os.environ | ONE_THREAD | {"MIRDB_DATA": str(settings.DATA_DIR)}
        self._remove_scratch()
        with suppress(OSError):  # on a full disk it must still start
            self._scratch = scratch.ScratchFolder()
            environment["TMPDIR"] = str(self._scratch.path)
        self.process = subprocess.Popen(
            [*self.command, *words],
            env=environment,
            stdin=subprocess.DEVNULL,
            pass_fds=self.keep_open,
            start_new_session=True,  # Ctrl-C reaches only the supervisor, which stops them in order
            preexec_fn=lambda: end_with_parent(signal.SIGTERM),
        )

    def died(self) -> None:
        """Clear up after an end that nobody asked for."""

    def stop(self) -> None:
        if self.process:
            self.process.terminate()
            try:
                self.process.wait(STOP_S)
            except subprocess.TimeoutExpired:
                os.killpg(self.process.pid, signal.SIGKILL)
                self.process.wait()
        self._remove_scratch()

    def _remove_scratch(self) -> None:
        if self._scratch:
            self._scratch.remove()
            self._scratch = None


class WorkerChild(Child):
    def __init__(self, *lines: str) -> None:
        super().__init__("worker", python("-m", "mirdb.jobs"))
        self.lines = lines
        self.name = uuid.uuid4()

    def start(self, *words: str) -> None:
        self.name = uuid.uuid4()
        super().start(self.name.hex, *self.lines)

    def died(self) -> None:
        recovery.release_worker(self.name, "The worker died")


class EmbeddedBroker(Child):
    """Of all the supervisors of one archive, the one that holds the lock runs its broker."""

    def __init__(self) -> None:
        self.lock = os.open(settings.DATA_DIR / "broker.lock", os.O_CREAT | os.O_RDWR, 0o600)
        # Valkey inherits the lock, so a dying one cannot remove its successor's socket.
        super().__init__("broker", broker.embedded_command(), keep_open=[self.lock])

    def start(self, *words: str) -> None:
        try:
            fcntl.flock(self.lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return
        super().start()


class Supervisor:
    """Runs children until SIGINT or SIGTERM. Leaving the `with` block stops them, last first."""

    def __init__(self) -> None:
        self.children: list[Child] = []
        self.stopping = False

    def __enter__(self) -> "Supervisor":
        with suppress(OSError):
            scratch.remove_abandoned()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._ask_to_stop)
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
            signal.signal(signal.SIGHUP, self._ask_to_stop)
        return self

    def __exit__(self, *_: object) -> None:
        for child in reversed(self.children):
            child.stop()

    def add(self, child: Child) -> None:
        self.children.append(child)
        child.tend()

    def reach_broker(self) -> None:
        """Start the embedded broker if there is no other, and wait until the broker answers."""
        if not settings.REDIS_URL:
            self.add(EmbeddedBroker())
        deadline = time.monotonic() + BROKER_START_S
        while not (self.stopping or broker.answers()):
            if time.monotonic() > deadline:
                raise InputError(
                    "The broker at REDIS_URL does not answer. Start it, or unset REDIS_URL."
                    if settings.REDIS_URL
                    else f"The embedded broker did not start. See {settings.DATA_DIR}/broker.log."
                )
            self.tick()

    def run(self) -> None:
        next_sweep = heartbeats_back = 0.0
        upgraded = False
        while not self.stopping:
            try:
                self.tick()
                if time.monotonic() >= next_sweep:
                    next_sweep = time.monotonic() + SWEEP_S
                    if not upgraded and (count := recovery.queue_outdated()):
                        logger.info("%d recordings will be analysed by newer methods.", count)
                    upgraded = True
                    recovery.sweep(trust_heartbeats=time.monotonic() >= heartbeats_back)
            except (DatabaseError, RedisError, OSError) as error:
                logger.warning("Cannot sweep for dropped work just now: %s", error)
                if isinstance(error, DatabaseError):
                    # Living workers could not record their heartbeats either.
                    heartbeats_back = time.monotonic() + SWEEP_S + 3 * HEARTBEAT_S
                    drop_broken_connection()

    def tick(self) -> None:
        time.sleep(TICK_S)
        for child in self.children:
            if not self.stopping:
                child.tend()

    def _ask_to_stop(self, *_: Any) -> None:
        self.stopping = True
