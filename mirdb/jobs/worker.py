"""An RQ worker that forks for each job, so that a crash or a leak ends with that job."""

import logging
import signal
from contextlib import suppress
from functools import partial
from types import FrameType
from typing import Any
from uuid import UUID

from django.db import Error as DatabaseError
from django.db import connections
from redis import RedisError
from rq import Queue, Worker, worker_registration
from rq.exceptions import InvalidJobOperation
from rq.job import Job
from rq.serializers import JSONSerializer
from rq.timeouts import JobTimeoutException, UnixSignalDeathPenalty

from analysis.audio import Audio
from analysis.suite import run_suite
from analysis.traces import Traces
from mirdb.catalog import outages
from mirdb.catalog.assets import RECIPES
from mirdb.jobs import broker, presence, recovery
from mirdb.jobs.lifetime import end_with_parent
from mirdb.jobs.queue import CLIPS, queues, taken_key
from mirdb.jobs.work import TimeUp

logger = logging.getLogger(__name__)

# A killed worker counts as listening until its registration lapses.
REGISTRATION_S = 45
CRASHED = "The analysis crashed, hung or ran out of memory"


class _TimeLimit(UnixSignalDeathPenalty):
    def handle_death_penalty(self, signum: int, frame: FrameType | None) -> None:
        if self._exception is JobTimeoutException:
            raise TimeUp
        super().handle_death_penalty(signum, frame)  # RQ also times its wait for the job's process


class ArchiveWorker(Worker):
    """Its name is the key with which it claims rows."""

    death_penalty_class = _TimeLimit
    told_to_stop = False
    _loaded = False

    def execute_job(self, job: Job, queue: Queue) -> None:
        self.connection.set(taken_key(job.id), self.name, ex=REGISTRATION_S)
        try:
            if not self._loaded:
                self._loaded = True
                _load_code_and_networks(for_clips=queue.name.endswith(CLIPS))
            connections.close_all()  # a forked child must not share them
            super().execute_job(job, queue)
        finally:
            if not self.told_to_stop:
                self.connection.delete(taken_key(job.id))
        outages.patiently(partial(recovery.release_worker, UUID(self.name), CRASHED))
        connections.close_all()

    def handle_job_success(self, *arguments: Any, **options: Any) -> None:
        with suppress(InvalidJobOperation):  # an emptied broker has forgotten the job
            super().handle_job_success(*arguments, **options)

    def heartbeat(self, timeout: int | None = None, pipeline: Any = None) -> None:
        """Also register again, since an emptied broker has forgotten this worker."""
        super().heartbeat(timeout, pipeline)
        target = self.connection if pipeline is None else pipeline
        target.hset(self.key, mapping=self.serialize())
        worker_registration.register(self, pipeline)

    def subscribe(self) -> None:
        """Nothing sends RQ's commands, and the thread that awaits them outlasts no restart."""

    def main_work_horse(self, job: Job, queue: Queue) -> Any:
        end_with_parent(signal.SIGKILL)
        return super().main_work_horse(job, queue)

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        """Stop at once. Each finished analysis is committed, and the next worker goes on."""
        if self.horse_pid:
            self.kill_horse()
        self.told_to_stop = True
        raise SystemExit(0)

    def teardown(self) -> None:
        self.connection = broker.connect()  # the broker may have been stopped first
        with suppress(RedisError):
            super().teardown()


def work(name: UUID, lines: list[str], kind: type[ArchiveWorker] = ArchiveWorker) -> None:
    """Take jobs from those queues, the first named first, until stopped."""
    presence.show(name)
    connection = broker.connect_patiently()
    by_line = outages.patiently(partial(queues, connection, lines))
    connections.close_all()  # an idle worker holds none
    worker = kind(
        [by_line[line] for line in lines],
        name=name.hex,
        connection=connection,
        serializer=JSONSerializer,
        worker_ttl=REGISTRATION_S,
    )
    try:
        worker.work(logging_level="WARNING")
    finally:
        if worker.told_to_stop:
            with suppress(DatabaseError):  # then the sweeper finds the work
                recovery.hand_back(name)


def _load_code_and_networks(*, for_clips: bool = False) -> None:
    """Once, before the first fork, so that no job pays for it. An idle worker stays small."""
    try:
        from mirdb.demo import concert, neurons

        sound = Audio.from_array(concert.synthesise(cycles=1), concert.RATE_HZ)
        if for_clips:
            list(run_suite(sound.excerpt(0, 2), only="pitch"))
            return
        for recipe in RECIPES.values():
            recipe.load()
        # Analysing a little of each kind fills every cache, whichever methods are the defaults.
        list(run_suite(sound))
        dff, _ = neurons.simulate(rois=1, frames=600)
        list(run_suite(Traces(dff.astype("float32"), neurons.FRAME_RATE_HZ, ("cell",))))
    except Exception:
        logger.exception("Loading ahead failed; each job will load what it needs.")
