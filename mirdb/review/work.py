"""The workers' load as curators see it: analyses of recordings and other tasks, in one list."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from django.db.models import CharField, Count, F, Q, QuerySet, Value

from mirdb.catalog import scheduling
from mirdb.catalog.models import Recording, Status
from mirdb.jobs.models import Task
from mirdb.jobs.queue import retry_task

COLUMNS = ("id", "status", "step", "error", "queued_at", "finished_at", "name", "subject")


def jobs(status: str) -> QuerySet[Any]:
    """Rows of COLUMNS, in the order they will run or, once ended, the latest first.

    `subject` is "task", or the kind of the recording that is analysed.
    """
    analyses = Recording.objects.kept().files().annotate(name=F("title"), subject=F("kind"))
    tasks = Task.objects.annotate(name=F("label"), subject=Value("task", CharField()))
    first, second = (
        rows.filter(status=status).order_by().values(*COLUMNS) for rows in (analyses, tasks)
    )
    ended = status in (Status.DONE, Status.FAILED)
    return first.union(second, all=True).order_by("-queued_at" if ended else "queued_at", "id")


def with_warnings(rows: Iterable[Any]) -> list[dict[str, Any]]:
    """Rows of `jobs`, each with what was amiss in its file, such as a cut-off end."""
    rows = list(rows)
    recordings = Recording.objects.filter(id__in=[row["id"] for row in rows])
    found = {(kind, pk): its for kind, pk, its in recordings.values_list("kind", "id", "warnings")}
    return [row | {"warnings": found.get((row["subject"], row["id"]), [])} for row in rows]


def counts() -> dict[str, int]:
    found: Counter[str] = Counter()
    for rows in (Recording.objects.kept().files(), Task.objects.all()):
        found.update(dict(rows.order_by().values_list("status").annotate(Count("id"))))
    return {status: found[status] for status in Status.values}


def retry(*, recordings: list[int] | None = None, tasks: list[int] | None = None) -> int:
    """Queue the named jobs that failed, or with neither list all that did. Returns how many."""
    analyses = Recording.objects.kept().files().filter(status=Status.FAILED)
    others = Task.objects.filter(status=Status.FAILED)
    if recordings is not None or tasks is not None:
        named = recordings or []
        tapes = Recording.objects.filter(id__in=named).values("tape")
        analyses, others = (
            analyses.filter(Q(id__in=named) | Q(id__in=tapes)),
            others.filter(id__in=tasks or []),
        )
    for recording in analyses:
        scheduling.retry(recording)
    for task in others:
        retry_task(task)
    return len(analyses) + len(others)
