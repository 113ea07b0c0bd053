"""The inner loops of dynamic time warping (DTW), compiled by Numba.

The DTW libraries have no cost that wraps at the octave, is capped and knows silence.
"""

import numpy as np
from numba import njit

from analysis.arrays import Floats, Integers

_OCTAVE = np.float32(1200)
_CAP = np.float32(300)  # a wrong note is no worse for being far wrong
_SILENCE = np.float32(150)  # against a note
_BOTH_SILENT = np.float32(30)
_BEND = np.float32(20)  # for a step off the diagonal
_NEVER = np.float32(1e9)
_BLOCK = 2048  # frames, whose rows stay in the processor's cache

_compiled = njit(cache=True, nogil=True, fastmath=True)


@_compiled
def _folded(frames: Integers) -> Floats:
    """Within one octave; silence stays negative."""
    folded = np.empty(len(frames), np.float32)
    for at in range(len(frames)):
        cents = np.float32(frames[at])
        folded[at] = cents if cents < 0 else max(0, cents - _OCTAVE * np.floor(cents / _OCTAVE))
    return folded


@_compiled
def _cost(first: np.float32, second: np.float32) -> np.float32:
    apart = abs(first - second)
    apart = min(min(apart, _OCTAVE - apart), _CAP)
    if first < 0:
        return _BOTH_SILENT if second < 0 else _SILENCE
    return _SILENCE if second < 0 else apart


@_compiled
def ending_costs(query: Integers, frames: Integers) -> Floats:
    """The mean cost of the best match of the whole query that ends at each frame.

    A match runs at half to twice the query's speed. Each row depends only on the one before it,
    so the processor does many frames at once.
    """
    pitches, costs = _folded(query), np.empty(len(frames), np.float32)
    for start in range(0, len(frames), _BLOCK):
        first = max(0, start - 2 * len(query))
        block = _folded(frames[first : start + _BLOCK])
        size = len(block)
        best, coming = np.zeros(size + 2, np.float32), np.zeros(size + 2, np.float32)
        diagonal = np.full(size, _NEVER, np.float32)
        for row in range(len(query)):
            pitch = pitches[row]
            for at in range(size):
                cost, straight = _cost(pitch, block[at]), best[at + 1]
                coming[at + 2] = cost + min(straight, min(best[at], diagonal[at]) + _BEND)
                diagonal[at] = cost + straight
            coming[:2] = _NEVER
            best, coming = coming, best
        costs[start : start + _BLOCK] = best[2 + start - first :] / np.float32(len(query))
    return costs


@_compiled
def path_back(query: Integers, frames: Integers) -> Integers:
    """The frame of each of the query's, in the best match that ends at the last frame."""
    rows, size = len(query), len(frames)
    pitches, block = _folded(query), _folded(frames)
    best = np.full((rows + 1, size + 2), _NEVER, np.float32)
    diagonal = np.full((rows + 1, size), _NEVER, np.float32)
    best[0] = 0
    for row in range(rows):
        pitch = pitches[row]
        for at in range(size):
            cost, straight = _cost(pitch, block[at]), best[row, at + 1]
            bent = min(best[row, at], diagonal[row, at]) + _BEND
            best[row + 1, at + 2] = cost + min(straight, bent)
            diagonal[row + 1, at] = cost + straight
    path = np.zeros(rows, np.int64)
    row, at = rows - 1, size - 1
    while row >= 0 and at >= 0:
        path[row] = at
        straight, skip, stay = best[row, at + 1], best[row, at], diagonal[row, at]
        if straight <= min(skip, stay) + _BEND:
            row, at = row - 1, at - 1
        elif skip <= stay:
            row, at = row - 1, at - 2
        else:
            path[row - 1] = at
            row, at = row - 2, at - 1
    return path


@_compiled
def _slopes(pitches: Floats) -> Floats:
    slopes = np.zeros(len(pitches), np.float32)
    for at in range(len(pitches)):
        before, after = pitches[max(at - 2, 0)], pitches[min(at + 2, len(pitches) - 1)]
        if before >= 0 and after >= 0:
            rise = (after - before + _OCTAVE / 2) % _OCTAVE - _OCTAVE / 2
            slopes[at] = max(-_CAP, min(_CAP, rise))
    return slopes


@_compiled
def whole_costs(query: Integers, passages: Integers, bend: float, slope_weight: float) -> Floats:
    """The mean cost of matching all of the query to all of each row, which is as long as it.

    No frame of either is skipped, so a match pays for an ornament that the query lacks.
    """
    size, pitches = len(query), _folded(query)
    slopes, band = _slopes(pitches), max(2, size // 4)
    costs = np.empty(len(passages))
    for number in range(len(passages)):
        other = _folded(passages[number])
        other_slopes = _slopes(other)
        best, coming = np.full(size + 1, _NEVER), np.full(size + 1, _NEVER)
        best[0] = 0
        for row in range(size):
            coming[:] = _NEVER
            for at in range(max(0, row - band), min(size, row + band + 1)):
                cost = _cost(pitches[row], other[at])
                if pitches[row] >= 0 and other[at] >= 0:
                    cost += slope_weight * abs(slopes[row] - other_slopes[at])
                coming[at + 1] = cost + min(best[at], min(best[at + 1], coming[at]) + bend)
            best, coming = coming, best
        costs[number] = best[size] / size
    return costs
