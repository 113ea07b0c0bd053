"""How the time and the memory of `mirdb analyze` grow with a recording's length, on one thread."""

from collections.abc import Iterator

from analysis.evaluation.table import Table
from mirdb.benchmarks.costs import cost_of_analyze, long_concert

MINUTES, QUICK_MINUTES = (6, 60, 180), (0.1, 1)


def tables(*, quick: bool, keep: bool) -> Iterator[Table]:
    lengths = QUICK_MINUTES if quick else MINUTES
    costs = [cost_of_analyze(long_concert(minutes)) for minutes in lengths]
    yield Table(
        "`mirdb analyze` on concerts of 44.1 kHz stereo, on one thread",
        ("minutes", "CPU seconds", "times the first", "peak memory, GB", "times the first"),
        tuple(
            (
                f"{minutes:g}",
                f"{cost.cpu_s:.0f}",
                f"{cost.cpu_s / costs[0].cpu_s:.1f}",
                f"{cost.peak_gb:.2f}",
                f"{cost.peak_gb / costs[0].peak_gb:.2f}",
            )
            for minutes, cost in zip(lengths, costs, strict=True)
        ),
    )
