"""Electrically recorded spikes, as times or as counts per frame, matched to a recording's ROIs."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.io.cells import read_rows
from analysis.io.traces import containers, errors_naming, timing
from analysis.io.traces.arrays import event_times_s, leaf
from analysis.io.traces.formats import container_of, is_table
from analysis.io.traces.grid import Grid, read_grid

MOST_SPIKES = 2_000_000
_ROI_COLUMN = re.compile(r"(roi|cell|neuron|unit)([ _]?(id|name|index|no|number))?", re.IGNORECASE)
_NUMBERED = re.compile(r"(?:roi|cell|neuron|unit)?[ _#-]*([0-9]{1,9})", re.IGNORECASE)
_LAYOUTS = (
    "Give a table with the columns roi and time_s, or one column for each ROI with its spike "
    "times or with its count in every frame."
)

Named = list[tuple[str, Floats]]  # a name, empty if there is none, and its values


def read_spike_times(
    path: Path,
    roi_names: Sequence[str],
    frame_times_s: Floats,
    *,
    roi: str | None = None,
    name: str | None = None,
) -> dict[int, Floats]:
    """Ascending times on the traces' clock, by ROI index. `roi` says whose a single series is."""
    return read_recorded_spikes(path, roi_names, frame_times_s, roi=roi, name=name)[0]


def read_recorded_spikes(
    path: Path,
    roi_names: Sequence[str],
    frame_times_s: Floats,
    *,
    roi: str | None = None,
    name: str | None = None,
) -> tuple[dict[int, Floats], bool]:
    """What `read_spike_times` gives, and whether the file has counts per frame."""
    with errors_naming(path, name or path.name):
        series = _in_table(path) if is_table(path) else _in_arrays(path, len(frame_times_s))
        counts = all(_are_counts(values, len(frame_times_s)) for _, values in series)
        if counts and sum(np.nansum(values) for _, values in series) > MOST_SPIKES:
            raise _too_many()
        times_s = [
            np.repeat(frame_times_s[: len(values)], np.nan_to_num(values).astype(int))
            if counts
            else np.sort(values[np.isfinite(values)])
            for _, values in series
        ]
        indices = _matched([label for label, _ in series], roi_names, roi)
        _check_overlap(times_s, frame_times_s)
        return dict(zip(indices, times_s, strict=True)), counts


def _in_table(path: Path) -> Named:
    grid = read_grid(read_rows(path))
    width = grid.numbers.shape[1]
    *above, header = [row[:width] for row in grid.headings] or [[""] * width]
    units = [""] * width
    if above and all(map(timing.UNIT.fullmatch, header)):
        header, units = above[-1], header
    scales = [
        timing.seconds_per_unit(f"{name} {unit}", 1.0)
        for name, unit in zip(header, units, strict=True)
    ]
    filled = np.isfinite(grid.numbers).sum(axis=0)
    series = [i for i in range(width) if i not in grid.labels and (header[i] or filled[i])]
    owners = [i for i, name in enumerate(header) if _ROI_COLUMN.fullmatch(name)]
    # Beside the columns of several ROIs, text is only a remark.
    if len(series) == 1 or any(timing.is_time_name(header[i]) for i in series):
        owners = owners or [*grid.labels]
    if owners and width > 1:
        return _by_owner(grid, header, owners[0], series, scales)
    numbers = grid.numbers
    if not any(header) and width > 1 and (numbers[0] == np.arange(width)).all():
        header, numbers = [str(number) for number in range(width)], numbers[1:]
    clock, rest = numbers[:, series[0]], series[1:]
    if rest and timing.rises_evenly(clock) and _are_whole(numbers[:, rest]):
        series = rest  # without the frames' times or numbers, which stand beside counts
    return [(header[i], numbers[:, i] * scales[i]) for i in series]


def _by_owner(
    grid: Grid, header: list[str], owner: int, series: list[int], scales: list[float]
) -> Named:
    others = [i for i in series if i != owner]
    timed = [i for i in others if timing.is_time_name(header[i])] or others
    if len(timed) != 1:
        raise InputError(f"it is not clear which column has the spike times. {_LAYOUTS}")
    labels = grid.labels.get(owner) or [f"{number:.0f}" for number in grid.numbers[:, owner]]
    times_s = grid.numbers[:, timed[0]] * scales[timed[0]]
    grouped = defaultdict(list)
    tidied = {label: " ".join(unicodedata.normalize("NFC", label).split()) for label in {*labels}}
    for label, time_s in zip(labels, times_s, strict=True):
        if np.isfinite(time_s):
            grouped[tidied[label]].append(time_s)
    return [(label, np.array(each)) for label, each in grouped.items()]


def _in_arrays(path: Path, frames: int) -> Named:
    container = container_of(path)
    if not path.stat().st_size:
        raise InputError(f"the file is empty. {_LAYOUTS}")
    if container not in ("npy", "matlab"):
        raise InputError(f"spikes are read from CSV, Excel, NPY and MATLAB v5 files. {_LAYOUTS}")
    tree = containers.files_tree({"": path}) if container == "npy" else containers.matlab_tree(path)
    if events := [entry for name, entry in tree.items() if leaf(name) == "events_AP"]:
        return [("", event_times_s(entry)) for entry in events]
    arrays = [entry for entry in tree.values() if not entry.is_text and 0 < len(entry.shape) < 3]
    if len(arrays) != 1:
        raise InputError("it must hold one array of numbers: spike times, or counts per frame.")
    values = np.atleast_2d(np.squeeze(arrays[0].load())).astype(float)
    return [("", row) for row in (values.T if len(values) == frames else values)]


def _are_whole(values: Floats) -> bool:
    given = values[np.isfinite(values)]
    return bool(((given >= 0) & (given == np.round(given))).all())


def _are_counts(values: Floats, frames: int) -> bool:
    given = values[np.isfinite(values)]
    if not _are_whole(given) or np.count_nonzero(given == 0) < 2:
        return False
    if len(values) != frames:
        raise InputError(f"it has counts for {len(values):,} frames, and the traces {frames:,}.")
    return True


def _matched(labels: list[str], roi_names: Sequence[str], roi: str | None) -> list[int]:
    places = {name: index for index, name in enumerate(roi_names)}
    if roi is not None and len(labels) != 1:
        raise InputError(f"it has spikes of {len(labels)} ROIs, so it cannot be given to one.")
    labels = _as_named(labels, roi_names)
    if roi is not None and labels[0] != roi and labels[0] in places:
        raise InputError(
            f"it has the spikes of {labels[0]!r}, and this is {roi!r}. "
            "Attach it on that ROI's page, or on the recording's."
        )
    labels = labels if roi is None else [roi]
    if all(label in places for label in labels) and len(set(labels)) == len(labels):
        return [places[label] for label in labels]
    if roi is None and len(labels) == len(roi_names) and (len(labels) == 1 or not any(labels)):
        return list(range(len(labels)))
    unknown = next((label for label in labels if label not in places), labels[0])
    problem = f"{unknown!r} is not one ROI's name" if unknown else "it does not name its ROIs"
    raise InputError(
        f"{problem}. Name them as the recording does ({', '.join(roi_names[:3])}), "
        "or attach the file on one ROI's page."
    )


def _as_named(labels: list[str], roi_names: Sequence[str]) -> list[str]:
    """A label becomes the one name that is spelt like it, or else that has its number."""
    alike, numbered = defaultdict(list), defaultdict(list)
    for name in roi_names:
        alike[_folded(name)].append(name)
        if len(numbers := re.findall(r"[0-9]{1,9}", name)) == 1:
            numbered[int(numbers[0])].append(name)

    def named(label: str) -> str:
        found = alike.get(_folded(label), [])
        if not found and (number := _NUMBERED.fullmatch(_folded(label))):
            found = numbered.get(int(number[1]), [])
        return found[0] if len(found) == 1 else label

    return [named(label) for label in labels]


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _check_overlap(times_s: list[Floats], frame_times_s: Floats) -> None:
    every = np.concatenate(times_s)
    if len(every) > MOST_SPIKES:
        raise _too_many()
    first_s, last_s = frame_times_s[0], frame_times_s[-1]
    if np.count_nonzero((every >= first_s) & (every <= last_s)) < max(len(every) / 20, 1):
        raise InputError(
            f"its spikes do not fall within the recording, from {first_s:g} to {last_s:g} s. "
            "Give them in seconds on the traces' clock, or put (ms) in the column's name."
        )


def _too_many() -> InputError:
    return InputError(f"it has more than {MOST_SPIKES:,} spikes, which is the limit.")
