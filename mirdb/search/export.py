"""A list of results as CSV or JSON, written row by row so that any length fits in memory."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from analysis.io.tables import inert

Row = Mapping[str, Any]


def as_csv(columns: Sequence[str], rows: Iterable[Row]) -> Iterator[str]:
    # Without the byte-order mark, Excel reads UTF-8 as a legacy code page.
    yield "\ufeff" + _line(columns)
    for row in rows:
        yield _line([_flat(row[column]) for column in columns])


def as_json(rows: Iterable[Row]) -> Iterator[str]:
    yield "["
    for place, row in enumerate(rows):
        yield ("," if place else "") + "\n" + json.dumps(row, ensure_ascii=False)
    yield "\n]\n"


def _flat(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return "; ".join(map(str, value)) if isinstance(value, list) else value


def _line(cells: Sequence[Any]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(map(inert, cells))
    return line.getvalue()
