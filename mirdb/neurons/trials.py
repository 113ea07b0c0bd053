"""Attaching trials to a recording, and its stored spikes around them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast

import numpy as np
from django.contrib.auth.models import User

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.io.trials import read_trials
from analysis.results.spikes import Spikes
from analysis.spikes.alignment import TABLES, Alignment, Average
from mirdb.catalog.models import NeuronRecording, Roi
from mirdb.catalog.readers import read_apart
from mirdb.neurons.runs import default_run, is_calibrated
from mirdb.neurons.window import as_series
from mirdb.review.changes import edit
from mirdb.review.fields.trials import outside_warning, stored_trials
from mirdb.search.export import as_csv


def attach_trials(
    recording: NeuronRecording,
    path: Path,
    name: str,
    *,
    condition: str | None,
    user: User | None,
    revision: int | None = None,
) -> None:
    trials = read_apart(read_trials, path, condition=condition, name=name)
    edit(recording, {"trials": trials.to_json()}, user=user, revision=revision)


def described(recording: NeuronRecording) -> dict[str, Any]:
    """The trials, with their conditions in order, and what is wrong with them."""
    trials = stored_trials(recording)
    if trials is None:
        lists = ("start_s", "stop_s", "conditions", "levels")
        return {key: [] for key in lists} | {"condition_name": "", "warning": ""}
    try:
        warning = outside_warning(recording, trials)
    except InputError as error:  # it was read again, at another frame rate
        warning = str(error)
    return trials.to_json() | {"levels": trials.levels, "warning": warning}


def alignment(recording: NeuronRecording, **window: float) -> Alignment | None:
    """Of the default method's spikes; None without them, or without trials."""
    trials, run = stored_trials(recording), default_run(recording)
    if trials is None or run is None:
        return None
    names, accepted = zip(*recording.rois.values_list("name", "accepted"), strict=True)
    small = ("bin_rate_hz", "start_s", "event_rois", "event_times_s", "noise", "frames")
    spikes = Spikes(
        expected=cast(Floats, run.array("expected")),
        roi_names=names,
        calibrated=is_calibrated(run),
        **{key: run.value(key) for key in (*small, "frame_rate_hz", "confidence")},
    )
    return Alignment(spikes, trials, accepted, **window)


def figures(aligned: Alignment, roi: Roi | None) -> dict[str, Any]:
    """One ROI's response, or the population's, as JSON."""
    response = aligned.roi(roi.index) if roi else aligned.population()
    return {
        "name": response.name,
        "conditions": aligned.conditions,
        "times_s": aligned.times_s.round(4).tolist(),
        "trial_numbers": aligned.trial_numbers.tolist(),
        "trial_conditions": aligned.trial_conditions.tolist(),
        "rates_hz": [as_series(row) for row in response.rates_hz],
        "event_trials": response.event_trials.tolist(),
        "event_times_s": np.round(response.event_times_s, 4).tolist(),
        "psth": [_average(response.psth, place) for place in range(len(aligned.conditions))],
        "tuning": _average(response.tuning, slice(None)),
    }


def table_csv(aligned: Alignment | None, table: str) -> Iterator[str]:
    columns, rows = TABLES[table], aligned.rows(table) if aligned else ()
    return as_csv(columns, (dict(zip(columns, row, strict=True)) for row in rows))


def _average(average: Average, part: int | slice) -> dict[str, Any]:
    return {
        "rate_hz": as_series(average.rate_hz[part]),
        "sem_hz": as_series(average.sem_hz[part]),
        "trials": average.trials[part].tolist(),
    }
