"""A neuron recording with its spikes as NPZ, MAT or NWB. The trace readers take each again."""

import datetime
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io

from analysis.arrays import Floats
from analysis.io.sessions import first_day, iso_age, latin_name, sex_code
from analysis.results.spikes import Spikes
from analysis.traces import Traces

FORMAT = 1
# NWB cannot leave the date out. Its inspector knows this one for a date that was not given.
_NO_DATE = datetime.date(1970, 1, 1)


@dataclass(frozen=True)
class NeuronExport:
    title: str
    created: datetime.datetime
    traces: Traces  # with the curators' verdicts and metadata
    spikes: Spikes
    method: str
    true_spikes_s: Mapping[int, Floats] = field(default_factory=dict)  # by ROI index

    @property
    def accepted(self) -> np.ndarray:
        return np.array(self.traces.accepted or [True] * len(self.traces.dff))


def write_npz(export: NeuronExport, path: Path) -> None:
    with path.open("wb") as file:
        np.savez(file, allow_pickle=False, **_variables(export))


def write_mat(export: NeuronExport, path: Path) -> None:
    # As a cell array, the names are not padded to one length.
    names = np.array(export.traces.roi_names, dtype=object)
    with path.open("wb") as file:
        scipy.io.savemat(file, _variables(export) | {"roi_names": names})


def write_nwb(export: NeuronExport, path: Path) -> None:
    # Importing PyNWB loads its whole schema, which takes a second.
    from pynwb import NWBHDF5IO, NWBFile, ophys

    traces, spikes = export.traces, export.spikes
    file = NWBFile(
        session_description=export.title,
        identifier=str(uuid.uuid4()),
        subject=_subject(traces.metadata),
        **_session(traces.metadata),
    )
    plane = file.create_imaging_plane(
        name="ImagingPlane",
        optical_channel=ophys.OpticalChannel(
            name="channel", description="unknown", emission_lambda=np.nan
        ),
        description="Only the traces are known to the archive.",
        device=file.create_device("Microscope"),
        excitation_lambda=np.nan,
        imaging_rate=traces.frame_rate_hz,
        indicator=traces.metadata.get("indicator") or "unknown",
        location=traces.metadata.get("area") or "unknown",
    )
    module = file.create_processing_module("ophys", "Traces, and the spikes inferred from them")
    table = module.add(ophys.ImageSegmentation()).create_plane_segmentation(
        name="PlaneSegmentation",
        description="The ROIs. Their outlines are unknown, so each mask is one NaN.",
        imaging_plane=plane,
        id=list(range(len(traces.dff))),
        columns=_roi_columns(export),
    )
    unit = "dF/F (fraction)" if traces.scale_known else "arbitrary scale"
    inferred = "Expected spikes" if spikes.calibrated else "Uncalibrated activity"
    inferred += f" in each bin, by the method {export.method}"
    for container, name, values, rate_hz, its_unit, description in (
        (ophys.DfOverF(), "dff", traces.dff, traces.frame_rate_hz, unit, "NaN marks a gap"),
        (
            ophys.Fluorescence(name="InferredSpikes"),
            "expected_spikes",
            spikes.expected,
            spikes.bin_rate_hz,
            "spikes" if spikes.calibrated else "arbitrary",
            inferred,
        ),
    ):
        module.add(container).create_roi_response_series(
            name=name,
            data=values.T,
            rois=table.create_roi_table_region("Every ROI", list(range(len(values)))),
            unit=its_unit,
            description=description,
            rate=float(rate_hz),
            starting_time=float(traces.start_s),
        )
    with NWBHDF5IO(path, "w") as writer:
        writer.write(file)


def _session(metadata: Mapping[str, str]) -> dict[str, Any]:
    if recorded := metadata.get("recorded"):
        day = first_day(recorded)
        notes = f"Recorded in {recorded}. The rest of session_start_time is not known."
    else:
        day = _NO_DATE
        notes = "The session's date is not known. session_start_time is a placeholder."
    condition = metadata.get("condition")
    return {
        "session_start_time": datetime.datetime.combine(day, datetime.time(), datetime.UTC),
        "notes": notes,
        "experiment_description": f"Condition: {condition}" if condition else None,
    }


def _subject(metadata: Mapping[str, str]) -> Any:
    from pynwb.file import Subject

    animal, species, sex, age = (metadata.get(k, "") for k in ("animal", "species", "sex", "age"))
    given = {
        "subject_id": animal.replace("/", "_"),  # DANDI names a folder after it
        "description": animal and f"Animal {animal}",
        "species": latin_name(species),
        "sex": sex and sex_code(sex, species),
        "age": age and iso_age(age),
    }
    known = {name: value for name, value in given.items() if value}
    return Subject(**known) if known else None


def _roi_columns(export: NeuronExport) -> list[Any]:
    from pynwb.core import VectorData, VectorIndex

    traces, spikes = export.traces, export.spikes
    rois = len(traces.dff)
    columns = [
        VectorData(name=name, description=description, data=values)
        for name, description, values in (
            ("image_mask", "Unknown", np.full((rois, 1, 1), np.nan, np.float32)),
            ("roi_name", "The ROI's name", list(traces.roi_names)),
            ("accepted", "A curator's verdict, or else the source file's", export.accepted),
            ("noise", "100 x median change of dF/F / sqrt(frame rate)", spikes.noise),
        )
    ]
    for name, description, (owners, times_s) in (
        ("event_times", "Inferred spikes, in s", (spikes.event_rois, spikes.event_times_s)),
        ("true_spike_times", "Electrically recorded spikes, in s", _true_spikes(export)),
    ):
        if len(times_s):
            times = VectorData(name=name, description=description, data=times_s)
            ends = np.cumsum(np.bincount(owners, minlength=rois)).astype(np.uint32)
            columns += [times, VectorIndex(name=f"{name}_index", data=ends, target=times)]
    return columns


def _true_spikes(export: NeuronExport) -> tuple[np.ndarray, Floats]:
    rois = sorted(export.true_spikes_s)
    times_s = [export.true_spikes_s[roi] for roi in rois]
    owners = np.repeat(np.array(rois, int), [len(each) for each in times_s])
    return owners, np.concatenate([np.zeros(0), *times_s])


def _variables(export: NeuronExport) -> dict[str, Any]:
    traces, spikes = export.traces, export.spikes
    true_rois, true_times_s = _true_spikes(export)
    return {
        "mirdb_format": FORMAT,
        "dff": traces.dff,
        "unit": "dff" if traces.scale_known else "arbitrary",
        "time_s": traces.start_s + np.arange(traces.dff.shape[1]) / traces.frame_rate_hz,
        "frame_rate_hz": traces.frame_rate_hz,
        "roi_names": np.array(traces.roi_names),
        "accepted": export.accepted,
        "noise": spikes.noise,
        "method": export.method,
        "calibrated": spikes.calibrated,
        "expected_spikes": spikes.expected,
        "spike_bin_times_s": spikes.times_s,
        "event_rois": spikes.event_rois,
        "event_times_s": spikes.event_times_s,
        "true_spike_rois": true_rois,
        "true_spike_times_s": true_times_s,
    }
