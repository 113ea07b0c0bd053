"""Counting each analysis as its result is committed."""

import math
from bisect import bisect_left
from typing import Any

from django.db import transaction
from django.db.models import F

from mirdb.catalog.models import Run
from mirdb.operations.models import Timing

# Stored rows name these by their places, so they never change.
BOUNDS_S = (0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000, math.inf)


def on_run_saved(instance: Run, update_fields: Any, **_: Any) -> None:
    if instance.status != Run.Status.QUEUED and update_fields is None:
        # Afterwards, so that workers do not wait for each other's transactions at one counter.
        transaction.on_commit(lambda: _count(instance), robust=True)


def _count(run: Run) -> None:
    timing, _ = Timing.objects.get_or_create(
        analysis=run.analysis,
        method=run.method,
        status=run.status,
        bucket=bisect_left(BOUNDS_S, run.elapsed_s),
    )
    Timing.objects.filter(pk=timing.pk).update(
        runs=F("runs") + 1, total_s=F("total_s") + run.elapsed_s
    )
