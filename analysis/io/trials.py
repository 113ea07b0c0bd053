"""Trials from a table, or from an NWB file's table of trials."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.io.cells import decimal_mark, parse_number, read_rows
from analysis.io.traces.grid import stated_seconds
from analysis.io.traces.timing import UNIT, rises_evenly, seconds_per_unit
from analysis.results.trials import MOST_TRIALS, Trials

# Words of a heading, the surest first.
_STARTS = ("onset", "onsets", "start", "starts", "begin", "on", "time", "times", "timestamp", "t")
_STOPS = ("stop", "end", "offset", "off")
_DELAYS = ("reaction", "response", "latency", "delay", "iti")  # times, but of no trial's start
_NOT_TIMES = {"frame", "frames", "sample", "samples", "x", "y", "z", "phase"}
_DURATIONS = ("duration", "dur")
_CONDITIONS = (
    *("condition", "conditions", "cond", "type", "orientation", "direction", "ori", "angle"),
    *("stimulus", "stim", "label", "frequency", "contrast", "odor", "odour", "event"),
)
_COUNTERS = {"", "id", "index", "n", "trial", "trials", "number", "no", "num", "unnamed"}
_FLAGS = {"0", "1", "0.0", "1.0", "true", "false", "yes", "no", ""}
_SLOWEST_FRAME_S = 0.25
_NWB_TIMES = ("start_time", "stop_time")
_MOST_ROWS = MOST_TRIALS + 100  # with a title and headings
_LAYOUT = "Head its columns start_s and, if you have them, stop_s and condition."


def read_trials(path: Path, *, condition: str | None = None, name: str | None = None) -> Trials:
    """`condition` names the column of conditions, which is otherwise told by its heading."""
    name = name or path.name
    if not path.is_file():
        raise InputError(f"{name}: there is no such file.")
    is_nwb = h5py.is_hdf5(path)
    filled = (row for row in read_rows(path, name=name) if any(row))
    rows = [] if is_nwb else list(islice(filled, _MOST_ROWS))
    try:
        return trials_in(_nwb_columns(path) if is_nwb else _columns(rows), condition)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (OSError, KeyError) as error:
        raise InputError(f"{name}: the file is damaged. Copy or export it again.") from error


def trials_in(columns: Mapping[str, Sequence[Any]], condition: str | None = None) -> Trials:
    """From a table's columns, by their headings."""
    if condition and condition not in columns:
        raise InputError(f"It has no column {condition!r}. Choose from: {', '.join(columns)}.")
    free = [heading for heading in columns if heading != condition]
    timed = [heading for heading in free if _may_be_times(heading, columns[heading])]
    ends = [heading for heading in timed if _headed([heading], (*_STOPS, *_DURATIONS))]
    start = _headed([heading for heading in timed if heading not in ends], _STARTS)
    if start is None and len(columns) == len(timed) == 1 and not ends:
        start = timed[0]
    if start is None:
        raise InputError(f"No column has the trials' starts in seconds. {_LAYOUT}")
    unit_s = seconds_per_unit(start, 1.0)
    start_s, stop_s = _seconds(columns[start], start, unit_s), None
    # Of a trial's end and its stimulus's, the one that is named like the start.
    subject = {*_words(start)} - {*_STARTS, "s", "sec", "ms"}
    ends = [heading for heading in ends if subject & {*_words(heading)}] or ends
    stop, duration = _headed(ends, _STOPS), _headed(ends, _DURATIONS)
    if stop:
        stop_s = _seconds(columns[stop], stop, unit_s)
    elif duration:
        stop_s = start_s + _seconds(columns[duration], duration, unit_s)
    others = [
        h
        for h in free
        if h not in (start, stop, duration) and not {"frame", "frames"} & {*_words(h)}
        if not (h in timed and _headed([h], (*_STARTS, *_STOPS)))
    ]
    chosen = condition or _condition_column({heading: columns[heading] for heading in others})
    trials = Trials.of(start_s, stop_s, columns[chosen] if chosen else None, chosen or "condition")
    if stop_s is None and _is_sampled(trials):
        raise InputError(
            f"It has a row for each sample of {chosen!r}. Give one row for each trial. {_LAYOUT}"
        )
    return trials


def _may_be_times(heading: str, cells: Sequence[Any]) -> bool:
    """`laser_on` may hold times, or say yes or no."""
    words = {*_words(heading)}
    is_flag = words & {"on", "off"} and {str(cell).lower() for cell in cells} <= _FLAGS
    return not (is_flag or words & {*_NOT_TIMES, *_DELAYS})


def _is_sampled(trials: Trials) -> bool:
    """Whether the rows come as steadily and fast as frames, with conditions in long runs."""
    names = np.array(trials.conditions)
    changes = np.count_nonzero(names[1:] != names[:-1])
    steady = rises_evenly(trials.start_s) and np.median(np.diff(trials.start_s)) < _SLOWEST_FRAME_S
    return bool(steady and 0 < changes < len(names) / 5)


def _condition_column(columns: Mapping[str, Sequence[Any]]) -> str | None:
    """By its heading, among those that vary; or else the first whose values repeat."""
    kinds = {heading: len(set(map(str, values))) for heading, values in columns.items()}
    varied = [h for h in columns if kinds[h] > 1 and not {*_words(h)} <= _COUNTERS]
    repeating = (heading for heading in varied if kinds[heading] < len(columns[heading]))
    named = _headed(varied, _CONDITIONS) or _headed([*columns], _CONDITIONS[:3])
    return named or next(repeating, _headed([*columns], _CONDITIONS))


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower())


def _headed(headings: Sequence[str], words: Sequence[str]) -> str | None:
    return next((each for word in words for each in headings if word in _words(each)), None)


def _seconds(cells: Sequence[Any], heading: str, usual_unit_s: float) -> Floats:
    texts = [str(cell) for cell in cells]
    decimal = decimal_mark([[text.rstrip(" ms") for text in texts]])
    unit_s = seconds_per_unit(heading, usual_unit_s)
    values = []
    for number, text in enumerate(texts, 1):
        try:
            stated = stated_seconds(text, decimal)
            values.append(
                parse_number(text, decimal=decimal) * unit_s if stated is None else stated
            )
        except ValueError:
            raise InputError(
                f"Trial {number} has {text[:40]!r} under {heading!r}. Give a number of seconds."
            ) from None
    return np.array(values)


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+−]?[\d.,]*\d\.?([eE][-+]?\d+)?", cell))


def _columns(rows: list[list[str]]) -> dict[str, Sequence[str]]:
    first = next((place for place, row in enumerate(rows) if _is_trial(row)), None)
    if first is None:
        raise InputError(f"There are no times in it. {_LAYOUT}")
    if first:
        headings = rows[first - 1]
        body = [r for r in rows[first:] if not r[0].startswith(("#", "```")) and r != headings]
        if first > 1 and all(map(UNIT.fullmatch, headings)):
            pairs = zip_longest(rows[first - 2], headings, fillvalue="")
            headings = [f"{h} {unit}" if seconds_per_unit(unit, 0) else h for h, unit in pairs]
        if all(len(row) == len(headings) + 1 and row[-1] for row in body):
            headings = ["", *headings]  # R gives its row names no heading
        return {each[0]: each[1:] for each in zip_longest(headings, *body, fillvalue="")}
    if len(rows) == 1 and len(rows[0]) > 3:
        return {"start": rows[0]}
    return _unheaded([each for each in zip_longest(*rows, fillvalue="") if any(each)])


def _is_trial(row: list[str]) -> bool:
    timed = any(_is_number(re.sub(r"^(\d+:)+|\s*m?s$", "", cell)) for cell in row)
    return timed and not re.search("^#|[:=]$", row[0])


def _unheaded(columns: Sequence[Sequence[str]]) -> dict[str, Sequence[str]]:
    """Only layouts that can mean one thing: starts, then perhaps stops, then perhaps names."""
    numeric = [all(map(_is_number, column)) for column in columns]
    if numeric in ([True], [True, False]):
        return dict(zip(("start", "condition"), columns, strict=False))
    if numeric == [True, True, False]:
        starts, stops = (_seconds(column, "", 1.0) for column in columns[:2])
        if (stops >= starts).all() and (stops[:-1] <= starts[1:]).all():
            return dict(zip(("start", "stop", "condition"), columns, strict=True))
    raise InputError(f"Its columns have no headings. {_LAYOUT}")


def _nwb_columns(path: Path) -> dict[str, Sequence[Any]]:
    with h5py.File(path, "r") as file:
        intervals = _held(file).get("intervals")
        tables = _held(intervals) if isinstance(intervals, h5py.Group) else {}
        names = [name for name in tables if name not in ("epochs", "invalid_times")]
        if "trials" not in names and len(names) != 1:
            raise InputError(f"It has no NWB table of trials. Save them as CSV. {_LAYOUT}")
        members = _held(tables["trials" if "trials" in names else names[0]])
        columns = {
            name: each[:_MOST_ROWS]
            for name, each in members.items()
            if isinstance(each, h5py.Dataset) and each.ndim == 1 and not each.dtype.names
            if not (each.external or each.is_virtual or f"{name}_index" in members)
            if not (name.endswith("_index") and name.removesuffix("_index") in members)
        }
    if "start_time" not in columns:
        raise InputError("Its table of trials has no start_time.")
    # NWB's own two come first, so that no other column of times is taken for them.
    ordered = sorted(columns.keys() - {"onset"}, key=lambda n: (n not in _NWB_TIMES, n))
    return {"onset" if name == "start_time" else name: list(columns[name]) for name in ordered}


def _held(group: h5py.Group) -> dict[str, Any]:
    """Without links, which could lead into other files."""
    return {k: group[k] for k in group if isinstance(group.get(k, getlink=True), h5py.HardLink)}
