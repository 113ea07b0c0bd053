"""The tables of spike inference whose rows are ROIs and events, not moments on one time axis."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.io.tables import inert
from analysis.results.spikes import Spikes

ROI_TABLE = "rois.csv"
_ROWS_AT_ONCE = 4096


def roi_table(spikes: Spikes, accepted: Sequence[bool]) -> dict[str, NDArray[Any]]:
    """Counts are NaN unless they are calibrated, and their bounds where there is no interval."""
    counts = np.full((3, len(spikes.roi_names)), np.nan)
    if spikes.calibrated:
        counts[0] = spikes.counts
        if spikes.count_intervals is not None:
            counts[1:] = spikes.count_intervals.T
    return {
        "roi": np.array(spikes.roi_names, object),
        "accepted": np.array(accepted, bool),
        "rate_hz": spikes.rates_hz.round(4),
        "noise": spikes.noise.round(3),
        "warning": np.array(spikes.roi_warnings or [""] * len(spikes.roi_names), object),
        "calibrated": np.full(len(spikes.roi_names), spikes.calibrated),
        **dict(zip(("count", "count_low", "count_high"), counts.round(1), strict=True)),
    }


def event_table(spikes: Spikes, accepted: Sequence[bool] | None = None) -> dict[str, NDArray[Any]]:
    names = np.array(spikes.roi_names, object)
    table = {"roi": names[spikes.event_rois], "time_s": spikes.event_times_s.round(4)}
    if accepted is not None:
        table["accepted"] = np.array(accepted, bool)[spikes.event_rois]
    return table


def csv_text(table: Mapping[str, NDArray[Any]]) -> Iterator[str]:
    """One of these tables, in pieces of bounded size."""
    columns = (np.where(v, "true", "false") if v.dtype == bool else v for v in table.values())
    rows = chain([tuple(table)], zip(*columns, strict=True))
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        text = io.StringIO()
        csv.writer(text).writerows(map(inert, row) for row in batch)
        yield text.getvalue()
