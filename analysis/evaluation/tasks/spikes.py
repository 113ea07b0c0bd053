"""Spike inference against electrically recorded spikes, and from other units than dF/F."""

import math
import tempfile
import warnings
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d

from analysis.arrays import Floats
from analysis.evaluation.spike_scores import (
    NeuronScore,
    Output,
    by_method,
    count_factor,
    mean_score,
    score_neurons,
)
from analysis.evaluation.table import BenchOptions, Table
from analysis.io.traces import read_traces
from analysis.spikes.grid import GRID_RATE_HZ, rebinned
from analysis.suite import ANALYSES
from analysis.traces import ReadOptions, Traces, Unit
from analysis.training.calcium import Recording, recordings

# Both were chosen on train.
OASIS_LAG_S = OASIS_SMOOTHING_S = 0.03
IN_UNIT: dict[Unit, Callable[[Floats], Floats]] = {
    "dff": lambda dff: dff,
    "percent": lambda dff: 100 * dff,
    "raw": lambda dff: 500 * (1 + dff),
}


def tables(options: BenchOptions) -> Iterator[Table]:
    pool = chosen_recordings(options)
    methods = {each.name: by_method(each.load()) for each in ANALYSES["spikes"].methods}
    if options.peers and find_spec("oasis"):
        methods["OASIS, moved and smoothed"] = oasis
    scores = {name: score_neurons(pool, infer) for name, infer in methods.items()}
    columns = ("correlation", "spikefinder sets", "DS17", "AUC", "F-measure", "count factor")
    rows = tuple((name, *_figures(each)) for name, each in scores.items())
    yield Table("Spike inference", ("method", *columns), rows)

    datasets = sorted({each.dataset for each in pool})
    yield Table(
        "Correlation by data set",
        ("data set", *scores),
        tuple((name, *(_shown(mean_score(s, name)) for s in scores.values())) for name in datasets),
    )
    yield Table(
        "The default, from files in each unit",
        ("saved as", "unit recognised", "correlation", "count factor"),
        tuple(_from_files(pool, unit) for unit in IN_UNIT),
    )


def chosen_recordings(options: BenchOptions) -> list[Recording]:
    """The quick subset is each data set's first recording."""
    pool = recordings(options.corpus, options.split)
    return list({each.dataset: each for each in reversed(pool)}.values()) if options.quick else pool


def oasis(recording: Recording) -> Output:
    from oasis.functions import deconvolve

    with warnings.catch_warnings(action="ignore"):
        found = deconvolve(recording.dff.astype(float))[1]
    bins = math.ceil(recording.duration_s * GRID_RATE_HZ)
    moved = rebinned(found, recording.frame_rate_hz, GRID_RATE_HZ, bins, shift_s=OASIS_LAG_S)
    return Output(gaussian_filter1d(moved, OASIS_SMOOTHING_S * GRID_RATE_HZ), GRID_RATE_HZ)


def _figures(scores: list[NeuronScore]) -> list[str]:
    f_measure = mean_score(scores, measure="f_measure")
    return [
        *(_shown(mean_score(scores, prefix)) for prefix in ("", "SF", "DS17")),
        _shown(mean_score(scores, measure="auc")),
        _shown(f_measure),
        "" if math.isnan(f_measure) else f"{count_factor(scores):.2f}",
    ]


def _from_files(pool: list[Recording], unit: Unit) -> tuple[str, ...]:
    """Each recording is saved by itself and read with no option but its rate."""
    recognised = []

    def read(recording: Recording) -> Traces:
        with tempfile.TemporaryDirectory() as folder:
            np.save(path := Path(folder, "trace.npy"), IN_UNIT[unit](recording.dff))
            traces = read_traces(path, ReadOptions(recording.frame_rate_hz))
        recognised.append(traces.reading is not None and traces.reading.unit == unit)
        return traces

    scores = score_neurons(pool, by_method(ANALYSES["spikes"].method().load(), read))
    share = f"{sum(recognised)} of {len(recognised)}"
    return unit, share, _shown(mean_score(scores)), f"{count_factor(scores):.2f}"


def _shown(figure: float) -> str:
    return "" if math.isnan(figure) else f"{figure:.3f}"
