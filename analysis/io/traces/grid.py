"""Splitting a table's rows into headings, a block of numbers and the text beside it."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.io.cells import decimal_mark, parse_number
from analysis.io.traces import headings as heading
from analysis.io.traces.found import check_size
from analysis.io.traces.timing import is_time_name, seconds_per_unit

_SAMPLE_ROWS = 200
_WITH_UNIT = re.compile(r"([-+\d.,eE]*\d)\s*(s|secs?|seconds?|ms|msec|[uµμ]s)")
_CLOCK = re.compile(r"(?:0 days )?(?:(\d+):)?(\d{1,2}):(\d\d(?:[.,]\d+)?)")
_DATED = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:.*")


@dataclass(frozen=True)
class Grid:
    headings: list[list[str]]  # the rows above the numbers, each at least as wide as they are
    numbers: Floats  # (rows, columns) float64; NaN where a cell is empty or a label
    labels: dict[int, list[str]]  # the columns that hold text, by position
    notes: tuple[str, ...]


def read_grid(rows: Iterable[list[str]]) -> Grid:
    lines = ((line, row) for line, row in enumerate(rows, 1) if row)
    sample = list(islice(lines, _SAMPLE_ROWS))
    decimal = decimal_mark([_WITH_UNIT.sub(r"\1", cell) for cell in row[:50]] for _, row in sample)
    kinds = [[_kind(cell, decimal) for cell in row] for _, row in sample]
    first = _first_data_row(kinds)
    body = [row for row in kinds[first:] if "number" in row]
    labels: dict[int, list[str]] = {
        column: []
        for column in range(len(body[0]))
        if sum(row[column : column + 1] == ["text"] for row in body) > len(body) / 2
    }
    if first and _is_like_data(sample[first - 1][1], len(body[0]), decimal):
        # Either the times of ROIs that are numbered in rows, or a frame with a spoilt cell.
        first -= 1
        if is_time_name(corner := sample[first][1][0]) or heading.ROI.fullmatch(corner):
            labels[0] = []
        else:
            line, row = sample[first]
            raise _not_a_number(_first_text(line, row, decimal)[1])
    under_headings = first > 1 and sum(map(bool, sample[first - 2][1][1:])) >= len(body[0]) - 1
    if under_headings and (problem := _spoilt_cell(*sample[first - 1], body[0], decimal)):
        raise _not_a_number(problem)
    parsed: list[Floats] = []
    width = 0
    stray: str | None = None  # text among the numbers is an error unless only a footer follows
    notes: tuple[str, ...] = ()
    for line, row in chain(sample[first:], lines):
        cells = ["" if i in labels else cell for i, cell in enumerate(row)] if labels else row
        try:
            values = _parse_row(cells, decimal)
        except ValueError:
            column, problem = _first_text(line, cells, decimal)
            if column and "number" in (_kind(cell, decimal) for cell in cells[:column]):
                raise _not_a_number(problem) from None
            if _spoilt_cell(line, row, body[0], decimal):
                raise _not_a_number(problem) from None
            stray = stray or problem
            notes = notes or (f"The text from line {line} on was left out.",)
            continue
        if stray and np.isfinite(values).any():
            raise _not_a_number(stray)
        parsed.append(values)
        width = max(width, len(values))
        check_size(len(parsed) * width)
        for column, texts in labels.items():
            texts.append(row[column] if column < len(row) else "")
    numbers = np.full((len(parsed), width), np.nan)
    while parsed:  # each row is freed as it is copied
        values = parsed.pop()
        numbers[len(parsed), : len(values)] = values
    headings = [row + [""] * (width - len(row)) for _, row in sample[:first] if any(row)]
    for column, cell in enumerate(sample[len(sample) // 2][1][:width]):
        if _WITH_UNIT.fullmatch(cell):  # the cells' own unit has made them seconds already
            for row in headings:
                if seconds_per_unit(row[column], 1.0) != 1:
                    row[column] = "time (s)" if row is headings[0] else "s"
    return Grid(headings, numbers, labels, notes)


def _is_like_data(row: list[str], width: int, decimal: str) -> bool:
    """Whether a row with some text in it is mostly measurements. ROIs' numbers are whole."""
    kinds = [_kind(cell, decimal) for cell in row]
    values = [
        _value(cell, decimal) for cell, kind in zip(row, kinds, strict=True) if kind == "number"
    ]
    fractions = sum(value % 1 > 0 for value in values)
    return len(row) == width and "text" in kinds and fractions > width / 2


def _spoilt_cell(line: int, row: list[str], kinds: list[str], decimal: str) -> str | None:
    """Where a row is of those kinds but for one measurement with words beside it."""
    if len(row) != len(kinds) or len(row) < 2:
        return None
    odd = [i for i, cell in enumerate(row) if _kind(cell, decimal) != kinds[i]]
    if len(odd) == 1 and kinds[odd[0]] == "number" and re.search(r"\d[.,]\d", row[odd[0]]):
        return _place(line, odd[0], row)
    return None


def _place(line: int, column: int, cells: list[str]) -> str:
    return f"line {line}, column {column + 1} has {cells[column][:40]!r}"


def _first_text(line: int, cells: list[str], decimal: str) -> tuple[int, str]:
    column = next(i for i, cell in enumerate(cells) if _kind(cell, decimal) == "text")
    return column, _place(line, column, cells)


def _not_a_number(problem: str) -> InputError:
    return InputError(f"{problem}, which is not a number. Correct the cell, or empty it.")


def _first_data_row(kinds: list[list[str]]) -> int:
    """The first row that is like the bulk of the numbers; a title may hold a number too."""
    numeric = [row for row in kinds if "number" in row]
    if not numeric:
        raise InputError(
            "there are no numbers in it. Save the traces as a table, one ROI a column."
        )
    typical = numeric[len(numeric) * 2 // 3]
    for index, row in enumerate(kinds):
        as_wide = len(row) >= len(typical) / 2
        texts = [i for i, kind in enumerate(row) if kind == "text"]
        if "number" in row and as_wide and all(typical[i : i + 1] == ["text"] for i in texts):
            following = kinds[index + 1] if index + 1 < len(kinds) else row
            most_texts = max(len(following) / 2, typical.count("text"))
            if following.count("text") <= most_texts or row is typical:
                return index
    return kinds.index(typical)


def _kind(cell: str, decimal: str) -> str:
    try:
        return "empty" if np.isnan(_value(cell, decimal)) else "number"
    except ValueError:
        return "text"


def _parse_row(cells: list[str], decimal: str) -> Floats:
    if decimal == ".":
        try:
            return np.array(cells, dtype=float)
        except ValueError:
            pass
    return np.array([_value(cell, decimal) for cell in cells])


def _value(cell: str, decimal: str) -> float:
    """A number; a time of day, or a time with its unit, in seconds."""
    seconds = stated_seconds(cell, decimal)
    return parse_number(cell, decimal=decimal) if seconds is None else seconds


def stated_seconds(cell: str, decimal: str) -> float | None:
    """Of a time of day, or a time with its unit. None for what may be a plain number."""
    if cell.endswith(("s", "c", "d")) and (timed := _WITH_UNIT.fullmatch(cell)):
        return parse_number(timed[1], decimal=decimal) * seconds_per_unit(timed[2], 1.0)
    if ":" not in cell:
        return None
    if clock := _CLOCK.fullmatch(cell):
        return int(clock[1] or 0) * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))
    if _DATED.fullmatch(cell):
        moment = datetime.datetime.fromisoformat(cell)
        return moment.replace(tzinfo=moment.tzinfo or datetime.UTC).timestamp()
    raise ValueError(cell)
