"""Giving tracks to real workers, and waiting for them."""

import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from django.db import connection, transaction
from django.db.models import Max
from django.utils import timezone

from analysis.errors import AnalysisError
from mirdb.benchmarks.databases import scratch_database
from mirdb.catalog.ingest import ingest
from mirdb.catalog.models import Recording, Status
from mirdb.jobs.supervisor import python
from mirdb.startup import open_archive

POLL_S = 0.25
PATIENCE_S = 4 * 3600


@contextmanager
def scratch_archive() -> Iterator[None]:
    with scratch_database("jobs") if connection.vendor == "postgresql" else nullcontext():
        open_archive()
        yield


@contextmanager
def worker(*options: str) -> Iterator["subprocess.Popen[bytes]"]:
    command = python("-m", "mirdb", "worker", *options)
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            if not (process.stdout and process.stdout.readline()):  # it says that it is waiting
                raise AnalysisError("The worker did not start.")
            yield process
        finally:
            process.terminate()


def analyse(files: list[Path]) -> float:
    """Seconds from queueing them all at once until the last is done."""
    with transaction.atomic():
        for file in files:
            ingest(file)
        queued_at = timezone.now()
    unfinished = Recording.objects.filter(status__in=[Status.QUEUED, Status.RUNNING])
    wait_until(lambda: not unfinished.exists(), "the analyses")
    if failed := Recording.objects.filter(status=Status.FAILED).first():
        raise AnalysisError(f"A track failed, so its time means nothing: {failed.error}")
    finished_at = Recording.objects.aggregate(last=Max("finished_at"))["last"]
    return float((finished_at - queued_at).total_seconds())


def wait_until(condition: Callable[[], bool], what: str) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        if time.monotonic() > deadline:
            raise AnalysisError(f"Gave up waiting for {what}.")
        time.sleep(POLL_S)
