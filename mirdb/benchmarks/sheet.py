"""A sheet of 2,000 rows, applied and undone while another curator keeps writing."""

import csv
import random
import subprocess
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import connection, transaction

from analysis.errors import AnalysisError
from analysis.evaluation.table import Table
from mirdb.benchmarks.queueing import scratch_archive, wait_until
from mirdb.benchmarks.synthetic_catalog import Repertoire
from mirdb.catalog import effective, scheduling
from mirdb.catalog.models import Kind, Recording, Run, Status, Track
from mirdb.jobs import broker
from mirdb.review import changes, sheets

_ROWS, _QUICK_ROWS = 2_000, 200
_COLUMNS = ("file", "title", "artist", "raga", "tala", "collection", "gender", "tonic_hz")
_SUMMARY = {"label": "unknown", "tonic_hz": 140.0, "tempo_bpm": 80.0, "confidence": 0.5}


def tables(*, quick: bool, keep: bool) -> Iterator[Table]:
    count, path = _QUICK_ROWS if quick else _ROWS, Path(settings.DATA_DIR, "sheet.csv")
    rows: list[tuple[str, ...]] = []
    with scratch_archive(), _broker():
        tracks = _fill(count)
        _write_sheet(path, tracks)
        with _measured("read and apply", tracks[0], rows):
            change = sheets.apply_sheet(sheets.plan_sheet(sheets.read_sheet(path)), user=None)
        if change is None or change.edits.count() != count * (len(_COLUMNS) - 1):
            raise AnalysisError("The sheet was not applied whole, so its time means nothing.")
        with _measured("undo", tracks[0], rows):
            changes.undo(change, user=None)
    title = f"A sheet of {count:,} rows and {len(_COLUMNS) - 1} values, on {connection.vendor}"
    yield Table(title, ("step", "CPU s", "wall s", "queries", "longest wait, s"), tuple(rows))


@contextmanager
def _broker() -> Iterator[None]:
    """A new tonic or tāla queues its track, which is a part of the cost."""
    with subprocess.Popen(broker.embedded_command(), stdout=subprocess.DEVNULL) as server:
        try:
            wait_until(broker.answers, "the broker")
            yield
        finally:
            server.terminate()


@transaction.atomic
def _fill(count: int) -> list[Track]:
    """Synthetic rows with no files, each with the runs that an edit reads."""
    tracks = [
        Track.objects.create(
            kind=Kind.TRACK,
            status=Status.DONE,
            title=f"Track {number % 20}",
            folder=f"Tapes/{number // 20}",
            file_name=f"Track {number % 20}.flac",
            sha256=f"{number:064x}",
            size_bytes=1,
        )
        for number in range(count)
    ]
    done = {"method": "synthetic", "version": 1, "status": Run.Status.DONE, "is_default": True}
    Run.objects.bulk_create(
        Run(recording=track, analysis=analysis, summary=_SUMMARY, **done)
        for track in tracks
        for analysis in effective.SOURCES
    )
    return tracks


def _write_sheet(path: Path, tracks: list[Track]) -> None:
    repertoire, chance = Repertoire(), random.Random(3)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, _COLUMNS, extrasaction="ignore")
        writer.writeheader()
        for track in tracks:
            row = repertoire.compositions.pick(chance).columns | {
                "file": track.file_path,
                "artist": repertoire.artists.pick(chance).columns["artist"],
                "tala": repertoire.talas.pick(chance),
                "collection": f"Season {chance.randint(1970, 1999)}",
                "gender": chance.choice(["female", "male"]),
                "tonic_hz": round(chance.uniform(120, 220), 2),
            }
            writer.writerow(row)


@contextmanager
def _measured(step: str, wanted: Track, rows: list[tuple[str, ...]]) -> Iterator[None]:
    """Meanwhile a second connection writes to one of the sheet's tracks, every 20 ms."""
    queries, ended = 0, False

    def counted(execute: Callable[..., Any], *arguments: Any) -> Any:
        nonlocal queries
        queries += 1
        return execute(*arguments)

    def longest_wait_s() -> float:
        longest_s = 0.0
        while not ended:
            asked = time.perf_counter()
            with transaction.atomic():
                scheduling.lock(wanted)
                Recording.objects.filter(pk=wanted.pk).update(step="")
            longest_s = max(longest_s, time.perf_counter() - asked)
            time.sleep(0.02)
        connection.close()
        return longest_s

    with ThreadPoolExecutor(1) as pool, connection.execute_wrapper(counted):
        waited = pool.submit(longest_wait_s)
        used, started = time.thread_time(), time.perf_counter()
        try:
            yield
        finally:
            ended = True
        times_s = (time.thread_time() - used, time.perf_counter() - started)
    figures = (f"{each:.1f}" for each in times_s)
    rows.append((step, *figures, str(queries), f"{waited.result():.2f}"))
