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
from analysis.io.traces.timing import UNIT, seconds_per_unit
from analysis.results.trials import MOST_TRIALS, Trials

# Words of a heading, the surest first.
_STARTS = ("onset", "onsets", "start", "starts", "begin", "on", "time", "times", "timestamp", "t")
_STOPS = ("stop", "end", "offset", "off")
_DELAYS = ("reaction", "response", "latency", "delay", "iti")  # times, but of no trial's start
_DURATIONS = ("duration", "dur")
_CONDITIONS = (
    *("condition", "conditions", "cond", "type", "orientation", "direction", "ori", "angle"),
    *("stimulus", "stim", "label", "frequency", "contrast", "odor", "odour", "event"),
)
_COUNTERS = {"", "id", "index", "n", "trial", "trials", "number", "no", "num", "unnamed"}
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
    stop, duration = _headed(free, _STOPS), _headed(free, _DURATIONS)
    free = [heading for heading in free if heading not in (stop, duration)]
    in_time = [heading for heading in free if not {"frame", "frames"} & {*_words(heading)}]
    start = _headed([heading for heading in in_time if not _headed([heading], _DELAYS)], _STARTS)
    if start is None and len(columns) == len(in_time) == 1:
        start = in_time[0]
    if start is None:
        raise InputError(f"No column has the trials' starts in seconds. {_LAYOUT}")
    unit_s = seconds_per_unit(start, 1.0)
    start_s, stop_s = _seconds(columns[start], start, unit_s), None
    if stop and "frame" not in stop.lower():
        stop_s = _seconds(columns[stop], stop, unit_s)
    elif duration and "frame" not in duration.lower():
        stop_s = start_s + _seconds(columns[duration], duration, unit_s)
    others = [h for h in in_time if h != start and not _headed([h], _STARTS)]
    chosen = condition or _condition_column({heading: columns[heading] for heading in others})
    return Trials.of(start_s, stop_s, columns[chosen] if chosen else None, chosen or "condition")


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
    decimal = decimal_mark([texts])
    values = []
    for number, text in enumerate(texts, 1):
        try:
            values.append(parse_number(text, decimal=decimal))
        except ValueError:
            raise InputError(
                f"Trial {number} has {text[:40]!r} under {heading!r}. Give a number of seconds."
            ) from None
    return np.array(values) * seconds_per_unit(heading, usual_unit_s)


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+−]?[\d.,]*\d\.?([eE][-+]?\d+)?", cell))


def _columns(rows: list[list[str]]) -> dict[str, Sequence[str]]:
    first = next((place for place, row in enumerate(rows) if _is_trial(row)), None)
    if first is None:
        raise InputError(f"There are no times in it. {_LAYOUT}")
    if first:
        headings = rows[first - 1]
        body = [row for row in rows[first:] if not row[0].startswith("#") and row != headings]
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
    return any(map(_is_number, row)) and not re.search("^#|[:=]$", row[0])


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
