"""The heat map and the raster of many ROIs, at the size of a plot however large the recording."""

import base64
import math
from dataclasses import dataclass, field

import numpy as np

from analysis.arrays import Floats
from analysis.traces import Traces
from mirdb.catalog.assets import AssetRecipe
from mirdb.catalog.models import Kind, NeuronRecording
from mirdb.catalog.results import asset, stored_traces
from mirdb.neurons.runs import default_run
from mirdb.neurons.window import Columns, Window, highest

OVERVIEW = AssetRecipe("heat", "mirdb.neurons.population:overview", kind=Kind.NEURONS)
OVERVIEW_COLUMNS = 4096
MOST_ROWS = 250
GAP = 255  # in a picture's bytes; levels run from 0 to 254
_NOISE_HEADROOM = 8  # a silent ROI stays pale, instead of its noise filling the scale


@dataclass(frozen=True)
class Overview:
    peaks: Floats  # (rois, cells) the highest dF/F in every `frames_per_cell`
    frames_per_cell: int
    rest: Floats  # (rois,) the dF/F that is drawn palest
    span: Floats  # and how far above it the darkest is


@dataclass(frozen=True)
class Picture:
    """`heat` and `raster` are rows x columns bytes in base 64."""

    rows: int
    columns: int
    rois_per_row: int
    names: list[str]  # of each row's first ROI
    indices: list[int]
    start_s: float
    step_s: float
    heat: str
    raster: str | None  # events in each cell; None until spikes are inferred
    rejected: list[bool] = field(default_factory=list)  # whether all of a row's ROIs are


def overview(traces: Traces) -> Overview:
    size = math.ceil(traces.dff.shape[1] / OVERVIEW_COLUMNS)
    rest, span = np.zeros((2, len(traces.dff)), np.float32)
    for index, trace in enumerate(traces.dff):
        if len(seen := trace[np.isfinite(trace)]) > 1:
            rest[index], top = np.percentile(seen, [30, 99.9])
            span[index] = max(top - rest[index], _NOISE_HEADROOM * np.median(np.abs(np.diff(seen))))
    return Overview(highest(traces.dff, size), size, rest, np.maximum(span, 1e-9))


def picture(recording: NeuronRecording, rois: list[tuple[int, str]], window: Window) -> Picture:
    """Of these ROIs, given by index and name, in their order."""
    indices = [index for index, _ in rois]
    per_row = max(math.ceil(len(rois) / MOST_ROWS), 1)
    levels, columns = _levels(recording, indices, window)
    levels = highest(levels, per_row, axis=0)
    heat = np.where(np.isnan(levels), GAP, np.clip(levels, 0, 1) * (GAP - 1))
    counts = _event_counts(recording, indices, per_row, columns)
    rejected = set(recording.rois.filter(accepted=False).values_list("index", flat=True))
    return Picture(
        rows=len(heat),
        columns=columns.count,
        rois_per_row=per_row,
        names=[name for _, name in rois[::per_row]],
        indices=indices[::per_row],
        start_s=columns.start_s,
        step_s=columns.step_s,
        heat=_packed(heat),
        raster=None if counts is None else _packed(np.minimum(counts, GAP - 1)),
        rejected=[
            rejected.issuperset(indices[first : first + per_row])
            for first in range(0, len(indices), per_row)
        ],
    )


def _levels(
    recording: NeuronRecording, indices: list[int], window: Window
) -> tuple[Floats, Columns]:
    traces, built = stored_traces(recording), asset(recording, OVERVIEW.name)
    whole: Overview = built.load() if built else overview(traces.load())
    start_s, rate_hz = traces.value("start_s"), recording.frame_rate_hz
    columns = window.columns(start_s, rate_hz, recording.frame_count)
    cell = whole.frames_per_cell
    if columns.size >= cell:
        centre_s = start_s + (cell - 1) / 2 / rate_hz
        columns = window.columns(centre_s, rate_hz / cell, whole.peaks.shape[1])
        values = whole.peaks[:, columns.first : columns.stop]
    else:
        values = traces.array("dff")[:, columns.first : columns.stop]
    pooled = highest(values, columns.size)[indices]
    return (pooled - whole.rest[indices, None]) / whole.span[indices, None], columns


def _event_counts(
    recording: NeuronRecording, indices: list[int], per_row: int, columns: Columns
) -> np.ndarray | None:
    run = default_run(recording)
    if run is None:
        return None
    row_of = np.full(recording.roi_count, -1)
    row_of[indices] = np.arange(len(indices)) // per_row
    rows = row_of[run.value("event_rois")]
    places = np.floor((run.value("event_times_s") - columns.start_s) / columns.step_s + 0.5)
    shown = (rows >= 0) & (places >= 0) & (places < columns.count)
    cells = rows[shown] * columns.count + places[shown].astype(int)
    return np.bincount(cells, minlength=math.ceil(len(indices) / per_row) * columns.count)


def _packed(values: np.ndarray) -> str:
    return base64.b64encode(values.astype(np.uint8).tobytes()).decode()
