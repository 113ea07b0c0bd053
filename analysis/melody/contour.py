"""Cutting the pitch contour of each syllable into notes, through gamakas and slides."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median

import numpy as np

from analysis.arrays import Floats

LEVEL_STEP_CENTS = 25.0
SAME_NOTE_CENTS = 70.0
SHORTEST_NOTE_S = 0.07
SHORTEST_FIRST_NOTE_S = 0.16  # anything briefer is the approach to the note that follows
CHANGE_COST_S = 0.06  # a new note must make up for this long spent a semitone off
SLIDE_CENTS_PER_S = 450.0
LEAST_SWING_CENTS, WIDEST_SWING_CENTS = 25.0, 380.0
SLOWEST_SWING_S = 0.22  # one way
_TOGETHER = 128

_Note = tuple[int, int, float]  # its first frame, its end frame and its pitch


def without_oscillation(cents: Floats, hop_s: float) -> Floats:
    """The contour with each kampita or vibrato replaced by the pitch that it swings about."""
    turns = np.array(_turning_points(cents), dtype=int)
    if len(turns) < 4:
        return cents
    left, reached = cents[turns[:-1]], cents[turns[1:]]
    swings, centres = np.abs(reached - left), (reached + left) / 2
    quick = (np.diff(turns) * hop_s <= SLOWEST_SWING_S) & (swings <= WIDEST_SWING_CENTS)
    alike = quick[1:] & quick[:-1] & (np.abs(np.diff(centres)) < 0.25 * swings[1:] + 10)
    if not (alike[1:] & alike[:-1]).any():
        return cents
    calm = cents.copy()
    for first, last in np.flatnonzero(np.diff(alike, prepend=False, append=False)).reshape(-1, 2):
        if last - first >= 2:  # three swings: one there and back is a neighbouring note
            calm[turns[first] : turns[last + 1] + 1] = median(centres[first : last + 1].tolist())
    return calm


def split_notes(cents: Floats, hop_s: float) -> list[_Note]:
    """Each note's first frame, end frame and pitch. Together they cover the contour."""
    return split_contours([cents], hop_s)[0]


def split_contours(contours: Sequence[Floats], hop_s: float) -> list[list[_Note]]:
    """`split_notes` of each contour, which is much faster for many together."""
    calm = [without_oscillation(cents, hop_s) for cents in contours]
    notes: list[list[_Note]] = [[] for _ in calm]
    by_length = sorted(range(len(calm)), key=lambda index: -len(calm[index]))
    for first in range(0, len(calm), _TOGETHER):
        batch = by_length[first : first + _TOGETHER]
        staircases = _staircases([calm[index] for index in batch], hop_s)
        for index, edges in zip(batch, staircases, strict=True):
            notes[index] = _notes(calm[index], list(pairwise(edges)), hop_s)
    return notes


def _notes(calm: Floats, steps: list[tuple[int, int]], hop_s: float) -> list[_Note]:
    held = [(start, stop) for start, stop in steps if _is_held(calm[start:stop], hop_s)]
    if len(held) > 1 and held[0][1] * hop_s < SHORTEST_FIRST_NOTE_S:
        del held[0]
    notes: list[_Note] = []
    for start, stop in held or [max(steps, key=lambda step: step[1] - step[0])]:
        pitch = median(calm[start:stop].tolist())
        if notes and abs(pitch - notes[-1][2]) < SAME_NOTE_CENTS:
            began, ended, before = notes.pop()
            notes.append((began, stop, before if ended - began > stop - start else pitch))
        else:  # a slide belongs to the note that it leads to
            notes.append((notes[-1][1] if notes else 0, stop, pitch))
    return [*notes[:-1], (notes[-1][0], len(calm), notes[-1][2])]


def _turning_points(cents: Floats) -> list[int]:
    turns, extreme, direction = [], 0, 1
    values = cents.tolist()
    for frame, value in enumerate(values):
        beyond = direction * (value - values[extreme])
        if beyond > 0:
            extreme = frame
        elif beyond < -LEAST_SWING_CENTS:
            turns.append(extreme)
            extreme, direction = frame, -direction
    return [*turns, extreme]


def _staircases(contours: list[Floats], hop_s: float) -> Iterator[list[int]]:
    """The edges of the staircase that follows each contour at the least cost.

    They come longest first and are stepped through together, which is far quicker than singly.
    """
    lengths = np.array([len(cents) for cents in contours])
    touched = [sorted(set(np.round(cents / LEVEL_STEP_CENTS).tolist())) for cents in contours]
    semitones = np.zeros((lengths[0], len(contours), 1))
    levels = np.full((len(contours), max(map(len, touched))), np.inf)
    for index, (cents, steps) in enumerate(zip(contours, touched, strict=True)):
        semitones[: len(cents), index, 0] = cents / 100
        levels[index, : len(steps)] = steps
    levels *= LEVEL_STEP_CENTS / 100
    cost, entered = np.zeros(levels.shape), np.zeros(levels.shape, dtype=int)
    last_edges = np.zeros((len(contours), lengths[0]), dtype=int)  # of the best one to each frame
    rows = np.arange(len(contours))
    for frame, count in enumerate(np.searchsorted(-lengths, -np.arange(lengths[0])).tolist()):
        cost, entered, levels, rows = cost[:count], entered[:count], levels[:count], rows[:count]
        cost += np.minimum(np.abs(semitones[frame, :count] - levels), 1.5)
        best = cost.argmin(axis=1)
        last_edges[:count, frame] = entered[rows, best]
        changed = cost[rows, best, None] + CHANGE_COST_S / hop_s
        entered[cost > changed] = frame + 1
        np.minimum(cost, changed, out=cost)
    for length, last_edge in zip(lengths.tolist(), last_edges, strict=True):
        edges = [length]
        while edges[-1]:
            edges.append(int(last_edge[edges[-1] - 1]))
        yield edges[::-1]


def _is_held(cents: Floats, hop_s: float) -> bool:
    """Whether the voice rests or turns here, rather than passing through."""
    span = max(round(SHORTEST_NOTE_S / hop_s), 2)
    if len(cents) < span:
        return False
    travelled = np.abs(cents[span - 1 :] - cents[: len(cents) - span + 1])
    return bool(travelled.min() < SLIDE_CENTS_PER_S * (span - 1) * hop_s)
