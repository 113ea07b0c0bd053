"""A worker's job against `mirdb analyze` on the same file, and what the job leaves stored."""

import uuid
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from django.apps import apps
from django.db import connection

from analysis.allocator import reuse_freed_memory
from analysis.errors import AnalysisError
from analysis.evaluation.table import Table
from mirdb.benchmarks.costs import RATE_HZ, cost_of, cost_of_analyze, long_concert
from mirdb.benchmarks.queueing import scratch_archive
from mirdb.catalog import editing, inventory
from mirdb.catalog.ingest import ingest
from mirdb.catalog.models import Recording, Status
from mirdb.jobs.supervisor import python
from mirdb.jobs.work import work_on

_MINUTES, _QUICK_MINUTES = 6, 0.25
_SHORT_MINUTES = 0.05
_ROUNDS = 3
_CD_BYTES_S = 4 * RATE_HZ
_JOB = "import django; django.setup(); from mirdb.benchmarks.job_cost import _job; _job({})"


def tables(*, quick: bool, keep: bool) -> Iterator[Table]:
    """Each is a fresh process. Three seconds of sound show what it takes only to start."""
    rounds = 1 if quick else _ROUNDS
    minutes = _QUICK_MINUTES if quick else _MINUTES
    with scratch_archive():
        start_analyze_s, start_job_s, _ = _cpu_s(long_concert(_SHORT_MINUTES), rounds)
        rows, database_bytes = _rows(), _database_bytes()
        analyze_s, job_s, track = _cpu_s(long_concert(minutes), rounds)
        rows, database_bytes = _rows() - rows, _database_bytes() - database_bytes
        sizes: Counter[str] = Counter()
        for each in inventory.named_files(track.pk):
            sizes[each.part] += each.file.size_bytes
    costs = {
        "the whole process": (analyze_s, job_s),
        "beyond its start": (analyze_s - start_analyze_s, job_s - start_job_s),
    }
    yield Table(
        f"CPU seconds for {minutes:g} minutes of 44.1 kHz stereo, on one thread, least of {rounds}",
        ("counting", "`mirdb analyze`", "a worker's job", "ratio"),
        tuple((name, f"{a:.1f}", f"{b:.1f}", f"{b / a:.2f}") for name, (a, b) in costs.items()),
    )
    del sizes["original"]
    stored = {name: sizes.pop(name, 0) for name in ("separation", "preview", "stems-preview")}
    stored |= {"other results": sizes.total(), f"{rows * 60 / minutes:,.0f} rows": database_bytes}
    stored["all"] = sum(stored.values())
    yield Table(
        f"What is stored for an hour of it, beside the original, with {connection.display_name}",
        ("part", "MB", "bytes for each byte of CD audio"),
        tuple(
            (name, f"{size * 60 / minutes / 1e6:.1f}", f"{size / (60 * minutes * _CD_BYTES_S):.3f}")
            for name, size in stored.items()
        ),
    )


def _cpu_s(path: Path, rounds: int) -> tuple[float, float, Recording]:
    """The least of each, since other work on the machine only ever adds to it."""
    analyze_s, job_s = [], []
    for number in range(rounds):
        track = ingest(path).recording
        analyze_s.append(cost_of_analyze(path).cpu_s)
        job_s.append(cost_of(python("-c", _JOB.format(track.pk))).cpu_s)
        track.refresh_from_db()
        if track.status != Status.DONE:
            raise AnalysisError(f"A track failed, so its time means nothing: {track.error}")
        if number < rounds - 1:
            editing.purge(track)
    return min(analyze_s), min(job_s), track


def _job(pk: int) -> None:
    reuse_freed_memory()
    work_on(Recording, pk, uuid.uuid4())


def _rows() -> int:
    return sum(model._base_manager.count() for model in apps.get_models())


def _database_bytes() -> int:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT pg_database_size(current_database())"
            if connection.vendor == "postgresql"
            else "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        )
        return int(cursor.fetchone()[0])
