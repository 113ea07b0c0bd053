"""What a three-hour concert costs a worker: its analyses, its stored stems and its previews."""

import time
from collections.abc import Iterator

from analysis.evaluation.table import Table
from mirdb.benchmarks.costs import cost_when_ended, long_concert
from mirdb.benchmarks.queueing import analyse, scratch_archive, wait_until, worker
from mirdb.jobs import broker
from mirdb.jobs.queue import taken_key

MINUTES, QUICK_MINUTES = 180, 0.25


def tables(*, quick: bool, keep: bool) -> Iterator[Table]:
    minutes = QUICK_MINUTES if quick else MINUTES
    began = time.monotonic()
    # Started before the concert is made, since a process inherits its parent's peak memory.
    with scratch_archive(), worker() as process, broker.connect() as connection:
        seconds = analyse([long_concert(minutes)])
        # The job's own process counts only once the worker has seen it end.
        wait_until(lambda: not connection.keys(taken_key("*")), "the job's process to end")
        process.terminate()
        cost = cost_when_ended(process, began)
    yield Table(
        "`mirdb worker` on a concert of 44.1 kHz stereo, on one thread",
        ("minutes", "seconds", "CPU seconds", "peak memory, GB"),
        ((f"{minutes:g}", f"{seconds:.0f}", f"{cost.cpu_s:.0f}", f"{cost.peak_gb:.2f}"),),
    )
