"""Long series of byte rows, stored at several resolutions so that any view reads about as much.

The file holds each level's rows in turn, finest first. A level has a quarter of the rows before it.
"""

import math
import os
import tempfile
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mirdb.catalog.store import Blob, StoredArray

Rows = NDArray[np.uint8]
Pool = Callable[..., NDArray[Any]]  # np.max or np.mean

FACTOR = 4
COARSEST_ROWS = 1024
CHUNK_ROWS = 8192  # a multiple of FACTOR


@dataclass(frozen=True)
class Excerpt:
    """Row i covers `step_s` seconds from `start_s + i * step_s`."""

    rows: Rows
    start_s: float
    step_s: float


def build(blocks: Iterable[Rows], *, width: int, step_s: float, pool: Pool) -> dict[str, Any]:
    """A pyramid for an asset to store, from consecutive blocks of shape (rows, width)."""
    file = tempfile.TemporaryFile()  # noqa: SIM115
    levels = [sum(file.write(block.tobytes()) for block in blocks) // width]
    while levels[-1] > COARSEST_ROWS:
        first = sum(levels[:-1])
        for start in range(0, levels[-1], CHUNK_ROWS):
            file.seek((first + start) * width)
            chunk = file.read(min(CHUNK_ROWS, levels[-1] - start) * width)
            file.seek(0, os.SEEK_END)
            rows = np.frombuffer(chunk, np.uint8).reshape(-1, width)
            file.write(pooled(rows, FACTOR, pool).tobytes())
        levels.append(math.ceil(levels[-1] / FACTOR))
    blob = Blob(file, ".bin", "application/octet-stream")
    return {"file": blob, "width": width, "step_s": step_s, "levels": levels}


def read(
    pyramid: Mapping[str, Any], start_s: float, end_s: float, points: int, pool: Pool
) -> Excerpt:
    """The rows that cover a stretch of time: all of them, or else about `points` to twice that."""
    levels, step_s = pyramid["levels"], pyramid["step_s"]
    level = 0
    while level + 1 < len(levels) and (end_s - start_s) / (step_s * FACTOR) >= points:
        level, step_s = level + 1, step_s * FACTOR
    group = max(int((end_s - start_s) / step_s / points), 1)
    # Groups keep their places as the view moves, so that the picture does not shimmer.
    first = int(start_s / step_s) // group * group
    last = math.ceil(end_s / step_s / group) * group
    shape, offset = (levels[level], pyramid["width"]), sum(levels[:level]) * pyramid["width"]
    stored = StoredArray(pyramid["file"].open, shape, np.dtype(np.uint8), offset)
    return Excerpt(pooled(stored[first:last], group, pool), first * step_s, group * step_s)


def pooled(rows: Rows, group: int, pool: Pool) -> Rows:
    if not len(rows):
        return rows
    whole = np.pad(rows, ((0, -len(rows) % group), (0, 0)), mode="edge")
    return np.rint(pool(whole.reshape(-1, group, rows.shape[1]), axis=1)).astype(np.uint8)
