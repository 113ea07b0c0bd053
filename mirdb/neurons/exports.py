"""A recording's spikes as files, with the curators' verdicts and metadata in them."""

import csv
import io
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from analysis.io.neuron_files import NeuronExport, write_mat, write_npz, write_nwb
from analysis.io.tables import inert, table_text
from mirdb.catalog.models import NeuronRecording, Run
from mirdb.catalog.results import stored_traces
from mirdb.neurons.runs import true_spikes_s

_CHUNK_BYTES = 1 << 20
_CHUNK_ROWS = 10_000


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


def _spike_table(recording: NeuronRecording, run: Run) -> Iterator[bytes]:
    return map(str.encode, table_text("spikes.csv", {"spikes": run.load()}))


def _event_table(recording: NeuronRecording, run: Run) -> Iterator[bytes]:
    names = run.value("roi_names")
    events = zip(run.value("event_rois"), run.value("event_times_s"), strict=True)
    return _table(("roi", "time_s"), ((names[roi], round(time_s, 4)) for roi, time_s in events))


def _roi_table(recording: NeuronRecording, run: Run) -> Iterator[bytes]:
    spikes = run.load()
    verdicts = recording.rois.values_list("accepted", flat=True)
    rows = zip(
        spikes.roi_names,
        [str(accepted).lower() for accepted in verdicts],
        spikes.rates_hz.round(4),
        spikes.noise.round(3),
        spikes.roi_warnings or [""] * len(spikes.roi_names),
        strict=True,
    )
    return _table(("roi", "accepted", "rate_hz", "noise", "warning"), rows)


def _table(header: tuple[str, ...], rows: Iterable[tuple[Any, ...]]) -> Iterator[bytes]:
    remaining, batch = iter(rows), [header]
    while batch:
        text = io.StringIO()
        csv.writer(text).writerows(map(inert, row) for row in batch)
        yield text.getvalue().encode()
        batch = list(islice(remaining, _CHUNK_ROWS))


def _whole(
    write: Callable[[NeuronExport, Path], None], recording: NeuronRecording, run: Run
) -> Iterator[bytes]:
    """The file is written before the answer starts, so a failure cannot pass for a short file."""
    traces = replace(
        stored_traces(recording).load(),
        accepted=tuple(recording.rois.values_list("accepted", flat=True)),
        metadata={key: getattr(recording, key) for key in ("species", "area", "indicator")},
    )
    truths = true_spikes_s(recording)
    export = NeuronExport(
        recording.title, recording.created_at, traces, run.load(), run.method, truths
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "export.nwb")  # only PyNWB minds the name
        write(export, path)
        return _read_out(path.open("rb"))


def _read_out(file: io.BufferedReader) -> Iterator[bytes]:
    with file:
        yield from iter(partial(file.read, _CHUNK_BYTES), b"")


_CSV = "text/csv; charset=utf-8"
EXPORTS = {
    "spikes.csv": Export("Expected spikes per bin (CSV)", _CSV, _spike_table),
    "events.csv": Export("Events (CSV)", _CSV, _event_table),
    "rois.csv": Export("ROIs and verdicts (CSV)", _CSV, _roi_table),
    "recording.npz": Export("Everything, for NumPy", "application/zip", partial(_whole, write_npz)),
    "recording.mat": Export(
        "Everything, for MATLAB", "application/x-matlab-data", partial(_whole, write_mat)
    ),
    "recording.nwb": Export("Everything, as NWB", "application/x-hdf5", partial(_whole, write_nwb)),
}
