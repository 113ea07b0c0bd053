"""pieces.csv: a row for each piece of a recording, from the analyses' entries in result.json."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.io.roi_tables import csv_text

PIECE_TABLE = "pieces.csv"
# Each column's analysis, its key in that analysis's summary, and its type.
_COLUMNS = {
    "tonic_hz": ("tonic", "tonic_hz", float),
    "gender": ("gender", "label", object),
    "nasality_score": ("nasality", "score", float),
    "raga": ("raga", "raga", object),
    "tala": ("tala", "tala", object),
}


def piece_table(analyses: Mapping[str, Mapping[str, Any]]) -> dict[str, NDArray[Any]]:
    """No columns unless `sections` was done. What was not found is NaN or empty."""
    spans = analyses.get("sections", {}).get("summary", {}).get("pieces")
    if spans is None:
        return {}
    table = dict(zip(("start_s", "end_s"), np.array(spans, float).reshape(-1, 2).T, strict=True))
    for column, (analysis, key, kind) in _COLUMNS.items():
        whole = analyses.get(analysis, {})
        own = whole.get("pieces") or [whole] * len(spans)
        found = (each.get("summary", {}).get(key) for each in own)
        table[column] = np.array([each or "" if kind is object else each for each in found], kind)
    return table


def piece_text(table: Mapping[str, NDArray[Any]]) -> Iterator[str]:
    """An unknown number is an empty cell."""
    cells = {name: np.where(each == each, each.astype(object), "") for name, each in table.items()}
    return csv_text(cells)
