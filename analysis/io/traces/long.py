"""Long tables, which have a row for each ROI and frame, turned to have a column for each ROI."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from analysis.arrays import Floats, Integers
from analysis.errors import InputError
from analysis.io.traces import headings, timing
from analysis.io.traces.found import FEWEST_FRAMES, check_size, choose_array
from analysis.io.traces.grid import Grid

# The likeliest first: dF/F, then brightness, then CaImAn's and Minian's fit.
_MEASURES = (r".*(d(elta)?|δ)[ _]?f.*", r"mean|f|raw|fluo.*|intensity|trace|signal|value", r"c")
_VERDICT = re.compile(r"accepted|is_?cell|status|keep")
_REJECTED = {"0", "false", "no", "rejected"}
_MOST_COLUMNS = 12  # of a long table whose headings do not say that it is one
_GROUPING = re.compile(
    r"(plane|session|animal|mouse|subject|fov|region)([ _.]?(id|name|no|number))?"
)


@dataclass(frozen=True)
class Widened:
    grid: Grid
    measure: str  # the column that the values are from
    measures: tuple[str, ...]
    accepted: list[bool] | None


@dataclass(frozen=True)
class _Owners:
    """Which ROI each row is of, numbered in order of appearance."""

    of_row: Integers
    names: list[str]
    columns: tuple[int, ...]
    declared: bool  # by a heading, and not only by the look of the cells


def widened(grid: Grid, header: list[str], wanted: str | None) -> Widened | None:
    """None if the table is not long. `wanted` names the column of values."""
    is_narrow = 2 < len(header) <= _MOST_COLUMNS
    if not (
        is_narrow or grid.labels or "Mean" in header or any(map(headings.ROI.fullmatch, header))
    ):
        return None
    grid = _without_blank_rows(grid)
    header = header if any(header) else _unheaded(grid) or header
    lowered = [name.lower() for name in header]
    filled = np.asarray(np.isfinite(grid.numbers).any(axis=0))
    clocks = [
        i
        for i, name in enumerate(lowered)
        if filled[i] and (timing.is_time_name(name) or headings.COUNTER.fullmatch(name))
    ]
    aside = (headings.ROI, headings.BOOKKEEPING, _VERDICT, _GROUPING)
    for owners in _possible_owners(grid, header, clocks):
        measures = {
            header[i]: i
            for i, name in enumerate(lowered)
            if name and filled[i] and i not in (*clocks, *owners.columns)
            if not any(pattern.fullmatch(name) for pattern in aside)
        }
        is_sure = owners.declared and len(owners.names) > 1
        if not measures or (len(measures) > 1 and not is_sure):
            continue
        frames = _frames(grid, header, clocks, owners)
        if frames is None:
            continue
        usual = ([n for n in measures if re.fullmatch(each, n.lower())] for each in _MEASURES)
        measure = choose_array(next(filter(None, usual), []), list(measures), wanted)
        kept = [i for i in clocks if _is_frames_own(grid.numbers[:, i], frames, owners)]
        check_size((int(frames.max()) + 1) * len(owners.names))
        numbers = np.full((frames.max() + 1, len(kept) + len(owners.names)), np.nan)
        numbers[frames, len(kept) + owners.of_row] = grid.numbers[:, measures[measure]]
        numbers[:, : len(kept)] = grid.numbers[:, kept][_first_rows(frames, owners)]
        note = f"The table has a row for each ROI and frame; the values are from {measure!r}."
        names = [*(header[i] for i in kept), *owners.names]
        wide = Grid([names], numbers, {}, (*grid.notes, note))
        return Widened(wide, measure, tuple(measures), _verdicts(grid, lowered, owners))
    return None


def _unheaded(grid: Grid) -> list[str] | None:
    """Headings for three columns, if the first two pair every time with every ROI."""
    if grid.numbers.shape[1] != 3:
        return None
    first, second = (grid.labels.get(i) or grid.numbers[:, i].tolist() for i in (0, 1))
    sizes = len(set(first)), len(set(second))
    pairs = len(set(zip(first, second, strict=True)))
    if min(sizes) < 2 or not pairs == sizes[0] * sizes[1] == len(first):
        return None
    rois_first = 0 in grid.labels or (1 not in grid.labels and sizes[0] < sizes[1])
    return ["roi", "time", "value"] if rois_first else ["time", "roi", "value"]


def _without_blank_rows(grid: Grid) -> Grid:
    used = np.asarray(np.isfinite(grid.numbers).any(axis=1))
    for cells in grid.labels.values():
        used |= np.array([bool(cell) for cell in cells])
    if used.all():
        return grid
    labels = {i: list(compress(cells, used)) for i, cells in grid.labels.items()}
    return replace(grid, numbers=grid.numbers[used], labels=labels)


def _possible_owners(grid: Grid, header: list[str], clocks: list[int]) -> Iterator[_Owners]:
    rows = len(grid.numbers)
    for cells, columns, declared in _owner_cells(grid, header, clocks):
        places = {name: place for place, name in enumerate(dict.fromkeys(cells))}
        if rows >= FEWEST_FRAMES * len(places) and (len(places) > 1 or "Mean" not in header):
            yield _Owners(np.array([places[c] for c in cells]), list(places), columns, declared)


def _owner_cells(
    grid: Grid, header: list[str], clocks: list[int]
) -> Iterator[tuple[list[str], tuple[int, ...], bool]]:
    """Each way to name the rows' ROIs, with the columns that it takes and whether they say so."""
    is_imagej = "Mean" in header
    keys = [i for i in range(len(header)) if i in grid.labels or headings.ROI.fullmatch(header[i])]
    groups = [
        i
        for i, name in enumerate(header)
        if _GROUPING.fullmatch(name.lower()) and len(set(_cells(grid, i))) > 1
    ]
    for i in sorted(keys, key=lambda i: (not headings.ROI.fullmatch(header[i]), i in groups)):
        if i not in grid.labels and (grid.numbers[:, i] % 1 != 0).any():
            continue
        cells, declared = _cells(grid, i), bool(headings.ROI.fullmatch(header[i]))
        if is_imagej and header[i] == "Label":  # image:ROI:slice
            cells = [cell.split(":")[1] if ":" in cell else cell for cell in cells]
        # Each plane or animal may number its cells from the start.
        for group in groups if declared and i not in groups else ():
            pairs = zip(_cells(grid, group), cells, strict=True)
            cells = [f"{header[group]} {outer} {cell}" for outer, cell in pairs]
        if declared or (len(set(cells)) > 1 and not _VERDICT.fullmatch(header[i].lower())):
            yield cells, (i,), declared
    if not is_imagej and len(header) <= _MOST_COLUMNS:
        for i in range(len(header)):
            if i not in (*keys, *clocks) and _numbers_rois(grid, header[i], i, clocks):
                yield _cells(grid, i), (i,), False
    if is_imagej:  # with no label, it measures the ROIs in the same order on every slice
        for i in clocks:
            if len(np.unique(grid.numbers[:, i])) >= FEWEST_FRAMES:
                yield [f"ROI {rank + 1}" for rank in _ranks(grid.numbers[:, i])], (), True
        if outline := [i for i, name in enumerate(header) if name in ("Area", "X", "Y")]:
            shapes = grid.numbers[:, outline]
            returns = np.flatnonzero((shapes == shapes[0]).all(axis=1))[1:100]
            if rois := next((n for n in returns if (shapes[n:] == shapes[:-n]).all()), 0):
                yield [f"ROI {row % rois + 1}" for row in range(len(shapes))], (), True


def _numbers_rois(grid: Grid, heading: str, column: int, clocks: list[int]) -> bool:
    """Whether it holds whole numbers, nearly all of which come at every tick of a clock."""
    numbers = grid.numbers[:, column]
    if headings.BOOKKEEPING.fullmatch(heading.lower()) or (numbers % 1 != 0).any():
        return False
    rois = len(np.unique(numbers))
    cells = (rois * len(np.unique(grid.numbers[:, i])) for i in clocks)
    return rois > 1 and any(0.8 * each <= len(numbers) <= each for each in cells)


def _cells(grid: Grid, column: int) -> list[str]:
    return grid.labels.get(column) or [f"{number:.0f}" for number in grid.numbers[:, column]]


def _frames(grid: Grid, header: list[str], clocks: list[int], owners: _Owners) -> Integers | None:
    """Each row's frame: by a clock that the ROIs share, or else by its place among its ROI's."""
    rows, rois = len(owners.of_row), len(owners.names)
    repeated, counts = None, np.bincount(owners.of_row)
    for i in sorted(clocks, key=lambda i: timing.is_time_name(header[i])):
        ticks, frames = np.unique(grid.numbers[:, i], return_inverse=True)
        if len(ticks) < FEWEST_FRAMES or (rois > 1 and len(ticks) > 0.75 * rows):
            continue
        # Planes that are scanned in turn have times of their own, and no gaps between them.
        steps = np.diff(np.sort(frames[owners.of_row == counts.argmax()]))
        if owners.declared and np.ptp(counts) <= 1 and len(steps) and steps.min() > 1:
            continue
        if len(np.unique(frames * rois + owners.of_row)) == rows:
            return frames
        if not timing.rises(grid.numbers[owners.of_row == 0, i]):  # as rounded times do
            repeated = header[i]
    if repeated and owners.declared and owners.columns and rois > 1:
        raise InputError(
            f"an ROI has several rows with the same {repeated!r}. "
            "Give each ROI one row for each frame, and each trial its own file."
        )
    # Beside one running clock, labels that come in runs are states of the animal, and not ROIs.
    timed = any(timing.is_time_name(header[i]) and timing.rises(grid.numbers[:, i]) for i in clocks)
    in_turn = (owners.of_row == np.arange(rows) % rois).all()
    if repeated or not owners.declared or np.ptp(counts) > 1 or (timed and not in_turn):
        return None
    return _ranks(owners.of_row)


def _ranks(values: Floats | Integers) -> Integers:
    """How often each value has come before."""
    order = np.argsort(values, kind="stable")
    ranks = np.empty(len(values), np.int64)
    ranks[order] = np.arange(len(values)) - np.searchsorted(values[order], values[order])
    return ranks


def _first_rows(frames: Integers, owners: _Owners) -> Integers:
    order = np.lexsort((owners.of_row, frames))
    return order[np.unique(frames[order], return_index=True)[1]]


def _is_frames_own(clock: Floats, frames: Integers, owners: _Owners) -> bool:
    """Whether it tells the frames apart, and does not only number the table's rows."""
    numbers_rows = len(owners.names) > 1 and (np.diff(clock) == 1).all()
    return not numbers_rows and len(np.unique(clock[_first_rows(frames, owners)])) > 1


def _verdicts(grid: Grid, lowered: list[str], owners: _Owners) -> list[bool] | None:
    column = next((i for i, name in enumerate(lowered) if _VERDICT.fullmatch(name)), None)
    if column is None:
        return None
    cells, firsts = _cells(grid, column), np.unique(owners.of_row, return_index=True)[1]
    return [cells[row].lower() not in _REJECTED for row in firsts]
