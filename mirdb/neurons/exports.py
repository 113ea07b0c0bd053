"""A recording's spikes as files, with the curators' verdicts and metadata in them."""

import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from importlib.metadata import version
from pathlib import Path

from analysis.arrays import Floats
from analysis.io.neuron_files import NeuronExport, write_mat, write_npz, write_nwb
from analysis.io.packed import PACKED, pack
from analysis.io.roi_tables import csv_text, event_table, roi_table
from analysis.io.sessions import SESSION_DETAILS
from analysis.io.spike_exports import accepted_text
from analysis.io.tables import table_text
from mirdb.catalog import cache, store
from mirdb.catalog.models import NeuronRecording, Run
from mirdb.catalog.readers import read_apart
from mirdb.catalog.results import stored_traces
from mirdb.neurons.runs import true_spikes_s

_Write = Callable[[NeuronExport, Path], None]

_CHUNK_BYTES = 1 << 18
_S_PER_VALUE = 2e-5  # of processor time; several times what a CSV takes


@dataclass(frozen=True)
class Export:
    title: str
    content_type: str
    chunks: Callable[[NeuronRecording, Run], Iterator[bytes]]


def saved_name(recording: NeuronRecording, run: Run, name: str) -> str:
    """What an export is called on the user's disk."""
    title = re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|]+', " ", recording.title)[:60].strip(" .-")
    method = "" if run.is_default else f".{run.method}"
    return f"{title or f'recording {recording.pk}'}{method}.{name}"


@dataclass(frozen=True)
class _Order:
    """All that an export is made from, for a process that has no database."""

    traces: store.Manifest
    spikes: store.Manifest
    method: str
    title: str
    created: datetime
    accepted: tuple[bool, ...]
    metadata: dict[str, str]
    true_spikes_s: Mapping[int, Floats]


def _built(write: _Write, name: str, recording: NeuronRecording, run: Run) -> Iterator[bytes]:
    """Another process writes the file, once for all who ask, and before the answer starts.

    So the web server's memory does not grow with it, and a failure cannot pass for a short file.
    """
    order = _Order(
        stored_traces(recording).manifest,
        run.manifest,
        run.method,
        recording.title,
        recording.created_at,
        tuple(recording.rois.values_list("accepted", flat=True)),
        {
            key: getattr(recording, key)
            for key in ("species", "area", "indicator", *SESSION_DETAILS)
        },
        true_spikes_s(recording),
    )

    def build(folder: Path) -> None:
        with store.localised(order.traces) as traces, store.localised(order.spikes) as spikes:
            local = replace(order, traces=traces, spikes=spikes)
            allowed_s = recording.roi_count * recording.frame_count * _S_PER_VALUE
            read_apart(_write, folder / name, write, local, name=name, more_s=allowed_s)

    truths = [(roi, list(times_s)) for roi, times_s in order.true_spikes_s.items()]
    inputs = vars(order) | {"created": None, "true_spikes_s": truths}
    folder = cache.built(recording.sha256, (name, version("mirdb"), inputs), build)
    return _read_out((folder / name).open("rb"))


def _write(path: Path, write: _Write, order: _Order, *, name: str) -> None:
    traces = replace(store.load(order.traces), accepted=order.accepted, metadata=order.metadata)
    spikes = store.load(order.spikes)
    write(
        NeuronExport(order.title, order.created, traces, spikes, order.method, order.true_spikes_s),
        path,
    )


def _spike_table(export: NeuronExport, path: Path) -> None:
    _write_text(table_text("spikes.csv", {"spikes": export.spikes}), path)


def _accepted_spike_table(export: NeuronExport, path: Path) -> None:
    _write_text(accepted_text(export.spikes, export.accepted), path)


def _event_table(export: NeuronExport, path: Path) -> None:
    _write_text(csv_text(event_table(export.spikes, export.accepted.tolist())), path)


def _roi_table(export: NeuronExport, path: Path) -> None:
    _write_text(csv_text(roi_table(export.spikes, export.accepted.tolist())), path)


def _pack(export: NeuronExport, path: Path) -> None:
    pack({"spikes": export.spikes}, export.accepted.tolist(), path)


def packed_spikes(recording: NeuronRecording, run: Run) -> Iterator[bytes]:
    """The file from which the Python library builds a result."""
    return _built(_pack, PACKED, recording, run)


def _write_text(pieces: Iterable[str], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(pieces)


def _read_out(file: io.BufferedReader) -> Iterator[bytes]:
    with file:
        yield from iter(partial(file.read, _CHUNK_BYTES), b"")


_CSV = "text/csv; charset=utf-8"
EXPORTS = {
    name: Export(title, content_type, partial(_built, write, name))
    for name, title, content_type, write in (
        ("spikes.csv", "Activity per bin (CSV)", _CSV, _spike_table),
        ("accepted.csv", "The same without rejected ROIs", _CSV, _accepted_spike_table),
        ("events.csv", "Events (CSV)", _CSV, _event_table),
        ("rois.csv", "ROIs, verdicts and counts (CSV)", _CSV, _roi_table),
        ("recording.npz", "Everything, for NumPy", "application/zip", write_npz),
        ("recording.mat", "Everything, for MATLAB", "application/x-matlab-data", write_mat),
        ("recording.nwb", "Everything, as NWB", "application/x-hdf5", write_nwb),
    )
}
