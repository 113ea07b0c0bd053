"""Finding the traces among a file's arrays, and the times, rate and names that go with them."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from analysis.arrays import Floats
from analysis.io.traces import timing
from analysis.io.traces.containers import Entry, Tree
from analysis.io.traces.found import FEWEST_FRAMES, Found, choose_array, guess_orientation
from analysis.io.traces.vectors import Family, families, siblings
from analysis.traces import UNITS, Orientation, ReadOptions, Unit

_RATE = re.compile(r"(fs|fr|fps|rate|(frame|sampl(e|ing)|imaging)_?(rate|freq(uency)?))(_?hz)?")
_NOT_TRACES = re.compile(
    r".*(image|img|mask|filter|footprint|centroid|coord|spike|spks|event|label).*"
    r"|iscell|accepted|noise|ids?|frames?"
)
_EVENT_TICK_S = 1e-4  # of events_AP in the CASCADE ground truth files


def read_arrays(tree: Tree, options: ReadOptions, format: str) -> Found:
    possible = [name for name, entry in tree.items() if could_be_traces(entry)]
    named = [name for name in possible if not _NOT_TRACES.fullmatch(leaf(name).lower())]
    named = [name for name in named if not _is_clock(name, tree[name])]
    vectors = [name for name in named if tree[name].size == max(tree[name].shape)]
    stacks = {
        name: family
        for name, family in families(tree, vectors).items()
        if not _NOT_TRACES.fullmatch(leaf(name.removesuffix("/*")).lower())
        if _share_a_clock(tree, family)
    }
    tree = tree | {name: family.entry for name, family in stacks.items()}
    members = {member for family in stacks.values() for member in family.members}
    described = {  # the cells of a cell array that is named as something else
        name for name in vectors if _NOT_TRACES.fullmatch(leaf(re.sub(r"/\d+$", "", name)).lower())
    }
    named = [*stacks, *(name for name in named if name not in members and name not in described)]
    possible = [*stacks, *possible]
    # Beside a matrix, a vector or a far smaller table describes the ROIs or the frames.
    largest = max((tree[name].size for name in named), default=0)
    matrices = [name for name in named if sum(side > 1 for side in tree[name].shape) == 2]
    likely = [name for name in matrices if tree[name].size >= largest / 20] or [
        name for name in named if tree[name].size >= largest / 20
    ]
    if len(likely) > 1 and set(likely) <= set(vectors):
        for key, family in siblings(tree, likely).items():
            stacks[key], tree = family, tree | {key: family.entry}
            likely, possible = [key, *likely], [key, *possible]
    name = choose_array(likely, possible, options.array)
    stack = stacks.get(name)
    found = read_array(tree, name, "rows" if stack else options.orientation, format)
    if stack and stack.names and not found.names:
        found = replace(found, names=stack.names[-len(found.values) :])
    return replace(found, arrays=tuple(possible))


def _share_a_clock(tree: Tree, family: Family) -> bool:
    """Vectors that each lie beside other times are recordings of their own."""
    groups = {beside(member, "") for member in family.members}
    clocks: dict[str, bytes] = {}
    for name, entry in tree.items() if len(groups) > 1 else ():
        if beside(name, "") in groups and _is_clock(name, entry):
            times = entry.load().ravel()
            clocks.setdefault(beside(name, ""), times[[0, -1]].tobytes())
    return len(set(clocks.values())) <= 1


def read_array(tree: Tree, name: str, orientation: Orientation | None, format: str) -> Found:
    stored = np.squeeze(tree[name].load())
    grid = stored[None] if stored.ndim == 1 else stored
    clocks = [
        (key, times)
        for key, entry in _near(tree, name)
        if entry.size in grid.shape and _is_clock(key, entry)
        for times in [entry.load().ravel().astype(float)]
    ]
    if stored.ndim == 1:
        orientation = "rows"
    elif orientation is None and clocks and grid.shape[0] != grid.shape[1]:
        orientation = "rows" if len(clocks[0][1]) == grid.shape[1] else "columns"
    orientation = orientation or guess_orientation(grid)
    values = grid if orientation == "rows" else grid.T
    clocks = [(leaf(key), times) for key, times in clocks if len(times) == values.shape[1]]
    if not clocks and len(values) > 1 and timing.rises_evenly(values[0].astype(float)):
        clocks, values = [("", values[0].astype(float))], values[1:]
    times_s, note = timing.in_seconds(clocks[0][1], clocks[0][0]) if clocks else (None, "")
    near = {leaf(key).lower(): entry for key, entry in reversed(list(_near(tree, name)))}
    rois = len(values)
    names, verdicts = near.get("roi_names"), near.get("accepted")
    events = tree.get(beside(name, "events_AP")) if rois == 1 else None
    return Found(
        format,
        as_float32(values),
        orientation,
        array=name,
        names=[text.strip() for text in names.texts()] if names and names.size == rois else None,
        times_s=times_s,
        frame_rate_hz=stated_rate_hz(tree, name),
        unit=_exported_unit(near),
        accepted=verdicts.load().ravel().astype(bool).tolist()
        if verdicts and verdicts.size == rois
        else None,
        true_spikes_s=(event_times_s(events),) if events else None,
        notes=(note,) if note else (),
        frame_numbers=clocks[0][1] if clocks and times_s is None else None,
    )


def could_be_traces(entry: Entry) -> bool:
    sides = [side for side in entry.shape if side != 1]
    return (
        not entry.is_text
        and len(sides) in (1, 2)
        and max(sides) >= FEWEST_FRAMES
        and 0 not in sides
    )


def stated_rate_hz(tree: Tree, name: str) -> float | None:
    """The scalar nearest to an array that is named like a frame rate."""
    for key, entry in _near(tree, name):
        if entry.size == 1 and not entry.is_text and _RATE.fullmatch(leaf(key).lower()):
            rate_hz = float(entry.load().item())
            if rate_hz > 0:
                return rate_hz
    return None


def as_float32(values: Floats) -> Floats:
    return np.require(values, np.float32, ["C", "W"])


def leaf(path: str) -> str:
    return path.rpartition("/")[2]


def beside(path: str, name: str) -> str:
    return path.removesuffix(leaf(path)) + name


def _near(tree: Tree, name: str) -> Iterator[tuple[str, Entry]]:
    """The other entries, those in the same group first."""
    group = beside(name, "")
    for key in sorted(tree, key=lambda key: (not key.startswith(group), key.count("/"))):
        if key != name:
            yield key, tree[key]


def _is_clock(name: str, entry: Entry) -> bool:
    is_vector = not entry.is_text and entry.size == max(entry.shape, default=0)
    named = timing.is_time_name(leaf(name)) and not _NOT_TRACES.fullmatch(leaf(name).lower())
    if not (is_vector and named):
        return False
    times = entry.load().ravel().astype(float)
    return timing.rises(timing.without_strays(times[np.isfinite(times)]))


def event_times_s(events: Entry) -> Floats:
    ticks = events.load().ravel().astype(float)
    return np.sort(ticks[np.isfinite(ticks)]) * _EVENT_TICK_S


def _exported_unit(near: dict[str, Entry]) -> Unit | None:
    """The unit, in a file that mirdb wrote."""
    stated = near["unit"].texts() if "mirdb_format" in near and "unit" in near else []
    return next((unit for unit in UNITS if unit in stated), None)
