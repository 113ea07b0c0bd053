"""Traces in CSV, TSV and Excel tables, among them the exports of Inscopix and ImageJ."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.io.cells import guessed_code_page, is_workbook, read_rows, sheet_names
from analysis.io.traces import headings, timing
from analysis.io.traces.found import (
    FEWEST_FRAMES,
    MOST_VALUES,
    Found,
    check_size,
    choose_array,
    guess_orientation,
)
from analysis.io.traces.grid import Grid, read_grid
from analysis.io.traces.long import widened
from analysis.traces import ChoiceNeeded, Orientation, ReadOptions

_STATUSES = {"accepted", "rejected", "undecided"}
_BACKGROUND = re.compile(r"(mean\W*)?(background|backgr|bkg|bg)\W*(\(.*\))?")
_IMAGEJ_MEASURE = re.compile(
    r"(Area|Mean|StdDev|Mode|Min|Max|XM?|YM?|Perim\.|B[XY]|Width|Height|Major|Minor|Angle|Circ\."
    r"|Feret\w*?|MinFeret|IntDen|RawIntDen|Median|Skew|Kurt|%Area|AR|Round|Solidity|Ch)(\d*|\(.*\))"
)


@dataclass(frozen=True)
class Series:
    """A table's named runs of numbers: ROIs, but also times, frame numbers and the like."""

    values: Floats  # (series, frames)
    names: list[str]
    statuses: list[str] | None = None


def read_table(path: Path, options: ReadOptions) -> Found:
    sheets = sheet_names(path) if is_workbook(path) else []
    if not sheets:
        _check_count(path)
    if len(sheets) > 1:
        sheets = [sheet for sheet in sheets if _has_traces(path, sheet)]
    # In a long table, the array is a column: by itself, or after its sheet and a slash.
    wanted, _, column = (options.array or "").partition("/") if sheets else ("", "", options.array)
    sheet = choose_array(sheets, sheets, wanted or None) if sheets else None
    grid = read_grid(read_rows(path, sheet=sheet))
    format = "Excel" if sheet else "text table"
    above = f"{sheet}/" if sheet else ""
    try:
        long = options.orientation != "rows" and widened(grid, _header(grid)[0], column or None)
    except ChoiceNeeded as need:
        choices = [above + choice for choice in need.choices]
        choose_array(choices, choices, options.array if column else None)
        raise
    if long:
        found = traces_in_grid(long.grid, "columns", format)
        measures = [above + measure for measure in long.measures]
        found = replace(found, array=above + long.measure, arrays=(*sheets, *measures))
        if long.accepted and len(long.accepted) == len(found.values):
            found = replace(found, accepted=long.accepted)
    else:
        found = traces_in_grid(grid, options.orientation, format)
        found = replace(found, array=sheet or "", arrays=tuple(sheets))
    if not "".join(found.names or ()).isascii() and (code_page := guessed_code_page(path)):
        warning = (
            f"The names were read in the code page {code_page}, which is a guess. "
            "If they look wrong, save the file as CSV UTF-8."
        )
        found = replace(found, warnings=(*found.warnings, warning))
    return found


def traces_in_grid(grid: Grid, orientation: Orientation | None, format: str) -> Found:
    orientation = orientation or _orientation(grid)
    series = _columns(grid) if orientation == "columns" else _rows(grid)
    names, values = series.names, series.values
    notes = list(grid.notes)
    header = _header(grid)[0]
    if orientation == "rows" and (described := header[1 : _first_frame_column(header)]):
        notes.append(f"These columns are not frames: {', '.join(described)}.")
    clocks, aside = _clocks(series)
    values, warnings = _without_blank_frames(values, has_clock=bool(clocks))
    times_s = None
    # A series that is called time goes before one that only looks like it.
    for index in sorted(clocks, key=lambda i: not timing.is_time_name(names[i])):
        if times_s is None and not headings.COUNTER.fullmatch(names[index].lower()):
            times_s, note = timing.in_seconds(values[index], names[index])
            notes.append(note)
    counters = [i for i in clocks if timing.rises(values[i]) and not (values[i] % 1).any()]
    notes += [f"{names[i]!r} is not an ROI." for i in aside]
    rois = [i for i in range(len(names)) if i not in clocks and i not in aside]
    means = [i for i in rois if re.fullmatch(r"Mean(\d*|\(.*\))", names[i])]
    backgrounds = [i for i in rois if _BACKGROUND.fullmatch(names[i].lower())]
    if means:
        rois = [i for i in rois if i in means or not _IMAGEJ_MEASURE.fullmatch(names[i])]
        format = "ImageJ"
    rois = [i for i in rois if i not in backgrounds]
    if backgrounds:
        notes.append(f"{names[backgrounds[0]]!r} is not an ROI.")
    statuses = series.statuses
    return Found(
        "Inscopix" if statuses else format,
        _take(values, rois),
        orientation,
        names=[names[i] for i in rois],
        times_s=times_s,
        unit="percent" if rois and all("%" in names[i] for i in rois) else None,
        background=_take(values, backgrounds[:1]) if backgrounds else None,
        background_name="The background",
        accepted=[statuses[i] != "rejected" for i in rois] if statuses else None,
        notes=tuple(notes),
        warnings=warnings,
        frame_numbers=values[counters[-1]].copy() if counters else None,
    )


def _check_count(path: Path) -> None:
    """Counting its delimiters refuses a huge table in seconds, where parsing takes minutes."""
    if path.stat().st_size <= MOST_VALUES:
        return
    counts = np.zeros(3, int)
    with path.open("rb") as file:
        while piece := file.read(1 << 22):
            counts += [piece.count(mark) for mark in b",;\t"]
            check_size(int(counts.max()))


def _take(values: Floats, rows: list[int]) -> Floats:
    """Those rows as float32, without a float64 copy on the way."""
    taken = np.empty((len(rows), values.shape[1]), np.float32)
    for place, row in enumerate(rows):
        taken[place] = values[row]
    return taken


def _has_traces(path: Path, sheet: str) -> bool:
    try:
        return max(read_grid(read_rows(path, sheet=sheet)).numbers.shape) >= 2 * FEWEST_FRAMES
    except InputError as error:
        return "no numbers" not in str(error)


def _orientation(grid: Grid) -> Orientation:
    numbers = grid.numbers
    header, _ = _header(grid)
    if headings.ROI.fullmatch(header[0]) and _first_frame_column(header):
        numbers_frames = header[0].lower() == "id" and len(numbers) > numbers.shape[1]
        if not numbers_frames:
            return "rows"
    if any(timing.is_time_name(name) for name in header[:2]) and not grid.labels:
        return "columns"
    if any(timing.is_time_name(texts[0]) for texts in grid.labels.values()):
        return "rows"
    if grid.labels and numbers.shape[1] > len(numbers):
        return "rows"
    if len(numbers) >= FEWEST_FRAMES and any(header[1:]):
        # Headings that differ in their number only may as well name frames as ROIs.
        stems = {re.sub(r"[\d\W_]+", "", name).lower() for name in header[1:]}
        if not stems <= {"frame", "t", "v", "var", "x"}:
            return "columns"
    edge = int(min(numbers.shape) > 2)  # the first row and column may be times or numbering
    return guess_orientation(numbers[edge:, edge:])


def _header(grid: Grid) -> tuple[list[str], list[str] | None]:
    """The columns' names, and their Inscopix statuses."""
    width = grid.numbers.shape[1]
    rows = [row[:width] for row in grid.headings]
    statuses = None
    said = [cell for i, cell in enumerate(rows[-1] if rows else ()) if i not in grid.labels]
    others = [cell for cell in said if cell and cell.lower() not in _STATUSES]
    if width > 1 and len(others) <= 1 and len(others) < sum(map(bool, said)):  # beside the time
        last = rows.pop()
        statuses = [cell.lower() for cell in last]
        above = rows[-1] if rows else [""] * width
        rows = [[cell if cell in others else name for cell, name in zip(last, above, strict=True)]]
    if len(rows) > 1 and all(map(timing.UNIT.fullmatch, rows[-1])):
        units = rows.pop()
        rows[-1] = [
            f"{name} {unit}".strip() if "%" in unit or timing.is_time_name(name) else name
            for name, unit in zip(rows[-1], units, strict=True)
        ]
    filled = int(np.isfinite(grid.numbers[:200]).any(axis=0).sum())
    if not rows or (filled > 2 and sum(map(bool, rows[-1])) < 2):  # only a title
        return [""] * width, statuses
    return [rows[-1][0].removeprefix("# "), *rows[-1][1:]], statuses


def _columns(grid: Grid) -> Series:
    names, statuses = _header(grid)
    numbers = grid.numbers
    if not any(names) and _numbers_the_columns(numbers):
        names = ["" if np.isnan(number) else f"{number:.0f}" for number in numbers[0]]
        numbers = numbers[1:]
    used = np.isfinite(numbers).any(axis=0) | np.array([bool(name) for name in names])
    kept = [i for i in np.flatnonzero(used) if i not in grid.labels]
    return Series(
        numbers.T if len(kept) == len(names) else numbers.T[kept],
        [names[i] for i in kept],
        [statuses[i] for i in kept] if statuses else None,
    )


def _numbers_the_columns(numbers: Floats) -> bool:
    """Whether the first row is a header of ROI numbers, as pandas and spikefinder write."""
    first = numbers[0][np.isfinite(numbers[0])]
    if len(numbers) < 2 or not len(first) or (first != np.round(first)).any():
        return False
    if first[0] in (0, 1) and (np.diff(first) == 1).all():
        clock_starts_here = len(first) <= 2 and timing.rises_evenly(numbers[:6, 0])
        return not (clock_starts_here and numbers[1, 0] > numbers[0, 0])
    below = numbers[1:20][np.isfinite(numbers[1:20])]
    return len(first) > 2 and bool((np.diff(first) > 0).all() and np.mean(below % 1 != 0) > 0.5)


def _first_frame_column(header: list[str]) -> int:
    """Where the headings that number frames start, after those that describe the ROI; else 0."""
    described = [i for i, name in enumerate(header) if name and not headings.FRAME.fullmatch(name)]
    first = described[-1] + 1 if described else 0
    return first if sum(map(bool, header[first:])) >= max(FEWEST_FRAMES, first) else 0


def _are_ids(numbers: Floats) -> bool:
    """Whether the first column is of distinct whole numbers, unlike the measurements beside it."""
    ids, rest = numbers[:, 0], numbers[:, 1:20]
    distinct = 1 < len(ids) == len(np.unique(ids)) and (ids % 1 == 0).all()
    return bool(distinct and rest.size and np.mean(rest % 1 > 0) > 0.8)


def _rows(grid: Grid) -> Series:
    numbers = grid.numbers
    names = next(iter(grid.labels.values()), [""] * len(numbers))
    skip = [i in grid.labels for i in range(numbers.shape[1])]
    ids = numbers[int(np.isnan(numbers[0, 0])) :, 0]
    header, _ = _header(grid)
    first = _first_frame_column(header) if not timing.is_time_name(header[0]) else 0
    skip[:first] = [True] * first
    if not grid.labels and (
        np.isnan(numbers[0, 0])
        or (len(ids) > 1 and timing.counts_frames(ids))
        or headings.ROI.fullmatch(header[0])
        or _are_ids(numbers)
    ):
        names = ["" if np.isnan(number) else f"{number:.0f}" for number in numbers[:, 0]]
        skip[0] = True
    used = np.isfinite(numbers).any(axis=1) | np.array([bool(name) for name in names])
    kept = np.flatnonzero(used)
    values = (
        numbers[:, sum(skip) :]
        if skip == sorted(skip, reverse=True)
        else numbers[:, ~np.array(skip)]
    )
    return Series(values if used.all() else values[kept], [names[i] for i in kept])


def _clocks(series: Series) -> tuple[list[int], list[int]]:
    """The series that time or count the frames, and the others that are no ROIs either."""
    clocks, aside, restarting = [], [], []
    for index, name in enumerate(series.names):
        called_time, lowered = timing.is_time_name(name), name.lower()
        counts = headings.COUNTER.fullmatch(lowered)
        keeps_books = headings.BOOKKEEPING.fullmatch(lowered)
        if index > 1 and not (called_time or counts or keeps_books):
            continue
        values = series.values[index]
        values = timing.without_strays(values[np.isfinite(values)])
        if called_time and timing.rises(values):
            clocks.append(index)
        elif called_time and len(values) > 1:
            steps = np.diff(values)
            if np.mean(steps > 0 if index else steps >= 0) >= 0.9:
                restarting.append((index, int(np.argmax(steps < 0)) + 2))
        elif len(series.names) > 1:
            if timing.rises_evenly(values) and not keeps_books:
                clocks.append(index)
            elif (keeps_books or (counts and len(name) > 1)) and not (values % 1).any():
                aside.append(index)
    if restarting and not any(timing.is_time_name(series.names[i]) for i in clocks):
        index, frame = restarting[0]
        raise InputError(
            f"the times in {series.names[index]!r} do not rise at frame {frame}. "
            "Give each frame one row and each ROI one column, and each trial its own file."
        )
    return clocks, aside + [index for index, _ in restarting]


def _without_blank_frames(values: Floats, *, has_clock: bool) -> tuple[Floats, tuple[str, ...]]:
    """Drop the blank rows that only space a table out.

    With no times to tell, a lone blank row is taken for spacing and a run of them for a gap.
    """
    blank = np.asarray(np.isnan(values).all(axis=0))
    if not blank.any() or blank.all():
        return values, ()
    if has_clock:
        return values[:, ~blank], ()
    beside = np.pad(blank, 1)
    lone = blank & ~beside[:-2] & ~beside[2:]
    warning = (
        f"{lone[1:-1].sum()} lone empty rows were taken for spacing, not for lost frames. "
        "Add a time column if that is wrong."
    )
    return values[:, ~lone], (warning,) if lone[1:-1].any() else ()
