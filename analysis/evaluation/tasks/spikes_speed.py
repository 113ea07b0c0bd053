"""Time and memory of the default spike method on a large synthetic recording, against OASIS."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec

import numpy as np
from scipy.signal import lfilter

from analysis.allocator import reuse_freed_memory
from analysis.evaluation.table import BenchOptions, Table
from analysis.suite import ANALYSES
from analysis.traces import Traces

ROIS, FRAMES, FRAME_RATE_HZ = 1000, 50_000, 30.0
QUICK_ROIS = 50
OASIS_ROIS = 100  # it takes each ROI by itself, so its time for the rest is in proportion


def tables(options: BenchOptions) -> Iterator[Table]:
    rois = QUICK_ROIS if options.quick else ROIS
    # A fresh process, so that the peak of memory is this task's own.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        seconds, peak_gb = pool.submit(_default_cost, rois).result()
    ratio = oasis = ""
    if options.peers and find_spec("oasis"):
        oasis_s = _oasis_seconds_per_roi(min(rois, OASIS_ROIS)) * rois
        ratio, oasis = f"{seconds / oasis_s:.1f}", f"{oasis_s:.0f}"
    yield Table(
        f"{rois:,} synthetic ROIs by {FRAMES:,} frames at {FRAME_RATE_HZ:g} Hz",
        ("default, CPU s", "OASIS, CPU s", "ratio", "default's peak memory, GB"),
        ((f"{seconds:.0f}", oasis, ratio, f"{peak_gb:.2f}"),),
    )


def _traces(rois: int) -> Traces:
    random = np.random.default_rng(0)
    dff = np.empty((rois, FRAMES), np.float32)
    for row in dff:
        row[:] = lfilter([0.4], [1, -0.94], random.poisson(0.02, FRAMES))
        row += random.normal(0, 0.1, FRAMES)
    return Traces(dff, FRAME_RATE_HZ, tuple(map(str, range(rois))))


def _default_cost(rois: int) -> tuple[float, float]:
    reuse_freed_memory()  # as the command and the workers do
    infer, traces = ANALYSES["spikes"].method().load(), _traces(rois)
    began = time.process_time()
    infer(traces)
    seconds = time.process_time() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9


def _oasis_seconds_per_roi(rois: int) -> float:
    from oasis.functions import deconvolve

    dff = _traces(rois).dff
    began = time.process_time()
    for trace in dff:
        deconvolve(trace.astype(float))
    return (time.process_time() - began) / rois
