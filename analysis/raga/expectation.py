"""The views that a rāga's grammar leads one to expect, by two small networks that run in numpy.

Each treats the twelve positions alike, so what it learns of one svara among its neighbours carries
over to rāgas that it never heard.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.raga.table import Raga
from analysis.raga.views import LINE_BINS, LINES, SURFACE_BINS, SURFACES

_NEIGHBOURS = (-3, -2, -1, 0, 1, 2, 3)


def svara_facts(raga: Raga) -> Floats:
    """(12, facts) of each position and its neighbours."""
    phrased = np.bincount([s % 12 for p in raga.phrases for s in p], minlength=12).astype(float)
    scale = _marked(raga.positions)
    usual = np.maximum(_marked(raga.ascent), _marked(raga.descent))
    rare = scale * (1 - usual) + 0.5 * usual * _marked(raga.foreign) * (
        raga.tradition == "carnatic"
    )
    share = np.sqrt(phrased / phrased.max()) if phrased.any() else 0.75 * scale
    both = _marked(raga.ascent) * _marked(raga.descent)
    own = np.column_stack([scale, rare, _marked(raga.ascent), both, _marked(raga.dwelt_on), share])
    near = [np.roll(own[:, : 6 if abs(by) < 3 else 1], -by, axis=0) for by in _NEIGHBOURS]
    plain = np.full(12, raga.tradition == "hindustani")
    return np.column_stack([*near, np.eye(12), plain]).astype(np.float32)


def move_facts(raga: Raga) -> Floats:
    """(12, 12, facts) of each move from one position to another, and of the moves beside it."""
    scale = np.zeros((2, 12, 12))
    for melody in (raga.ascent, raga.descent):
        scale += _moves(melody)
    phrased = sum((_moves(each) for each in raga.phrases), scale.copy())
    own = np.stack([scale[0].clip(max=1), *np.sqrt(phrased / phrased.max())], axis=2)
    shifts = ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1))
    near = [np.roll(own, by, axis=(0, 1)) for by in shifts]
    intervals = np.eye(12)[(np.arange(12) - np.arange(12)[:, None]) % 12]
    return np.concatenate([*near, own.transpose(1, 0, 2), intervals], axis=2).astype(np.float32)


def layer_sizes(svara_inputs: int, move_inputs: int, width: int) -> dict[str, tuple[int, int]]:
    return {
        "svara": (svara_inputs, width),
        "deeper": (width, width),
        "lines": (width, len(LINES) * LINE_BINS // 12),
        "start": (width, width),
        "end": (width, width),
        "move": (move_inputs, width),
        "pair": (width, width),
        "surfaces": (width, len(SURFACES) * (SURFACE_BINS // 12) ** 2),
    }


def logits(
    layers: Mapping[str, Any], svaras: Any, moves: Any, swap: Callable[..., Any] = np.swapaxes
) -> tuple[Any, Any]:
    """(rāgas, LINES, bins) and (rāgas, SURFACES, bins squared), from arrays or from tensors."""

    def dense(name: str, inputs: Any) -> Any:
        return inputs @ layers[name][:-1] + layers[name][-1]

    count, parts = len(svaras), SURFACE_BINS // 12
    each = dense("svara", svaras).clip(min=0)
    each = each + dense("deeper", each).clip(min=0)
    lines = swap(dense("lines", each).reshape(count, 12, len(LINES), -1), 1, 2)
    pairs = dense("start", each)[:, :, None] + dense("end", each)[:, None] + dense("move", moves)
    pairs = pairs.clip(min=0)
    cells = dense("surfaces", pairs + dense("pair", pairs).clip(min=0))
    cells = swap(cells.reshape(count, 12, 12, -1, parts), 2, 3)
    cells = swap(cells.reshape(count, 12, len(SURFACES), -1), 1, 2)
    return lines.reshape(count, len(LINES), -1), cells.reshape(count, len(SURFACES), -1)


def _marked(melody: Sequence[int]) -> Floats:
    return np.isin(np.arange(12), np.mod(melody, 12)).astype(float)


def _moves(melody: Sequence[int]) -> Floats:
    """(2, 12, 12): to the next svara, and to the one after that."""
    counts = np.zeros((2, 12, 12))
    for one, other in pairwise(melody):
        counts[0, one % 12, other % 12] += 1
    for one, other in zip(melody, melody[2:], strict=False):
        counts[1, one % 12, other % 12] += 1
    return counts
