"""Tracks an hour with one `mirdb worker` and with two, each on one thread."""

import wave
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import count, islice
from pathlib import Path

from django.conf import settings
from django.db import connection

from analysis.evaluation.table import Table
from mirdb.benchmarks.queueing import analyse, scratch_archive, wait_until, worker
from mirdb.catalog.models import Recording
from mirdb.demo.concert import write_concert
from mirdb.jobs.queue import worker_count

TRACKS, QUICK_TRACKS = 12, 2


def tables(*, quick: bool, keep: bool) -> Iterator[Table]:
    songs, tracks = _songs(Path(settings.DATA_DIR)), QUICK_TRACKS if quick else TRACKS
    seconds: dict[int, float] = {}
    with scratch_archive(), ExitStack() as running:
        for workers in (1, 2):
            running.enter_context(worker("--short-only"))
            wait_until(lambda: worker_count() == len(seconds) + 1, "a worker to listen")
            analyse(list(islice(songs, workers)))  # a worker's first job loads the networks
            seconds[workers] = analyse(list(islice(songs, tracks)))
        duration_s = Recording.objects.latest("pk").duration_s
    rows = tuple(
        (str(workers), f"{took:.1f}", f"{3600 * tracks / took:.0f}", f"{seconds[1] / took:.2f}")
        for workers, took in seconds.items()
    )
    title = f"{tracks} synthetic tracks of {duration_s:.0f} s, on {connection.display_name}"
    yield Table(title, ("workers", "seconds", "tracks an hour", "ratio"), rows)


def _songs(folder: Path) -> Iterator[Path]:
    """The demo's song, each a frame longer than the last so that it is another recording."""
    with wave.open(str(write_concert(folder / "song.wav"))) as song:
        layout, frames = song.getparams(), song.readframes(song.getnframes())
    for number in count():
        with wave.open(str(path := folder / f"{number}.wav"), "wb") as copy:
            copy.setparams(layout)
            copy.writeframes(frames + bytes(number * layout.nchannels * layout.sampwidth))
        yield path
