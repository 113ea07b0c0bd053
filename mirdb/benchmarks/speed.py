"""The whole default suite against Essentia's four analyses, each as one process on one file."""

import os
from collections.abc import Iterator
from importlib.util import find_spec

from analysis.evaluation.table import Table
from mirdb.benchmarks.costs import cost_of, cost_of_analyze, long_concert
from mirdb.jobs.supervisor import python

MINUTES, QUICK_MINUTES = 10, 0.25
_ESSENTIA = """
import sys
import essentia
essentia.log.infoActive = False
import essentia.standard as standard

sound = standard.MonoLoader(filename=sys.argv[1])()
standard.PredominantPitchMelodia()(sound)
standard.TonicIndianArtMusic()(sound)
standard.SuperFluxExtractor()(sound)
standard.RhythmExtractor2013()(sound)
"""


def tables(*, quick: bool, keep: bool) -> Iterator[Table]:
    minutes = QUICK_MINUTES if quick else MINUTES
    path = long_concert(minutes)
    costs = {
        f"`mirdb analyze`, {os.cpu_count()} cores": cost_of_analyze(path, one_thread=False),
        "`mirdb analyze`, one thread": cost_of_analyze(path),
    }
    if find_spec("essentia"):
        costs["Essentia"] = cost_of(python("-c", _ESSENTIA, str(path)), one_thread=False)
    peer = costs.get("Essentia")
    yield Table(
        f"{minutes:g} minutes of concerts, 44.1 kHz stereo",
        ("process", "seconds", "CPU seconds", "peak memory, GB", "times faster than Essentia"),
        tuple(
            (
                name,
                f"{cost.seconds:.1f}",
                f"{cost.cpu_s:.1f}",
                f"{cost.peak_gb:.2f}",
                f"{peer.seconds / cost.seconds:.2f}" if peer else "",
            )
            for name, cost in costs.items()
        ),
    )
