"""The tonic of the labelled concerts, as recorded and transposed, and of drones alone."""

from collections import defaultdict
from collections.abc import Iterator
from importlib.util import find_spec

import numpy as np
import soxr

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ
from analysis.evaluation.concerts import concert_samples
from analysis.evaluation.methods import results_by_method
from analysis.evaluation.table import BenchOptions, Table
from analysis.training.corpus import Row

TOLERANCE_CENTS = 50
TRANSPOSITIONS = (-2, 2)
_QUICK_SAMPLES = 20 * ANALYSIS_RATE_HZ


def tables(options: BenchOptions) -> Iterator[Table]:
    rows = labelled_concerts(options)
    right: dict[str, dict[str, list[bool]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        samples = concert_samples(options.corpus, row)[: _QUICK_SAMPLES if options.quick else None]
        groups = ["all", row["split"], *(["women"] if row["gender"] == "female" else [])]
        for method, hit in hits(samples, float(row["tonic_hz"]), peers=options.peers).items():
            for group in groups:
                right[method][group].append(hit)
        for semitones in TRANSPOSITIONS:
            speed = 2 ** (semitones / 12)
            moved = soxr.resample(samples, ANALYSIS_RATE_HZ * speed, ANALYSIS_RATE_HZ)
            for method, hit in hits(moved, float(row["tonic_hz"]) * speed).items():
                right[method]["±2 semitones"].append(hit)
    for row in options.corpus.rows("instruments", kind="drone", split=options.split):
        samples = options.corpus.samples("instruments", row["paths"])
        for method, hit in hits(samples, float(row["tonic_hz"]), peers=options.peers).items():
            right[method]["drone alone"].append(hit)
    columns = ("all", "women", "test", "valid", "±2 semitones", "drone alone")
    lines = tuple(
        (method, *(_count(groups[column]) for column in columns))
        for method, groups in right.items()
    )
    yield Table("Tonics within 50 cents", ("method", *columns), lines)


def labelled_concerts(options: BenchOptions) -> list[Row]:
    """They are so few that `test` takes in `valid`."""
    rows = options.corpus.rows("concert")
    rows = [row for row in rows if row["tonic_hz"] and row["split"] in ("valid", options.split)]
    return rows[::5] if options.quick else rows


def hits(samples: Floats, tonic_hz: float, *, peers: bool = False) -> dict[str, bool]:
    """Whether each method finds that tonic."""
    results = results_by_method("tonic", samples)
    found_hz = {method: tonic.tonic_hz for method, tonic in results.items() if tonic}
    if peers and find_spec("essentia"):
        from essentia.standard import TonicIndianArtMusic

        results["Essentia"] = None
        found_hz["Essentia"] = TonicIndianArtMusic()(
            soxr.resample(samples, ANALYSIS_RATE_HZ, 44_100)
        )
    cents = {method: 1200 * np.log2(hz / tonic_hz) for method, hz in found_hz.items()}
    return {method: bool(abs(cents.get(method, np.inf)) <= TOLERANCE_CENTS) for method in results}


def _count(right: list[bool]) -> str:
    return f"{sum(right)} of {len(right)}" if right else ""
