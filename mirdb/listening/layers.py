"""Each analysis's result over a stretch of time, thinned to about as many points as a plot has.

A layer too dense to list is given as counts or medians in equal steps, so the answer's size
depends on `points` and not on the length of the stretch.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from analysis.arrays import Booleans, Floats, Integers
from analysis.io.layers import layers_of
from analysis.registry import drawn_outputs
from analysis.results.gender import Gender
from analysis.results.layers import TO_THE_END, Column
from analysis.results.layers import Layer as ResultLayer
from analysis.results.melody import Melody
from analysis.results.nasality import LONGEST_BREATH_S as LONGEST_BREATH_S
from analysis.results.nasality import Nasality
from analysis.results.onsets import Onsets
from analysis.results.pitch import Pitch
from analysis.results.strokes import Strokes
from analysis.results.tala import Metre

Layer = dict[str, Any]

POINTS_PER_EVENT = 2  # closer than this, events run together on the screen
POINTS_PER_BAR = 4
FRAMES_PER_POINT = 4  # a curve is given frame by frame up to this density


@dataclass(frozen=True)
class View:
    start_s: float
    end_s: float
    points: int

    def holds(self, times_s: Floats) -> Booleans:
        return (times_s >= self.start_s) & (times_s <= self.end_s)

    def overlaps(self, starts_s: Floats, ends_s: Floats) -> Booleans:
        return (ends_s >= self.start_s) & (starts_s <= self.end_s)

    def has_room_for(self, chosen: Booleans) -> bool:
        return bool(chosen.sum() * POINTS_PER_EVENT <= self.points)

    def steps(self, times_s: Floats, points_per_step: int) -> tuple[Integers, Floats]:
        """The step that each time falls in, and the middle of every step."""
        count = math.ceil(self.points / points_per_step)
        step_s = (self.end_s - self.start_s) / count
        places = ((times_s - self.start_s) / step_s).astype(int).clip(0, count - 1)
        return places, self.start_s + (np.arange(count) + 0.5) * step_s


def _drawn(analysis: str, result: Any) -> ResultLayer:
    return layers_of(analysis, {analysis: result})[drawn_outputs()[analysis].name]


def _thinned_result(analysis: str, result: Any, view: View) -> Layer:
    return _thinned(_drawn(analysis, result), view)


LAYERS: dict[str, Callable[[Any, View], Layer]] = {
    analysis: partial(_thinned_result, analysis) for analysis in drawn_outputs()
}


def plot_of(analysis: str, result: Any, view: View) -> dict[str, Any]:
    """The `data` of the analysis's lane, and what a plot must know to draw it unaided."""
    layer = _drawn(analysis, result)
    listed = _listed_columns(layer)
    numbers = [key for key, column in listed.items() if not column.is_text]
    texts = [key for key, column in listed.items() if column.is_text]
    return {
        "kind": layer.kind,
        "unit": layer.unit,
        "value_key": next(iter(numbers), ""),
        "label_key": next(iter(texts), ""),
        "overview": layer.overview,
        "data": _thinned(layer, view),
    }


def pitch_layer(pitch: Pitch, view: View) -> Layer:
    return LAYERS["pitch"](pitch, view)


def nasality_layer(nasality: Nasality, view: View) -> Layer:
    return LAYERS["nasality"](nasality, view)


def melody_layer(melody: Melody, view: View) -> Layer:
    return LAYERS["melody"](melody, view)


def onsets_layer(onsets: Onsets, view: View) -> Layer:
    return LAYERS["onsets"](onsets, view)


def strokes_layer(strokes: Strokes, view: View) -> Layer:
    return LAYERS["strokes"](strokes, view)


def tala_layer(metre: Metre, view: View) -> Layer:
    return LAYERS["tala"](metre, view)


def gender_layer(gender: Gender, view: View) -> Layer:
    return LAYERS["gender"](gender, view)


def _thinned(layer: ResultLayer, view: View) -> Layer:
    facts = {name: fact for name, fact in layer.facts.items() if not isinstance(fact, list)}
    if layer.kind != "curve":
        return _events(layer, view) | facts
    gap_s = layer.longest_gap_s
    if gap_s is None:
        steps_s = np.diff(layer.times[0].values)
        gap_s = 1.5 * float(np.median(steps_s)) if len(steps_s) else 0.0
    return _curve(layer.starts_s, layer.values, view, longest_gap_s=gap_s) | facts


def _events(layer: ResultLayer, view: View) -> Layer:
    shown = view.overlaps(layer.starts_s, layer.ends_s)
    starts_s, ends_s = layer.starts_s[shown], layer.ends_s[shown]
    ends_s = np.where(ends_s == TO_THE_END, view.end_s, ends_s)
    if not view.has_room_for(shown):
        if not layer.overview:
            return _density(layer.starts_s, view)
        (column,) = (each for each in layer.columns if each.name == layer.overview)
        middles_s = (starts_s + ends_s) / 2
        return _medians(middles_s, column.values[shown], view) | {
            key: _medians(middles_s, other.values[shown], view)["values"]
            for key, other in _listed_columns(layer).items()
            if other is not column and other.values.dtype.kind == "f"
        }
    lists = {"starts_s": starts_s, "ends_s": ends_s}
    if layer.kind == "instants":
        lists = {"times_s": starts_s}
    lists |= {key: column.values[shown] for key, column in _listed_columns(layer).items()}
    return {"form": "events"} | {
        key: _listed(values) if values.dtype.kind == "f" else values.tolist()
        for key, values in lists.items()
    }


def _listed_columns(layer: ResultLayer) -> dict[str, Column]:
    pitches = [Column("hz", layer.values)] if layer.kind == "notes" else []
    columns = (*pitches, *layer.columns)
    return {each.listed_as or each.name: each for each in columns if each.on_timeline}


def _curve(times_s: Floats, values: Floats, view: View, *, longest_gap_s: float) -> Layer:
    """Frames as they are, with a null in each gap, or medians when there are too many."""
    # A frame beyond either edge lets the line run to the edge.
    shown = view.overlaps(times_s - longest_gap_s, times_s + longest_gap_s)
    times_s, values = times_s[shown], values[shown].astype(float)
    if len(times_s) > view.points * FRAMES_PER_POINT:
        return _medians(times_s, values, view, points_per_step=1)
    gaps = np.flatnonzero(np.diff(times_s) > longest_gap_s) + 1
    return {
        "form": "frames",
        "times_s": _listed(np.insert(times_s, gaps, (times_s[gaps - 1] + times_s[gaps]) / 2)),
        "values": _listed(np.insert(values, gaps, np.nan)),
    }


def _medians(
    times_s: Floats, values: Floats, view: View, points_per_step: int = POINTS_PER_BAR
) -> Layer:
    """The median of each step, with its 10th and 90th percentiles; null where it has no value."""
    places, middles_s = view.steps(times_s, points_per_step)
    low, median, high = spread = np.full((3, len(middles_s)), np.nan)
    bounds = np.searchsorted(places, np.arange(len(middles_s) + 1))
    for step in np.flatnonzero(np.diff(bounds)):
        ordered = np.sort(values[bounds[step] : bounds[step + 1]])
        spread[:, step] = ordered[[round(share * (len(ordered) - 1)) for share in (0.1, 0.5, 0.9)]]
    columns = {"times_s": middles_s, "values": median, "low": low, "high": high}
    return {"form": "medians"} | {name: _listed(column) for name, column in columns.items()}


def _density(times_s: Floats, view: View) -> Layer:
    places, middles_s = view.steps(times_s[view.holds(times_s)], POINTS_PER_BAR)
    step_s = (view.end_s - view.start_s) / len(middles_s)
    per_s = np.bincount(places, minlength=len(middles_s)) / step_s
    return {"form": "density", "times_s": _listed(middles_s), "values": _listed(per_s)}


def _listed(values: Floats) -> list[float | None]:
    return [
        each if math.isfinite(each) else None for each in values.astype(float).round(4).tolist()
    ]
