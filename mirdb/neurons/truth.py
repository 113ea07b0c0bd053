"""Attaching electrically recorded spikes to a recording, through the audit trail."""

from pathlib import Path

import numpy as np
from django.contrib.auth.models import User

from analysis.io.traces.truth import read_spike_times
from mirdb.catalog.models import NeuronRecording, Roi
from mirdb.catalog.readers import read_apart
from mirdb.catalog.results import stored_traces
from mirdb.review.changes import edit


def attach_truth(
    recording: NeuronRecording,
    path: Path,
    name: str,
    *,
    roi: Roi | None,
    user: User | None,
    revision: int | None = None,
) -> None:
    """ROIs that the file does not name keep what they have."""
    names = list(recording.rois.values_list("name", flat=True))
    start_s = stored_traces(recording).value("start_s")
    frame_times_s = start_s + np.arange(recording.frame_count) / recording.frame_rate_hz
    owner = roi.name if roi else None
    found = read_apart(read_spike_times, path, names, frame_times_s, roi=owner, name=name)
    truths = {
        index: {"times_s": times_s.tolist(), "file_name": name} for index, times_s in found.items()
    }
    edit(recording, {"ground_truth": truths}, user=user, revision=revision)


def remove_truth(
    recording: NeuronRecording, *, roi: Roi | None, user: User | None, revision: int | None = None
) -> None:
    indices = [roi.index] if roi else range(recording.roi_count)
    edit(recording, {"ground_truth": dict.fromkeys(indices)}, user=user, revision=revision)
