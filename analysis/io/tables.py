"""The CSV tables of results, the same from the command and from the site."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from analysis.errors import InputError
from analysis.io.layers import Results, layers_of
from analysis.registry import outputs_in_files
from analysis.results.layers import Column
from analysis.results.strokes import stroke_labels

__all__ = [
    "SLOPE_TABLE",
    "TABLE_ANALYSES",
    "Results",
    "inert",
    "stroke_labels",
    "table_columns",
    "table_names",
    "table_text",
]

TABLE_ANALYSES = {f"{each.name}.csv": name for name, each in outputs_in_files() if each.table}
SLOPE_TABLE = "slope.csv"  # only some pitch methods measure the slope

_CELLS_AT_ONCE = 1 << 16
_FEWEST_ROWS_AT_ONCE = 32  # or else thousands of columns cost more to slice than to write
_FORMULA_START = re.compile(r"[\s\"']*[=+\-@]|[\t\r\n]")
# A spreadsheet that splits at semicolons or tabs ignores our quotes, and starts a cell there.
_FORMULA_AFTER_SEPARATOR = re.compile(r"(?<=[;\t\r\n])(?=[ \"]*[=+\-@])")


def inert(cell: Any) -> Any:
    """The cell, with an apostrophe before any text that a spreadsheet would run as a formula."""
    if not isinstance(cell, str):
        return cell
    # The full-width = and + start formulas too, in East Asian editions.
    starts = _FORMULA_START.match(unicodedata.normalize("NFKC", cell))
    return ("'" if starts else "") + _FORMULA_AFTER_SEPARATOR.sub("'", cell)


def table_names(results: Results) -> list[str]:
    """The file names of the tables that these results fill."""
    return [
        f"{output.name}.csv"
        for analysis, output in outputs_in_files()
        if output.table and results.get(analysis)
        if not output.only_with or output.name in layers_of(analysis, results)
    ]


def table_columns(name: str, results: Results) -> tuple[Column, ...]:
    """The columns of `pitch` or `pitch.csv`, or of any other table, unrounded.

    Two columns of `spikes` may share a name, as ROIs may.
    """
    layer = name.removesuffix(".csv")
    for analysis, output in outputs_in_files():
        if output.table and output.name == layer and layer in (of := layers_of(analysis, results)):
            return of[layer].table()
    filled = ", ".join(each.removesuffix(".csv") for each in table_names(results))
    raise InputError(f"These results have no table {name!r}. They have: {filled or 'none'}.")


def table_text(name: str, results: Results) -> Iterator[str]:
    """One table in pieces of bounded size, for `stream.writelines` or a streamed response."""
    return _text(table_columns(name, results))


def _text(columns: Sequence[Column]) -> Iterator[str]:
    yield _lines([[inert(column.name) for column in columns]])
    step = max(_CELLS_AT_ONCE // len(columns), _FEWEST_ROWS_AT_ONCE)
    has_text = any(column.is_text for column in columns)
    line = ",".join(f"%{column.format}" for column in columns) + "\n"
    for start in range(0, len(columns[0].values), step):
        rows = slice(start, start + step)
        if has_text:
            yield _lines(zip(*(_cells(column, rows) for column in columns), strict=True))
        else:  # numbers need no quoting, and this is several times quicker
            numbers = np.array([column.values[rows] for column in columns], float).T.tolist()
            yield "".join(line % tuple(row) for row in numbers)


def _cells(column: Column, rows: slice) -> list[str]:
    values = column.values[rows].tolist()
    if column.is_text:
        return list(map(inert, values))
    return [format(value, column.format) for value in values]


def _lines(rows: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
