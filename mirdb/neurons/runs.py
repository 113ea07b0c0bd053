"""A recording's finished spike inferences, and how they measure against ground truth."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

import numpy as np

from analysis.arrays import Floats
from analysis.spikes.measures import Measures, measure
from mirdb.catalog.models import GroundTruth, NeuronRecording, Roi, Run


@dataclass(frozen=True)
class MethodMeasures:
    """The means over the ROIs that have recorded spikes; the counts are their sums."""

    method: str
    rois: int
    correlation: float
    auc: float
    f_measure: float
    true_spikes: int
    expected_spikes: float
    calibrated: bool = False  # or else `expected_spikes` is no number of spikes


@dataclass(frozen=True)
class Count:
    """An ROI's spikes, and the interval that holds the true number nine times in ten."""

    count: float
    low: float | None = None
    high: float | None = None


def spike_runs(recording: NeuronRecording) -> list[Run]:
    """The default's first."""
    done = recording.runs.filter(analysis="spikes", status=Run.Status.DONE)
    return list(done.order_by("-is_default", "id"))


def default_run(recording: NeuronRecording) -> Run | None:
    return next((run for run in spike_runs(recording) if run.is_default), None)


def roi_warnings(recording: NeuronRecording) -> dict[int, str]:
    """The default method's doubts, by ROI index."""
    run = default_run(recording)
    return dict(enumerate(run.value("roi_warnings"))) if run else {}


def is_calibrated(run: Run | None) -> bool:
    return bool(run and run.value("calibrated"))


def roi_counts(run: Run | None, indices: Iterable[int]) -> dict[int, Count]:
    """By ROI index; empty unless the run is calibrated."""
    if run is None or not is_calibrated(run):
        return {}
    try:
        intervals = run.value("count_intervals")
    except KeyError:  # stored before there were any
        intervals = None
    counts = {}
    for index in indices:
        bounded = intervals is not None and np.isfinite(intervals[index]).all()
        bounds = [round(float(each), 1) for each in intervals[index]] if bounded else []
        counts[index] = Count(_count(run, run.finished_at, index), *bounds)
    return counts


@lru_cache(maxsize=2048)
def _count(run: Run, finished_at: datetime | None, index: int) -> float:
    """Remembered, since a page is rendered again after every verdict."""
    return round(float(np.nansum(run.array("expected")[index])), 1)


def events_of(run: Run, index: int) -> Floats:
    first, last = np.searchsorted(run.value("event_rois"), [index, index + 1])
    return run.array("event_times_s")[int(first) : int(last)]


def true_spikes_s(recording: NeuronRecording, roi: Roi | None = None) -> dict[int, Floats]:
    """By ROI index: of every ROI that has them, or of one."""
    truths = GroundTruth.objects.filter(roi__recording=recording)
    rows = (truths.filter(roi=roi) if roi else truths).values_list("roi__index", "spike_times_s")
    return {index: np.array(times_s, float) for index, times_s in rows}


def method_measures(recording: NeuronRecording, roi: Roi | None = None) -> list[MethodMeasures]:
    truths = true_spikes_s(recording, roi)
    measured = [(run, _measures(run, truths)) for run in spike_runs(recording) if truths]
    return [
        MethodMeasures(
            run.method,
            len(found),
            float(np.mean([each.correlation for each in found])),
            float(np.mean([each.auc for each in found])),
            float(np.mean([each.f_measure for each in found])),
            sum(each.true_spikes for each in found),
            sum(each.expected_spikes for each in found),
            is_calibrated(run),
        )
        for run, found in measured
        if found
    ]


def _measures(run: Run, truths: dict[int, Floats]) -> list[Measures]:
    expected, rate_hz, start_s = (
        run.array("expected"),
        run.value("bin_rate_hz"),
        run.value("start_s"),
    )
    owners, events_s = run.value("event_rois"), run.value("event_times_s")
    found = (
        measure(expected[index], rate_hz, start_s, events_s[owners == index], times_s)
        for index, times_s in truths.items()
    )
    return [each for each in found if each]
