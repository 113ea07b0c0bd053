"""Second copies of one performance: another encoding, an excerpt, or a dub at the wrong speed."""

import itertools
from collections import defaultdict
from collections.abc import Collection, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.arrays import Floats, Integers
from analysis.contours import Contour
from analysis.phrases.frames import RATE_HZ, SILENT, frames_of, interval
from analysis.phrases.index import PhraseIndex
from analysis.phrases.query import Query

_PROBE = 5 * RATE_HZ
_MOST_PROBES = 40
_SPEEDS = (0.92, 1.08)
_ON_TIME = 5  # frames
_SHORTEST = 5 * RATE_HZ  # of moving melody in common
_LEAST_AGREEMENT = 0.6


@dataclass(frozen=True)
class Copy:
    key: Any
    start_s: float  # the shared stretch, in the contour that was asked about
    end_s: float
    other_start_s: float  # where that begins in the other
    speed: float  # 1.03 if the contour runs 3 % faster than the other
    agreement: float  # the share of its moving melody within 50 cents of the other's


def find_copies(
    contour: Contour, index: PhraseIndex, *, allowed: Collection[Hashable] | None = None
) -> list[Copy]:
    """The indexed contours that hold the same performance, the closest first. Tonics are ignored.

    Passages from all over the contour are sought in any key. A copy's hits lie on a straight line
    in time, and along that line the two agree frame by frame, as no two renditions do. Of a long
    contour only 40 passages are sought, so a copy must hold a twentieth of it or more.
    Leave the contour's own key out of `allowed`.
    """
    frames = frames_of(contour)
    moving = _moving(frames)
    places: dict[Hashable, list[tuple[float, float]]] = defaultdict(list)
    for start in _probes(moving):
        query = Query(frames[None, start : start + _PROBE], has_tonic=False, stretches=(1,))
        for hit in index.search(query, limit=10, allowed=allowed):
            places[hit.key].append((start + _PROBE / 2, (hit.start_s + hit.end_s) / 2 * RATE_HZ))
    copies = (
        _along(key, frames, moving, index.frames(key), *line)
        for key, pairs in places.items()
        if (line := _line(np.array(pairs)))
    )
    return sorted(filter(None, copies), key=lambda copy: -copy.agreement)


def _moving(frames: Integers) -> Integers:
    """The frames in which the melody moves. A held note agrees with any other of its pitch."""
    before, now, after = frames[:-6], frames[3:-3], frames[6:]
    heard = (before != SILENT) & (now != SILENT) & (after != SILENT)
    return 3 + np.flatnonzero(heard & (np.abs(interval(after, before)) > 50))


def _probes(moving: Integers) -> list[int]:
    """The starts of the liveliest passage in each part of the contour."""
    counts = np.bincount(moving // _PROBE)[:-1]
    if not len(counts):
        return []
    parts = np.array_split(np.arange(len(counts)), min(len(counts), _MOST_PROBES))
    best = (int(part[counts[part].argmax()]) for part in parts)
    return [each * _PROBE for each in best if counts[each] >= _PROBE / 10]


def _line(pairs: Floats) -> tuple[float, float] | None:
    """The speed and offset that the most pairs of times agree on."""
    best = pairs[:0]
    for (first, its), (second, other) in itertools.combinations(pairs.tolist(), 2):
        if (
            first != second
            and _SPEEDS[0] < (speed := (other - its) / (second - first)) < _SPEEDS[1]
        ):
            on_it = pairs[np.abs(its + speed * (pairs[:, 0] - first) - pairs[:, 1]) <= _ON_TIME]
            best = max(best, on_it, key=len)
    if not len(best):
        return None
    speed, offset = np.polyfit(best[:, 0], best[:, 1], 1)
    return float(speed), float(offset)


def _along(
    key: Hashable, frames: Integers, moving: Integers, other: Integers, speed: float, offset: float
) -> Copy | None:
    def agreement(at_first: int, at_last: int) -> float:
        """With the line nudged by so many frames at either end."""
        nudge = np.interp(shared, shared[[0, -1]], [at_first, at_last])
        theirs = other[
            np.round(shared * speed + offset + nudge).astype(int).clip(0, len(other) - 1)
        ]
        gaps = interval(frames[shared], theirs)[theirs != SILENT]
        if len(gaps) < _SHORTEST:
            return 0.0
        usual = np.angle(np.exp(2j * np.pi * gaps / 1200).sum()) * 600 / np.pi
        return float(np.mean(np.abs(interval(gaps, usual)) <= 50))

    start, end = max(0, -offset / speed), min(len(frames), (len(other) - offset) / speed)
    shared = moving[(moving >= start) & (moving < end)]
    if len(shared) < _SHORTEST:
        return None
    best = max(itertools.starmap(agreement, itertools.product(range(-3, 4), repeat=2)))
    if best < _LEAST_AGREEMENT:
        return None
    other_start = max(0, start * speed + offset)
    return Copy(key, start / RATE_HZ, end / RATE_HZ, other_start / RATE_HZ, speed, best)
