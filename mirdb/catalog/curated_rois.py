"""Curators' verdicts and ground truth as JSON, which outlasts another reading of the file."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from mirdb.catalog.models import GroundTruth, NeuronRecording, Roi
from mirdb.catalog.results import stored_traces

# It ends the `file_name` of spikes that were counted per frame, and so move with the frames.
PER_FRAME = " (counts per frame)"

Truth = dict[str, Any]  # times_s and file_name; if counted per frame, also the clock of the times


def cells_of(reading: Mapping[str, Any]) -> list[str]:
    """Two readings of a file that agree in this have the same cells."""
    return [reading.get("array", ""), reading.get("orientation", "")]


def clock_of(recording: NeuronRecording) -> list[float]:
    """The first frame's time, and the frame rate."""
    return [stored_traces(recording).value("start_s"), recording.frame_rate_hz]


def truths_of(recording: NeuronRecording) -> dict[int, Truth]:
    """By ROI index."""
    stored = GroundTruth.objects.filter(roi__recording=recording)
    truths = {
        index: {"times_s": times_s, "file_name": name}
        for index, times_s, name in stored.values_list("roi__index", "spike_times_s", "file_name")
    }
    if framed := [each for each in truths.values() if each["file_name"].endswith(PER_FRAME)]:
        clock = clock_of(recording)
        for each in framed:
            each["clock"] = clock
    return truths


def on_clock(truth: Truth, clock: list[float]) -> Truth:
    """Counts per frame stay in their frames. Times in seconds stay as they are."""
    if "clock" not in truth:
        return truth
    (old_s, old_hz), (new_s, new_hz) = truth["clock"], clock
    frames = (round((time_s - old_s) * old_hz) for time_s in truth["times_s"])
    return truth | {"times_s": [round(new_s + each / new_hz, 6) for each in frames], "clock": clock}


def curated(recording: NeuronRecording) -> dict[str, Any]:
    """The verdicts that differ from the file's, and all ground truth."""
    rois, truths = _by_key(recording), truths_of(recording)
    return {
        "cells": cells_of(recording.reading),
        "verdicts": {
            key: roi.accepted
            for key, roi in rois.items()
            if roi.accepted != (roi.accepted_in_file is not False)
        },
        "truths": {key: truths[roi.index] for key, roi in rois.items() if roi.index in truths},
    }


def restore(recording: NeuronRecording, kept: Mapping[str, Any]) -> None:
    """Give freshly listed ROIs what `curated` gave for the same cells."""
    rois, clock = _by_key(recording), clock_of(recording)
    judged = [rois[key] for key in kept["verdicts"] if key in rois]
    for key in kept["verdicts"].keys() & rois.keys():
        rois[key].accepted = kept["verdicts"][key]
    Roi.objects.bulk_update(judged, ["accepted"], batch_size=500)
    # The file's own go too: a curator may have removed them.
    GroundTruth.objects.filter(roi__recording=recording).delete()
    truths = {key: on_clock(each, clock) for key, each in kept["truths"].items() if key in rois}
    GroundTruth.objects.bulk_create(
        GroundTruth(roi=rois[key], spike_times_s=each["times_s"], file_name=each["file_name"])
        for key, each in truths.items()
    )


def at_stake(recording: NeuronRecording, reading: Mapping[str, Any]) -> str:
    """What that reading would take from view, in words; empty if nothing."""
    if cells_of(reading) == cells_of(recording.reading):
        return ""
    kept = curated(recording)
    counts = {"verdicts": len(kept["verdicts"]), "recorded spikes": len(kept["truths"])}
    return " and ".join(
        f"the {what} of {count} ROI{'s' * (count > 1)}" for what, count in counts.items() if count
    )


def _by_key(recording: NeuronRecording) -> dict[str, Roi]:
    """By name, and among those of one name by their order."""
    seen: Counter[str] = Counter()
    rois = {}
    for roi in recording.rois.all():
        seen[roi.name] += 1
        rois[f"{seen[roi.name]}:{roi.name}"] = roi
    return rois
