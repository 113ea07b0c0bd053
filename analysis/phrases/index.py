"""Finding a phrase in an archive too large to scan.

A window is 16 pitches, evenly spaced, each one of 15 steps of the octave or silence: eight bytes.
Faiss holds the windows as product-quantised codes. With the unit vectors as its codebook, a query
vector is a table of what each step costs at each point, so nothing is trained, and a contour's
codes never depend on the rest of the archive. Only the best windows are then scanned.
"""

import threading
from collections.abc import Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import faiss
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.arrays import Booleans, Floats, Integers
from analysis.contours import Contour
from analysis.phrases.frames import KEY_CENTS, OCTAVE, SILENT, frames_of, interval, transposed
from analysis.phrases.query import Query
from analysis.phrases.search import Hit, Passages, scan

_FAISS: Any = faiss  # its type stubs lack the constructors that it adds in Python

_POINTS = 16
_STEPS = OCTAVE // KEY_CENTS  # the code after these is silence
_SPACINGS = (2, 4, 8, 16, 32)  # frames between a window's points
_HOP = 4  # points between windows; the query is tried at each offset instead
_SHARE = 1 / 50  # of the frames, which a search goes on to scan
_FEWEST_FRAMES = 40_000  # that it scans
_SLACK = 0.3  # points by which a window may be early or late
_SOFT = 60  # cents


def arrays_of(contour: Contour) -> dict[str, Any]:
    """What to store of a contour, as with `np.savez_compressed`: at most 180 kB an hour.

    Raise `INDEX_VERSION` when it changes.
    """
    return {"frames": frames_of(contour), "has_tonic": np.array(contour.tonic_hz is not None)}


class PhraseIndex:
    """Contours by key. Threads may share it. The first search after a change repacks the codes."""

    def __init__(self) -> None:
        self._entries: dict[Hashable, _Entry] = {}
        self._packed: _Packed | None = None
        self._lock = threading.Lock()

    def add(self, key: Hashable, contour: Contour | Mapping[str, Any]) -> None:
        """Add or replace a contour, or what `arrays_of` gave for it."""
        arrays = arrays_of(contour) if isinstance(contour, Contour) else contour
        frames = np.asarray(arrays["frames"], np.int16)
        codes = [_codes(frames, spacing) for spacing in _SPACINGS]
        with self._lock:
            self._entries[key] = _Entry(frames, bool(arrays["has_tonic"]), codes)
            self._packed = None

    def remove(self, key: Hashable) -> None:
        with self._lock:
            if self._entries.pop(key, None):
                self._packed = None

    def __len__(self) -> int:
        return len(self._entries)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(list(self._entries))

    def frames(self, key: Hashable) -> Integers:
        return self._entries[key].frames

    def search(
        self,
        query: Contour | str | Query,
        *,
        limit: int = 50,
        allowed: Collection[Hashable] | None = None,
        exhaustive: bool = False,
    ) -> list[Hit]:
        """As `find_phrase`. Keys outside `allowed` take no part, so they crowd nothing out.

        With `exhaustive`, or where there is little to search, every frame is scanned.
        """
        asked = Query.of(query)
        with self._lock:
            packed = self._packed = self._packed or _Packed(self._entries)
        keys = None if allowed is None else set(allowed)
        wanted = np.array([keys is None or key in keys for key in packed.keys], bool)
        total = int(np.diff(packed.bounds)[wanted].sum())
        if exhaustive or total <= _FEWEST_FRAMES:
            return scan(asked, packed.whole(asked, wanted), limit)
        groups = [wanted & packed.has_tonic, wanted & ~packed.has_tonic]
        groups = [each for each in (groups if asked.has_tonic else [wanted]) if each.any()]
        return scan(asked, (packed.likeliest(asked, each) for each in groups), limit)


@dataclass
class _Entry:
    frames: Integers
    has_tonic: bool
    codes: list[Integers]  # for each spacing, of shape (windows, 8)


class _Packed:
    """Every contour end to end, and a Faiss index for each spacing."""

    def __init__(self, entries: Mapping[Hashable, _Entry]) -> None:
        self.keys, held = list(entries), list(entries.values())
        self.has_tonic = np.array([each.has_tonic for each in held], bool)
        self.bounds = np.cumsum([0, *(len(each.frames) for each in held)])
        self.frames = np.concatenate([np.empty(0, np.int16), *(each.frames for each in held)])
        for each, start, end in zip(held, self.bounds, self.bounds[1:], strict=False):
            each.frames = self.frames[start:end]  # so that they are in memory once
        by_spacing = [[each.codes[level] for each in held] for level in range(len(_SPACINGS))]
        self.first_windows = [np.cumsum([0, *map(len, codes)]) for codes in by_spacing]
        self.indexes = [_faiss_index(codes) for codes in by_spacing]

    def whole(self, query: Query, wanted: Booleans) -> Iterator[Passages]:
        for at in np.flatnonzero(wanted):
            frames = self.frames[self.bounds[at] : self.bounds[at + 1]]
            yield from Passages.in_each_key(query, self.keys[at], frames, self.has_tonic[at])

    def likeliest(self, query: Query, wanted: Booleans) -> Passages:
        """The surroundings of the best windows of contours that are all compared in one way."""
        keyed = query.has_tonic and bool(self.has_tonic[wanted].all())
        shifts, frames = np.array(query.shifts(keyed)), query.frames
        budget = (
            max(_FEWEST_FRAMES, _SHARE * np.diff(self.bounds)[wanted].sum()) * len(shifts) ** 0.5
        )
        stretches = np.geomspace(
            query.stretches[0], query.stretches[-1], 2 * len(query.stretches) - 1
        )
        # Most hits are near the query's own speed.
        shares = np.exp(-2 * np.abs(np.log2(stretches)))
        found = [
            self._near(frames, len(frames) * stretch, shifts, wanted, budget * share)
            for stretch, share in zip(stretches, shares / shares.sum(), strict=True)
        ]
        owners, moved, starts, ends = _merged(*np.concatenate(found, axis=1))
        bounds = np.cumsum(np.r_[0, ends - starts])
        at = np.arange(bounds[-1]) + np.repeat(starts - bounds[:-1], ends - starts)
        return Passages(
            transposed(self.frames[at], np.repeat(moved.astype(np.int16), ends - starts)),
            bounds,
            [self.keys[each] for each in owners.tolist()],
            starts - self.bounds[owners],
            moved,
            np.full(len(owners), keyed),
        )

    def _near(
        self, query: Integers, length: float, shifts: Integers, wanted: Booleans, budget: float
    ) -> Integers:
        """Rows of contour, shift, start and end, for matches of about `length` frames."""
        level = int(np.abs(np.log2(length / _POINTS / np.array(_SPACINGS))).argmin())
        spacing, firsts, margin = _SPACINGS[level], self.first_windows[level], length / 4 + 4
        # Where in the match a window may begin.
        offsets = (length - spacing * (_POINTS + _HOP - 2)) / 2 + spacing * np.arange(_HOP)
        tables = np.array([_tables(query, length, at, spacing, shifts) for at in offsets])
        count = int(budget / (length + 2 * margin)) + 1
        parameters = None
        if not wanted.all():
            bitmap = np.packbits(np.repeat(wanted, np.diff(firsts)), bitorder="little")
            selector = _FAISS.IDSelectorBitmap(bitmap)
            parameters = _FAISS.SearchParameters(sel=selector)
        scores, windows = self.indexes[level].search(
            -tables.reshape(_HOP * len(shifts), -1), count // _HOP + 1, params=parameters
        )
        # The keys compete, but not the offsets, whose tables cover different parts of the query.
        best = np.argsort(-scores.reshape(_HOP, -1), axis=1)[:, : scores.shape[1]]
        windows = np.take_along_axis(windows.reshape(_HOP, -1), best, axis=1)
        real = windows >= 0
        owners = np.searchsorted(firsts, windows[real], side="right") - 1
        begins = (windows[real] - firsts[owners]) * _HOP * spacing - _lead(spacing)
        starts = self.bounds[owners] + begins - offsets[np.nonzero(real)[0]]
        spans = np.clip(
            [starts - margin, starts + length + margin], *self.bounds[[owners, owners + 1]]
        )
        return np.array([owners, shifts[best[real] // scores.shape[1]], *spans], np.int64)


def _lead(spacing: int) -> int:
    """The silent frames put before a contour, so that a window is centred on its first phrase."""
    return _HOP * spacing


def _codes(frames: Integers, spacing: int) -> Integers:
    points = frames[::spacing]
    steps = np.where(points == SILENT, _STEPS, (points + KEY_CENTS // 2) // KEY_CENTS % _STEPS)
    padded = np.pad(steps.astype(np.uint8), (_HOP, _POINTS - _HOP), constant_values=_STEPS)
    windows = sliding_window_view(padded, _POINTS)[::_HOP]
    return windows[:, ::2] | windows[:, 1::2] << 4


def _tables(
    query: Integers, length: float, offset: float, spacing: int, shifts: Integers
) -> Floats:
    """Of shape (shifts, points, codes): the cost of each code at each point of a window."""
    steps = np.arange(_STEPS) * KEY_CENTS + shifts[:, None, None]
    sung = np.minimum(np.abs(interval(steps, query[:, None])), 300)
    costs = np.concatenate([sung, np.full((len(shifts), len(query), 1), 150)], axis=2)
    costs[:, query == SILENT] = np.r_[np.full(_STEPS, 150), 30]
    at = (offset + spacing * np.arange(_POINTS)) * len(query) / length
    # A point may match the query a little earlier or later, at a price, as in warping.
    away = (np.arange(len(query)) - at[:, None]) / (len(query) / _POINTS)
    nearness = np.exp(-0.5 * (away / _SLACK) ** 2) + 1e-12
    likeness = (nearness / nearness.sum(axis=1, keepdims=True)) @ np.exp(-costs / _SOFT)
    inside = (at >= 0) & (at < len(query))
    return (-np.log(likeness) * inside[:, None]).astype(np.float32)


def _faiss_index(codes: list[Integers]) -> Any:
    plain = faiss.IndexPQ(_POINTS * (_STEPS + 1), _POINTS, 4, faiss.METRIC_INNER_PRODUCT)
    codebook = np.tile(np.eye(_STEPS + 1, dtype=np.float32).ravel(), _POINTS)
    faiss.copy_array_to_vector(codebook, plain.pq.centroids)
    plain.is_trained = True
    plain.add_sa_codes(np.concatenate([np.empty((0, _POINTS // 2), np.uint8), *codes]))
    return _FAISS.IndexPQFastScan(plain)


def _merged(
    owners: Integers, shifts: Integers, starts: Integers, ends: Integers
) -> tuple[Integers, ...]:
    """Spans of one contour in one key that overlap become one."""
    order = np.lexsort((starts, shifts))
    order = order[ends[order] > starts[order]]
    owners, shifts, starts, ends = owners[order], shifts[order], starts[order], ends[order]
    apart = shifts << 40
    reach = np.maximum.accumulate(ends + apart)
    firsts = np.flatnonzero(starts + apart >= np.r_[-1, reach][:-1])
    return owners[firsts], shifts[firsts], starts[firsts], np.maximum.reduceat(ends, firsts)
