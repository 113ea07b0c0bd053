"""Answers with the confidence that was claimed for them, counted by band."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from analysis.evaluation.table import Table

_EDGES = (0.0, 0.5, 0.75, 0.9, np.inf)
_BANDS = ("under 50 %", "50 to 75 %", "75 to 90 %", "from 90 %")


class Claim(NamedTuple):
    line: str  # of the table
    confidence: float
    right: bool


def table_of(claims: Sequence[Claim]) -> Table:
    lines = defaultdict(list)
    for line, confidence, right in claims:
        lines[line].append((confidence, right))
    rows = []
    for line, own in lines.items():
        claimed, hits = np.array(own).T
        bands = (hits[(claimed >= low) & (claimed < high)] for low, high in pairwise(_EDGES))
        counts = (f"{band.sum():.0f} of {len(band)}" if len(band) else "" for band in bands)
        rows.append((line, *counts, *(f"{100 * each.mean():.0f}" for each in (claimed, hits))))
    columns = ("percentage", *_BANDS, "claimed, %", "right, %")
    return Table("Right answers, by the confidence shown", columns, tuple(rows))
