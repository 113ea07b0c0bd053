"""Files that keep each ROI in a vector of its own: HDF5 datasets, and MATLAB cells or structs."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.io.traces.containers import Entry, Tree

_LAST_NUMBER = re.compile(r"(.*?)(\d+)(\D*)")
_ROI_NUMBER = re.compile(r"(.*(?:roi|cell|neuron|unit)[ _]?)(\d+)(.*)", re.IGNORECASE)
_NAMED_ROI = re.compile(r"((?:.*/)?(?:roi|cell|neuron|unit|trace)s/)[^/\d]+(/\D+|)", re.IGNORECASE)
_NOT_ROIS = re.compile(r"(.*[/_])?(ch|chan|channel|trial|sweep|session|day)s?[ _/]?", re.IGNORECASE)


@dataclass(frozen=True)
class Family:
    members: list[str]  # paths, in the order of their numbers
    names: list[str] | None
    entry: Entry  # (rois, frames); a vector that ends early is followed by a gap


def families(tree: Tree, vectors: list[str]) -> dict[str, Family]:
    """Vectors whose paths differ only in a number, by that path with a star for the number."""
    grouped: dict[tuple[str, str], list[tuple[int, str]]] = defaultdict(list)
    for place, path in enumerate(vectors):
        parts = _ROI_NUMBER.fullmatch(path) or _LAST_NUMBER.fullmatch(path)
        if named := _NAMED_ROI.fullmatch(path):
            grouped[named[1], named[2]].append((place, path))
        elif parts and not _NOT_ROIS.fullmatch(parts[1]):
            grouped[parts[1], parts[3]].append((int(parts[2]), path))
    found = {}
    for (before, after), numbered in grouped.items():
        members = [path for _, path in sorted(numbered)]
        if len(members) > 1:
            level = before.count("/")
            names = [path.split("/")[level] for path in members]
            only_places = names == [str(place) for place in range(len(names))]
            entry = _stacked([tree[path] for path in members])
            found[f"{before}*{after}"] = Family(members, None if only_places else names, entry)
    return found


def siblings(tree: Tree, vectors: list[str]) -> dict[str, Family]:
    """Equally long vectors of one group, which may be named neurons or one cell's measures."""
    groups, _, names = zip(*(path.rpartition("/") for path in vectors), strict=True)
    if len(set(groups)) > 1 or len({tree[path].size for path in vectors}) > 1:
        return {}
    entry = _stacked([tree[path] for path in vectors])
    return {f"{groups[0]}/*".lstrip("/"): Family(vectors, list(names), entry)}


def _stacked(entries: list[Entry]) -> Entry:
    shape = len(entries), max(entry.size for entry in entries)

    def read() -> Floats:
        values = np.full(shape, np.nan, np.float32)
        for row, entry in zip(values, entries, strict=True):
            row[: entry.size] = entry.load().ravel()
        return values

    return Entry(shape, read)
