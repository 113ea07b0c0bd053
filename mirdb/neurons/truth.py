"""Attaching electrically recorded spikes to a recording, through the audit trail."""

from pathlib import Path

import numpy as np
from django.contrib.auth.models import User

from analysis.io.traces.truth import read_recorded_spikes
from mirdb.catalog.curated_rois import clock_of
from mirdb.catalog.models import NeuronRecording, Roi
from mirdb.catalog.readers import read_apart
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
    start_s, rate_hz = clock = clock_of(recording)
    frame_times_s = start_s + np.arange(recording.frame_count) / rate_hz
    owner = roi.name if roi else None
    found, per_frame = read_apart(
        read_recorded_spikes, path, names, frame_times_s, roi=owner, name=name
    )
    source = {"file_name": name, "clock": clock if per_frame else None}
    truths = {
        roi.index if roi else index: {"times_s": times_s.tolist(), **source}
        for index, times_s in found.items()
    }
    edit(recording, {"ground_truth": truths}, user=user, revision=revision)


def remove_truth(
    recording: NeuronRecording, *, roi: Roi | None, user: User | None, revision: int | None = None
) -> None:
    indices = [roi.index] if roi else range(recording.roi_count)
    edit(recording, {"ground_truth": dict.fromkeys(indices)}, user=user, revision=revision)
