"""A neuron recording's traces and ROIs, as read from its original."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from uuid import UUID

from analysis.errors import InputError
from analysis.io.traces import read_traces
from analysis.io.traces.suite2p import NEUROPIL_SHARE
from analysis.traces import ReadOptions, Traces
from mirdb.catalog import curated_rois, originals, scheduling, store
from mirdb.catalog.editing import revising
from mirdb.catalog.fingerprints import digest
from mirdb.catalog.models import Asset, GroundTruth, NeuronRecording, Recording, Roi
from mirdb.catalog.plain import plain_json, plain_text
from mirdb.catalog.readers import read_apart
from mirdb.catalog.results import TRACES
from mirdb.catalog.saving import replace_asset, save_asset, stored
from mirdb.catalog.signals import recording_changed


def read(path: Path, name: str, options: Mapping[str, Any]) -> tuple[Traces, dict[str, Any]]:
    """The traces, and the recording's columns that describe them."""
    chosen = ReadOptions.from_json(dict(options))
    traces = read_apart(read_traces, path, chosen, name=name)
    return traces, {
        "duration_s": traces.duration_s,
        "frame_rate_hz": traces.frame_rate_hz,
        "roi_count": traces.dff.shape[0],
        "frame_count": traces.dff.shape[1],
        "reading_options": plain_json(chosen.to_json()),
        "reading": plain_json(traces.reading.to_json()) if traces.reading else {},
        "warnings": plain_json(traces.warnings),
    }


def reread(recording: NeuronRecording, reading_options: Mapping[str, Any]) -> None:
    """Read the original with other options, and analyse that. If it cannot be, nothing changes.

    Verdicts and ground truth stay, unless another array or orientation gives other cells.
    """
    with originals.checked_copy(recording) as path:
        traces, columns = read(path, recording.file_name, reading_options)
    with stored(traces, recording.storage_key, TRACES) as manifest, revising(recording):
        scheduling.interrupt(recording)
        kept = curated_rois.curated(recording)
        NeuronRecording.objects.filter(pk=recording.pk).update(**columns)
        recording.refresh_from_db()
        # Results of the old reading may have other ROIs, so they must not be shown meanwhile.
        recording.runs.filter(is_default=True).delete()
        for run in recording.runs.all():
            run.delete()
            scheduling.request_method(recording, run.analysis, run.method)
        recording.assets.exclude(name=TRACES).delete()
        attach_traces(recording, traces, manifest)
        if kept["cells"] == curated_rois.cells_of(recording.reading):
            curated_rois.restore(recording, kept)
        scheduling.request_analysis(recording)
        recording_changed.send(NeuronRecording, recording=recording)


def options_not_taken(recording: Recording | None, options: Mapping[str, Any]) -> list[str]:
    """Those that came with a file already held, and that its recording is not read by."""
    known = recording and recording.specific
    if not isinstance(known, NeuronRecording):
        return []
    used = {"neuropil_factor": NEUROPIL_SHARE, **known.reading_options, **known.reading}
    differs = {name: used.get(name) != value for name, value in options.items()}
    if "frame_rate_hz" in options:  # a rate fitted to times is never quite round
        rate_hz = options["frame_rate_hz"]
        differs["frame_rate_hz"] = not math.isclose(rate_hz, known.frame_rate_hz, rel_tol=1e-4)
    # Another array makes a recording of its own.
    return [name.removesuffix("_hz") for name in options if differs[name] and name != "array"]


def would_lose(recording: NeuronRecording, reading_options: Mapping[str, Any]) -> bool:
    """Whether `reread` would drop verdicts or ground truth."""
    with originals.checked_copy(recording) as path:
        _, columns = read(path, recording.file_name, reading_options)
    return bool(curated_rois.at_stake(recording, columns["reading"]))


def store_again(recording: Any, claim: UUID) -> Asset:
    """Replace lost traces by the same reading of the original. The ROIs stay as they are."""
    with originals.checked_copy(recording) as path:
        traces, _ = read(path, recording.file_name, recording.reading_options)
    if traces.dff.shape != (recording.roi_count, recording.frame_count):
        raise InputError("Its traces are lost, and its file now reads otherwise. Read it again.")
    fingerprint = digest(recording.reading_options)
    return save_asset(recording, TRACES, traces, fingerprint=fingerprint, claim=claim)


def attach_traces(
    recording: NeuronRecording, traces: Traces, manifest: store.Manifest | None
) -> None:
    """Name the stored traces and list their ROIs, with the file's own verdicts and spikes."""
    replace_asset(recording, TRACES, manifest, digest(recording.reading_options))
    recording.rois.all().delete()
    rois = []
    for index, name in enumerate(traces.roi_names):
        in_file = None if traces.accepted is None else bool(traces.accepted[index])
        roi = Roi(recording=recording, index=index, name=plain_text(name)[:200])
        roi.accepted, roi.accepted_in_file = in_file is not False, in_file
        rois.append(roi)
    Roi.objects.bulk_create(rois, batch_size=2000)
    for roi in rois:
        if traces.true_spikes_s:
            times_s = plain_json(traces.true_spikes_s[roi.index])
            GroundTruth.objects.create(
                roi=roi, spike_times_s=times_s, file_name=recording.file_name
            )
