"""One ROI's trace, with each method's rate and events and the recorded spikes."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from mirdb.catalog.models import NeuronRecording, Roi, Run
from mirdb.catalog.results import stored_traces
from mirdb.catalog.store import StoredArray
from mirdb.neurons.runs import events_of, spike_runs, true_spikes_s
from mirdb.neurons.window import Columns, Series, Window, as_series, extremes


@dataclass(frozen=True)
class Curve:
    start_s: float
    step_s: float
    values: Series


@dataclass(frozen=True)
class Inference:
    method: str
    calibrated: bool
    rate_hz: Curve
    events_s: list[float]


@dataclass(frozen=True)
class RoiCurves:
    dff: Curve
    methods: list[Inference]
    true_spikes_s: list[float] | None


def roi_curves(recording: NeuronRecording, roi: Roi, window: Window) -> RoiCurves:
    traces = stored_traces(recording)
    columns = window.columns(
        traces.value("start_s"), recording.frame_rate_hz, recording.frame_count
    )
    truth = true_spikes_s(recording, roi).get(roi.index)
    return RoiCurves(
        curve(_row(traces.array("dff"), roi, columns), columns),
        [_inference(run, roi, window) for run in spike_runs(recording)],
        None if truth is None else _marks(truth, columns),
    )


def curve(values: Floats, columns: Columns) -> Curve:
    if columns.size == 1:
        return Curve(columns.start_s, columns.step_s, as_series(values))
    outline = as_series(extremes(values, columns.size))
    return Curve(columns.start_s - columns.step_s / 4, columns.step_s / 2, outline)


def _inference(run: Run, roi: Roi, window: Window) -> Inference:
    expected, rate_hz = run.array("expected"), run.value("bin_rate_hz")
    columns = window.columns(run.value("start_s"), rate_hz, expected.shape[1])
    return Inference(
        run.method,
        run.value("calibrated"),
        curve(_row(expected, roi, columns) * rate_hz, columns),
        _marks(events_of(run, roi.index), columns),
    )


def _row(array: StoredArray, roi: Roi, columns: Columns) -> Floats:
    return array[roi.index, columns.first : columns.stop]


def _marks(times_s: Floats, columns: Columns) -> list[float]:
    """The times in view. Where there are more of them than columns, one for each column."""
    places = np.floor((times_s - columns.start_s) / columns.step_s + 0.5)
    inside = (places >= 0) & (places < columns.count)
    times_s = times_s[inside]
    if len(times_s) > 2 * columns.count:
        times_s = times_s[np.unique(places[inside], return_index=True)[1]]
    marks: list[float] = np.round(times_s, 4).tolist()
    return marks
