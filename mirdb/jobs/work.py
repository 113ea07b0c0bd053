"""The one function that RQ runs."""

import gc
import logging
import pkgutil
import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from typing import Any
from uuid import UUID, uuid4

from django.apps import apps
from django.db import Error as DatabaseError
from django.db import connections
from django.db.models import Q
from django.utils import timezone
from rq import get_current_job

from analysis.errors import AnalysisError
from mirdb import logs
from mirdb.catalog import outages
from mirdb.catalog.models import Recording, Status, Work
from mirdb.catalog.plain import plain_json
from mirdb.catalog.scheduling import ClaimLost
from mirdb.jobs import presence, recovery
from mirdb.jobs.claims import Claim
from mirdb.jobs.models import Task
from mirdb.jobs.pipeline import bring_up_to_date

logger = logging.getLogger(__name__)

REST_PER_TRY = 4
LONGEST_REST = timedelta(hours=1)


class TimeUp(BaseException):
    """The job has run for as long as its queue allows. No analysis may take this for its error."""


def perform(model_label: str, pk: int) -> None:
    job = get_current_job()
    assert job
    try:
        outages.await_database()
        work_on(apps.get_model(model_label), pk, UUID(job.worker_name))
    finally:
        connections.close_all()


def work_on(model: type[Work], pk: int, worker: UUID) -> None:
    """Claim a row and do its work. A row that is not waiting is left alone."""
    claim = Claim.take(model, pk, worker)
    if claim is None:
        return
    with logs.about(f"{model._meta.verbose_name} {pk}"), claim.kept_alive():
        record_the_end = _attempt(claim)
        try:
            record_the_end()
        except DatabaseError:
            gc.collect()  # closes the scratch files, which may be what fills the disk
            outages.patiently(record_the_end)


def work_here(recording: Recording) -> None:
    """Do a recording's waiting job in this process, or wait for the worker that has taken it."""
    presence.show(name := uuid4())
    row = Recording.objects.kept().filter(pk=recording.pk)
    # One that waits with an error has been put off, for want of room or of a server.
    unfinished = row.filter(Q(status=Status.RUNNING) | Q(status=Status.QUEUED, error=""))
    work_on(Recording, recording.pk, name)
    while unfinished.exists():
        time.sleep(1)
        recovery.release_abandoned()
        work_on(Recording, recording.pk, name)


def _attempt(claim: Claim) -> Callable[[], None]:
    """Do the work, and return the step that records how it ended."""
    started = timezone.now()
    columns: dict[str, Any]
    try:
        if claim.model is Recording:
            failures, columns = bring_up_to_date(claim), {}
        else:
            failures, columns = "", {"result": _call(claim)}
        elapsed_s = (timezone.now() - started).total_seconds()
        logger.info("%s in %.1f s", f"failed ({failures})" if failures else "done", elapsed_s)
        return partial(claim.finish, failures, **columns)
    except (ClaimLost, Recording.DoesNotExist):
        logger.info("withdrawn while it ran")
        return lambda: None
    except TimeUp:
        return partial(recovery.release, claim.row, "The job ran out of time")
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        if outages.is_passing(error):
            logger.warning("put off: %s", cause)
            if not outages.is_full_disk(error):
                return partial(claim.put_off, timedelta(), "Waiting for the database or storage.")
            # A concert that does not fit must not keep the disk full for everything else.
            delay = min(REST_PER_TRY * (timezone.now() - started), LONGEST_REST)
            return partial(claim.put_off, delay, "Waiting for room on the disk.")
        if isinstance(error, AnalysisError):
            logger.info("failed (%s)", error)
            return partial(claim.finish, str(error))
        logger.exception("failed")
        if isinstance(error, OSError | DatabaseError):  # another try may go better
            return partial(recovery.release, claim.row, cause)
        return partial(claim.finish, cause)


def _call(claim: Claim) -> Any:
    task = Task.objects.get(pk=claim.pk)
    return plain_json(pkgutil.resolve_name(task.function)(**task.arguments))
