"""Finding the work that a dead worker, an emptied broker or an upgrade left undone."""

import logging
from datetime import timedelta
from typing import Any
from uuid import UUID

from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone

from analysis.networks.identity import weights_identity
from analysis.suite import ANALYSES, plan
from mirdb.catalog import cache
from mirdb.catalog.assets import recipes_for
from mirdb.catalog.models import Asset, Kind, Recording, Run, Status
from mirdb.catalog.plain import plain_text
from mirdb.catalog.scheduling import request_analysis_of
from mirdb.jobs import broker, presence, queue
from mirdb.jobs.claims import HEARTBEAT_S
from mirdb.jobs.models import Task

logger = logging.getLogger(__name__)

MOST_TRIES = 3
LONGEST_SILENCE = timedelta(seconds=8 * HEARTBEAT_S)
OLDEST_SWEPT = 500  # of each queue; later ones have their turn as these are done
MODELS = (Recording, Task)


def sweep(*, trust_heartbeats: bool = True) -> None:
    """Take work back from dead or silent workers, and queue whatever waits without a message."""
    release_abandoned(trust_heartbeats=trust_heartbeats)
    cache.sweep()
    with broker.connect() as connection:
        for model in MODELS:
            due = queue.waiting(model).filter(queued_at__lte=timezone.now())
            queue.send(due, connection, most=OLDEST_SWEPT)


def release_abandoned(*, trust_heartbeats: bool = True) -> None:
    for worker in presence.dead_workers():
        release_worker(worker, "The worker died")
    for model in MODELS if trust_heartbeats else ():
        silent = model.objects.filter(heartbeat_at__lt=timezone.now() - LONGEST_SILENCE)
        release(silent, "The worker stopped answering")


def release_worker(worker: UUID, cause: str) -> None:
    """Take back what a worker held when it died."""
    for model in MODELS:
        release(model.objects.filter(claim=worker), cause)


def hand_back(worker: UUID) -> None:
    """Requeue the work of a worker that was told to stop. That was not the work's fault."""
    for model in MODELS:
        model.objects.filter(status=Status.RUNNING, claim=worker).update(
            status=Status.QUEUED, claim=None, step="", tries=F("tries") - 1
        )


def release(rows: QuerySet[Any], cause: str) -> None:
    """Return running rows to the queue, or fail those that have used up their tries."""
    running, now = rows.filter(status=Status.RUNNING), timezone.now()
    for row in running.all():
        where = f" during {row.step}" if row.step else ""
        logger.warning("%s %d: %s%s", row._meta.verbose_name, row.pk, cause, where)
        outcome: dict[str, Any] = {"status": Status.QUEUED, "queued_at": now}
        if row.tries >= MOST_TRIES:
            error = plain_text(f"{cause}{where}. Gave up after {row.tries} tries.")
            outcome = {"status": Status.FAILED, "error": error, "finished_at": now}
        running.filter(pk=row.pk, claim=row.claim).update(claim=None, step="", **outcome)


def queue_outdated() -> int:
    """Queue the recordings analysed by other methods, versions or weights than today's."""
    count, in_use = 0, Recording.objects.exclude(track__set_aside=True)
    for kind in Kind.values:
        source: Any = kind
        runs = Run.objects.filter(recording=OuterRef("pk"), is_default=True)
        assets = Asset.objects.filter(recording=OuterRef("pk"))
        changed = Q(Exists(_outdated_runs().filter(recording=OuterRef("pk"))))
        lacking = Q(pk__in=[])
        for analysis in plan(source):
            lacking |= ~Q(Exists(runs.filter(analysis=analysis.name)))
        for recipe in recipes_for(kind):
            buildable, built = Q(), assets.filter(name=recipe.name)
            for need in recipe.needs:
                buildable &= Q(Exists(runs.filter(analysis=need, status=Run.Status.DONE)))
            changed |= Q(Exists(built.exclude(version=recipe.version)))
            lacking |= buildable & ~Q(Exists(built))
        # A new version may mend a failure. But a file that cannot be decoded lacks everything,
        # and would otherwise be tried at every start.
        outdated = Q(changed | lacking, status=Status.DONE) | Q(changed, status=Status.FAILED)
        count += request_analysis_of(in_use.filter(outdated, kind=kind))
    return count


def _outdated_runs() -> QuerySet[Run]:
    """A run of a method that is gone is left alone, unless it is the default."""
    outdated = Q(pk__in=[])
    for analysis in ANALYSES.values():
        its = Q(analysis=analysis.name)
        outdated |= its & Q(is_default=True) & ~Q(method=analysis.method().name)
        for method in analysis.methods:
            current = Q(version=method.version, weights=weights_identity(method))
            outdated |= its & Q(method=method.name) & ~current
    return Run.objects.filter(outdated).exclude(status=Run.Status.QUEUED)
