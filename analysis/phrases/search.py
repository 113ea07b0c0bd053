"""Finding a phrase by scanning every frame."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
from scipy.ndimage import minimum_filter1d

from analysis.arrays import Booleans, Integers
from analysis.contours import Contour
from analysis.errors import InputError
from analysis.phrases.frames import RATE_HZ, SILENT, frames_of, interval, stretched, transposed
from analysis.phrases.query import Query
from analysis.phrases.ranking import distances
from analysis.phrases.warping import ending_costs, path_back

_MOST_ROWS = 128  # a longer query is compared at a lower rate
_FRAMES_AT_ONCE = 1_000_000
_FEWEST_CANDIDATES = 80  # at each speed
_MOST_OVERLAP = 0.3  # of the shorter of two hits


@dataclass(frozen=True)
class Hit:
    key: Any
    start_s: float
    end_s: float
    distance: float  # roughly the mean difference in cents; it is no probability
    shift_cents: float = 0.0  # add this to the hit's cents() to lay them over the query's


@dataclass(frozen=True)
class Passages:
    """Parts of contours laid end to end, so that one pass scans them all."""

    frames: Integers
    bounds: Integers  # where each begins in `frames`, and where the last ends
    keys: Sequence[Hashable]
    origins: Integers  # where each begins in its contour
    shifts: Integers  # the cents by which each has been moved
    above_tonic: Booleans

    @classmethod
    def in_each_key(
        cls, query: Query, key: Hashable, frames: Integers, has_tonic: bool
    ) -> Iterator["Passages"]:
        shifts, keyed = np.array(query.shifts(has_tonic)), has_tonic and query.has_tonic
        together = max(1, _FRAMES_AT_ONCE // max(1, len(frames)))
        for some in np.split(shifts, range(together, len(shifts), together)):
            moved = np.concatenate([transposed(frames, shift) for shift in some.tolist()])
            count = len(some)
            bounds = np.arange(count + 1) * len(frames)
            yield cls(
                moved, bounds, [key] * count, np.zeros(count, int), some, np.full(count, keyed)
            )


@dataclass(frozen=True)
class _Candidate:
    key: Hashable
    start: int
    frames: Integers
    cost: float
    shift: int
    above_tonic: bool


def find_phrase(
    query: Contour | str, contours: Mapping[Any, Contour], limit: int = 50
) -> list[Hit]:
    """The passages most like the query, best first, in any octave and at any likely speed.

    Each hit has a `key` of `contours`, `start_s`, `end_s` and a `distance`. Two contours are
    compared above their tonics if both have one, and otherwise in any key. The query is a contour
    of 0.5 to 30 s, or typed svaras: `G M P` in any variety, `R2 G3 M1`, or `S r G m` by case.

    >>> import mirdb
    >>> notes_hz = [200, 225, 250, 300, 337, 400, 337, 300]
    >>> song = mirdb.Contour([hz for hz in notes_hz for _ in range(40)], tonic_hz=200)
    >>> best = mirdb.find_phrase(song.excerpt(0.8, 2.4), {"song": song})[0]
    >>> best.key, round(best.start_s, 1), round(best.end_s, 1)
    ('song', 0.8, 2.4)
    >>> round(mirdb.find_phrase("S' D P", {"song": song})[0].start_s)
    2
    """
    asked = Query.of(query)
    if not isinstance(contours, Mapping) or not all(
        isinstance(each, Contour) for each in contours.values()
    ):
        raise InputError("Give the contours to search by name, as in {'a': Contour(f0_hz)}.")
    passages = (
        moved
        for key, each in contours.items()
        for moved in Passages.in_each_key(asked, key, frames_of(each), each.tonic_hz is not None)
    )
    hits = scan(asked, passages, limit)
    # A contour may end within its last frame.
    return [replace(hit, end_s=min(hit.end_s, contours[hit.key].duration_s)) for hit in hits]


def scan(query: Query, passages: Iterable[Passages], limit: int) -> list[Hit]:
    """Subsequence DTW at each speed proposes passages, and `distances` ranks them."""
    if isinstance(limit, bool) or not isinstance(limit, Integral) or limit < 1:
        raise InputError(f"limit must be a whole number above 0, not {limit!r}.")
    count, frames = max(_FEWEST_CANDIDATES, limit * 8 // 5), query.frames
    kept: list[list[_Candidate]] = [[] for _ in query.stretches]
    for each in passages:
        for stretch, best in zip(query.stretches, kept, strict=True):
            worst = best[-1].cost if len(best) == count else np.inf
            best += _candidates(frames, stretch, each, count, worst)
            best.sort(key=lambda candidate: candidate.cost)
            del best[count:]
    found = [candidate for best in kept for candidate in best]
    if not found:
        return []
    tuned = [each if each.above_tonic else _tuned(frames, each) for each in found]
    costs, keyed = np.array([e.cost for e in tuned]), np.array([e.above_tonic for e in tuned])
    apart = distances(query, [each.frames for each in tuned], costs, keyed)
    hits: list[Hit] = []
    taken: dict[Hashable, list[tuple[int, int]]] = {}
    for place in np.argsort(apart, kind="stable"):
        one = tuned[place]
        start, end, others = one.start, one.start + len(one.frames), taken.setdefault(one.key, [])
        if all(
            min(end, last) - max(start, first) <= _MOST_OVERLAP * min(end - start, last - first)
            for first, last in others
        ):
            others.append((start, end))
            shift = one.shift + _octaves_below(frames, one.frames)
            hits.append(Hit(one.key, start / RATE_HZ, end / RATE_HZ, float(apart[place]), shift))
            if len(hits) == limit:
                break
    return hits


def _candidates(
    query: Integers, stretch: float, passages: Passages, count: int, worst: float
) -> Iterator[_Candidate]:
    length = max(4, round(len(query) * stretch))
    stride = -(-length // _MOST_ROWS)
    rows, frames = stretched(query, length // stride), passages.frames[::stride].copy()
    costs = ending_costs(rows, frames)
    # Most of a large scan is worse than what is already kept.
    near = np.flatnonzero(costs < min(worst, 1000))
    if not len(near):
        return
    lowest = minimum_filter1d(costs[near[0] : near[-1] + 1], len(rows) // 2 | 1)
    ends = near[(costs[near] == lowest[near - near[0]]) & (frames[near] != SILENT)]
    ends = ends[np.diff(ends, prepend=-2) > 1]  # one for each run of equals
    for end in ends[np.argsort(costs[ends], kind="stable")[:count]].tolist():
        first = max(0, end - 2 * len(rows))
        start = (first + int(path_back(rows, frames[first : end + 1])[0])) * stride
        part = int(np.searchsorted(passages.bounds, end * stride, side="right")) - 1
        begins, stops = passages.bounds[part : part + 2].tolist()
        if begins - start <= length // 8:  # else it runs on from the part before
            start = max(start, begins)
            yield _Candidate(
                passages.keys[part],
                int(passages.origins[part]) + start - begins,
                passages.frames[start : min((end + 1) * stride, stops)].copy(),
                float(costs[end]),
                int(passages.shifts[part]),
                bool(passages.above_tonic[part]),
            )


def _tuned(query: Integers, found: _Candidate) -> _Candidate:
    """Moved from the nearest of the keys that were tried to the query's own."""
    size = min(len(query), _MOST_ROWS)
    rows, frames = stretched(query, size), stretched(found.frames, size)
    matched = frames[path_back(rows, frames)]
    gaps = interval(rows, matched)[(rows != SILENT) & (matched != SILENT)]
    cents = int(np.clip(np.median(gaps), -60, 60)) if len(gaps) else 0
    cost = float(ending_costs(rows, transposed(frames, cents))[-3:].min())
    moved = transposed(found.frames, cents)
    return _Candidate(found.key, found.start, moved, cost, found.shift + cents, False)


def _octaves_below(query: Integers, frames: Integers) -> float:
    """In cents."""
    gap = query[query != SILENT].mean() - frames[frames != SILENT].mean()
    return float(round(gap - interval(gap, np.zeros(()))))
