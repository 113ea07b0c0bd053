"""What a folder of results holds for traces, beyond the tables that every analysis has."""

import datetime
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis.io.tables import table_text
from analysis.results.spikes import Spikes
from analysis.traces import Traces

ACCEPTED_TABLE = "accepted.csv"
EVENT_TABLE = "events.csv"
FRAME_TABLE = "spikes_per_frame.csv"
WHOLE_FILES = ("recording.npz", "recording.mat", "recording.nwb")

WriteWhole = Callable[[Path], object]  # writes the one of WHOLE_FILES that the path is named as


def write_whole(title: str, traces: Traces, spikes: Spikes, method: str, path: Path) -> None:
    # Imported here, since sound has no need of SciPy's MATLAB writer.
    from analysis.io import neuron_files as files

    now, truth = datetime.datetime.now(datetime.UTC), dict(enumerate(traces.true_spikes_s or ()))
    writers = {".npz": files.write_npz, ".mat": files.write_mat, ".nwb": files.write_nwb}
    writers[path.suffix](files.NeuronExport(title, now, traces, spikes, method, truth), path)


def accepted_text(spikes: Spikes, accepted: Iterable[bool]) -> Iterable[str]:
    """The table of spikes without the rejected ROIs."""
    rois = np.flatnonzero(list(accepted))
    names = tuple(spikes.roi_names[roi] for roi in rois)
    kept = replace(spikes, expected=spikes.expected[rois], roi_names=names)
    return table_text("spikes.csv", {"spikes": kept}) if names else ["time_s\n"]


def in_frames(spikes: Spikes) -> Spikes:
    """The same spikes with one bin for each frame, centred on it. Each ROI's sum is kept."""
    each = round(spikes.bin_rate_hz / spikes.frame_rate_hz)
    # A frame's later bins are nearer to the next frame, and one may lie just between the two.
    later = (np.sign(2 * np.arange(each) - each) + 1) / 2
    frames = np.empty((len(spikes.expected), -(-spikes.expected.shape[1] // each)), np.float32)
    for sums, row in zip(frames, spikes.expected, strict=True):
        bins = np.pad(row, (0, -len(row) % each), constant_values=np.nan).reshape(-1, each)
        seen = np.isfinite(bins[:, 0])
        passed_on = np.nan_to_num(bins[:-1]) @ later * seen[1:]
        sums[:] = np.nansum(bins, axis=1)
        sums[:-1] -= passed_on
        sums[1:] += passed_on
        sums[:] = np.where(seen, np.maximum(sums, 0), np.nan)
    return replace(spikes, expected=frames, bin_rate_hz=spikes.frame_rate_hz)
