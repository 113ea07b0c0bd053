"""Cutting the pitch contour of one syllable into notes, through gamakas and slides."""

from itertools import pairwise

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


def without_oscillation(cents: Floats, hop_s: float) -> Floats:
    """The contour with each kampita or vibrato replaced by the pitch that it swings about."""
    turns = np.array(_turning_points(cents), dtype=int)
    swings = np.abs(np.diff(cents[turns]))
    centres = (cents[turns[1:]] + cents[turns[:-1]]) / 2
    quick = (np.diff(turns) * hop_s <= SLOWEST_SWING_S) & (swings <= WIDEST_SWING_CENTS)
    alike = quick[1:] & quick[:-1] & (np.abs(np.diff(centres)) < 0.25 * swings[1:] + 10)
    calm = cents.copy()
    for first, last in np.flatnonzero(np.diff(alike, prepend=False, append=False)).reshape(-1, 2):
        if last - first >= 2:  # three swings: one there and back is a neighbouring note
            calm[turns[first] : turns[last + 1] + 1] = np.median(centres[first : last + 1])
    return calm


def split_notes(cents: Floats, hop_s: float) -> list[tuple[int, int, float]]:
    """Each note's first frame, end frame and pitch. Together they cover the contour."""
    calm = without_oscillation(cents, hop_s)
    steps = list(pairwise(_steps(calm, hop_s)))
    held = [(start, stop) for start, stop in steps if _is_held(calm[start:stop], hop_s)]
    if len(held) > 1 and held[0][1] * hop_s < SHORTEST_FIRST_NOTE_S:
        del held[0]
    notes: list[tuple[int, int, float]] = []
    for start, stop in held or [max(steps, key=lambda step: step[1] - step[0])]:
        pitch = float(np.median(calm[start:stop]))
        if notes and abs(pitch - notes[-1][2]) < SAME_NOTE_CENTS:
            began, ended, before = notes.pop()
            notes.append((began, stop, before if ended - began > stop - start else pitch))
        else:  # a slide belongs to the note that it leads to
            notes.append((notes[-1][1] if notes else 0, stop, pitch))
    return [*notes[:-1], (notes[-1][0], len(cents), notes[-1][2])]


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


def _steps(cents: Floats, hop_s: float) -> list[int]:
    """The edges of the staircase that follows the contour at the least cost."""
    levels = np.unique(np.round(cents / LEVEL_STEP_CENTS)) * LEVEL_STEP_CENTS
    misfit = np.minimum(np.abs(cents[:, None] - levels) / 100, 1.5) * hop_s
    cost, entered = np.zeros(len(levels)), np.zeros(len(levels), dtype=int)
    last_edge = []  # of the best staircase that ends at each frame
    for frame, frame_misfit in enumerate(misfit):
        cost += frame_misfit
        best = cost.argmin()
        last_edge.append(int(entered[best]))
        changed = cost[best] + CHANGE_COST_S
        entered[cost > changed] = frame + 1
        np.minimum(cost, changed, out=cost)
    edges = [len(cents)]
    while edges[-1]:
        edges.append(last_edge[edges[-1] - 1])
    return edges[::-1]


def _is_held(cents: Floats, hop_s: float) -> bool:
    """Whether the voice rests or turns here, rather than passing through."""
    span = max(round(SHORTEST_NOTE_S / hop_s), 2)
    if len(cents) < span:
        return False
    travelled = np.abs(cents[span - 1 :] - cents[: len(cents) - span + 1])
    return bool(travelled.min() < SLIDE_CENTS_PER_S * (span - 1) * hop_s)
