"""Telling workers what waits. A message only names a row, so it may be lost or repeated."""

import logging
from collections.abc import Callable, Iterable
from typing import Any

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.db.models.functions import Coalesce
from django.utils import timezone
from redis import Redis, RedisError
from rq import Queue, Worker
from rq.serializers import JSONSerializer

from mirdb.catalog.models import Archive, Kind, Recording, Status, Work
from mirdb.catalog.scheduling import announce
from mirdb.jobs import broker
from mirdb.jobs.models import Task

logger = logging.getLogger(__name__)

SHORT, LONG = "short", "long"
CLIPS = "clips"  # of searches by melody, for which someone is waiting; they have no rows
LONG_TRACK_S = 15 * 60
LONG_TRACES_SAMPLES = 10_000_000
TIMEOUTS_S = {SHORT: 3600, LONG: 24 * 3600}


def submit(function: Callable[..., Any], *, label: str, **arguments: Any) -> Task:
    """Have a worker call a module's function. It is called again if a worker dies in it."""
    task = Task.objects.create(
        label=label[:200],
        function=f"{function.__module__}:{function.__name__}",
        arguments=arguments,
    )
    announce(Task, [task.pk])
    return task


@transaction.atomic
def retry_task(task: Task) -> None:
    failed = Task.objects.filter(pk=task.pk, status=Status.FAILED)
    failed.update(status=Status.QUEUED, error="", tries=0, queued_at=timezone.now())
    task.refresh_from_db()
    announce(Task, [task.pk])


def worker_count() -> int | None:
    """How many workers listen, or None when the broker does not answer."""
    try:
        with broker.connect() as connection:
            lines = queues(connection).values()
            # Unlike `count`, `all` leaves out a worker whose registration has lapsed.
            return len({worker.name for line in lines for worker in Worker.all(queue=line)})
    except RedisError:
        return None


def queues(connection: Redis, names: Iterable[str] = (SHORT, LONG)) -> dict[str, Queue]:
    prefix = f"mirdb-{Archive.get().key.hex[:12]}"
    return {
        name: Queue(f"{prefix}-{name}", connection, serializer=JSONSerializer) for name in names
    }


def waiting(model: type[Work]) -> QuerySet[Any]:
    rows = Recording.objects.kept().files() if model is Recording else Task.objects.all()
    return rows.filter(status=Status.QUEUED).order_by("queued_at", "pk")


def on_work_queued(sender: type[Work], ids: list[int], **_: Any) -> None:
    try:
        with broker.connect() as connection:
            send(waiting(sender).filter(pk__in=ids), connection)
    except RedisError as error:
        logger.debug("The broker does not answer (%s); the sweeper will queue the work.", error)


def send(rows: QuerySet[Any], connection: Redis, *, most: int | None = None) -> int:
    """Put the first rows of each queue on it, unless they are there. Returns how many were not."""
    lines, sent = queues(connection), 0
    for line, row in ((line, row) for line, its in by_line(rows).items() for row in its[:most]):
        queue, moment = lines[line], f"{row.queued_at:%Y%m%d%H%M%S%f}"
        job_id = f"{queue.name}-{row._meta.model_name}-{row.pk}-{moment}"
        if connection.lpos(queue.key, job_id) is None and not connection.exists(taken_key(job_id)):
            queue.enqueue_call(
                "mirdb.jobs.work.perform",
                args=[row._meta.label, row.pk],
                job_id=job_id,
                timeout=TIMEOUTS_S[line],
                result_ttl=0,
                failure_ttl=3600,
            )
            sent += 1
    return sent


def taken_key(job_id: str) -> str:
    """Set by a worker between taking a message off its queue and claiming the row."""
    return f"{job_id}:taken"


def by_line(rows: QuerySet[Any]) -> dict[str, QuerySet[Any]]:
    """The rows that belong on each queue."""
    if rows.model is not Recording:
        return {SHORT: rows}
    samples = F("neuronrecording__roi_count") * F("neuronrecording__frame_count")
    rows = rows.alias(samples=Coalesce(samples, 0))
    is_long = Q(kind=Kind.TRACK, duration_s__gt=LONG_TRACK_S) | Q(samples__gt=LONG_TRACES_SAMPLES)
    return {SHORT: rows.exclude(is_long), LONG: rows.filter(is_long)}
