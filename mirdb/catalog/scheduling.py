"""Asking for work. The request is a row's state; `mirdb.jobs` hears of it and finds a worker."""

from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from analysis.errors import InputError
from analysis.suite import analysis_named
from mirdb.catalog.models import Asset, Recording, Run, Status, Work
from mirdb.catalog.signals import work_queued

BATCH = 500


class ClaimLost(Exception):
    """The recording was deleted, or given to another worker, so this one's result is not wanted."""


def lock(recording: Recording, claim: UUID | None = None) -> None:
    """Keep other writers off a recording until the transaction ends. A worker shows its claim.

    A tape's lock and claim stand for its pieces'.
    """
    pk = recording.tape_id or recording.pk
    row = Recording.objects.select_for_update(no_key=True).filter(pk=pk)
    claims = list(row.values_list("claim", flat=True))
    if claim and claims != [claim]:
        raise ClaimLost


def announce(model: type[Work], ids: list[int]) -> None:
    transaction.on_commit(lambda: work_queued.send(model, ids=ids), robust=True)


def request_analysis(recording: Recording) -> None:
    """Have a worker bring a recording up to date. Only what is stale will run."""
    _queue([recording.pk])
    recording.refresh_from_db(fields=["status", "error"])


def request_analysis_of(recordings: QuerySet[Any]) -> int:
    ids = list(recordings.order_by("pk").values_list("pk", flat=True).distinct())
    for start in range(0, len(ids), BATCH):
        _queue(ids[start : start + BATCH])
    return len(ids)


@transaction.atomic
def retry(recording: Recording) -> None:
    """Try what failed again."""
    lock(recording)
    its = Q(recording=recording.pk) | Q(recording__tape=recording.pk)
    Run.objects.filter(its, status=Run.Status.FAILED).update(fingerprint="")
    Asset.objects.filter(its).exclude(reason="").update(fingerprint="")
    request_analysis(recording)


@transaction.atomic
def request_method(recording: Recording, analysis: str, method: str | None = None) -> Run:
    """Ask for a method's result, to stand beside the default's."""
    declared = analysis_named(analysis)
    if declared.source != recording.kind:
        raise InputError(f"{analysis} does not apply to a {recording.get_kind_display()}.")
    if recording.tape_id and not declared.per_piece:
        raise InputError(f"{analysis} runs on a whole tape. Ask for it on this piece's tape.")
    chosen = declared.method(method)
    lock(recording)
    run, _ = recording.runs.get_or_create(
        analysis=analysis,
        method=chosen.name,
        defaults={"version": chosen.version, "status": Run.Status.QUEUED, "is_default": False},
    )
    if run.status == Run.Status.FAILED:
        run.status, run.fingerprint, run.reason = Run.Status.QUEUED, "", ""
        run.save(update_fields=["status", "fingerprint", "reason"])
    request_analysis(recording)
    return run


def interrupt(recording: Recording) -> None:
    """Take a recording from the worker that has it, if any. What that worker committed stays."""
    running = Recording.objects.filter(pk=recording.pk, status=Status.RUNNING)
    running.update(status=Status.QUEUED, claim=None, step="", tries=0, queued_at=timezone.now())


@transaction.atomic
def _queue(ids: list[int]) -> None:
    """A piece is analysed in its tape's job."""
    tapes = set(Recording.objects.filter(pk__in=ids).values_list("tape", flat=True)) - {None}
    mark_waiting(list(tapes))
    mark_waiting(ids)
    announce(Recording, [*ids, *tapes])


def mark_waiting(ids: list[int]) -> None:
    """Without telling a worker."""
    rows = Recording.objects.filter(pk__in=ids)
    # This comes first because it locks the rows: a worker that is just ending will see it.
    rows.update(asked_again=True)
    rows.filter(Q(status=Status.DONE) | Q(status=Status.FAILED)).update(
        status=Status.QUEUED, error="", tries=0, queued_at=timezone.now()
    )
