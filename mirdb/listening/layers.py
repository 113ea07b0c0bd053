"""Each analysis's result over a stretch of time, thinned to about as many points as a plot has.

A layer too dense to list is given as counts or medians in equal steps, so the answer's size
depends on `points` and not on the length of the stretch.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.arrays import Booleans, Floats, Integers
from analysis.results.gender import Gender
from analysis.results.melody import Melody
from analysis.results.nasality import Nasality
from analysis.results.onsets import Onsets
from analysis.results.pitch import Pitch
from analysis.results.strokes import Strokes
from analysis.results.tala import Metre

Layer = dict[str, Any]

POINTS_PER_EVENT = 2  # closer than this, events run together on the screen
POINTS_PER_BAR = 4
FRAMES_PER_POINT = 4  # a curve is given frame by frame up to this density
LONGEST_BREATH_S = 0.08  # nasality frames further apart than this are not joined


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


def pitch_layer(pitch: Pitch, view: View) -> Layer:
    times_s = pitch.times_s[pitch.voiced]
    return _curve(times_s, pitch.guess_hz[pitch.voiced], view, longest_gap_s=1.5 * pitch.hop_s)


def nasality_layer(nasality: Nasality, view: View) -> Layer:
    return _curve(nasality.times_s, nasality.scores, view, longest_gap_s=LONGEST_BREATH_S)


def melody_layer(melody: Melody, view: View) -> Layer:
    shown = view.overlaps(melody.starts_s, melody.ends_s)
    if not view.has_room_for(shown):
        return _density(melody.starts_s, view) | {"tonic_hz": melody.tonic_hz}
    return {
        "form": "events",
        "tonic_hz": melody.tonic_hz,
        "starts_s": _listed(melody.starts_s[shown]),
        "ends_s": _listed(melody.ends_s[shown]),
        "cents": _listed(melody.cents[shown]),
        "svaras": melody.svaras[shown].tolist(),
    }


def onsets_layer(onsets: Onsets, view: View) -> Layer:
    shown = view.holds(onsets.times_s)
    if not view.has_room_for(shown):
        return _density(onsets.times_s, view)
    times_s, strength = _listed(onsets.times_s[shown]), _listed(onsets.strength[shown])
    return {"form": "events", "times_s": times_s, "strength": strength}


def strokes_layer(strokes: Strokes, view: View) -> Layer:
    shown = view.holds(strokes.times_s)
    if not view.has_room_for(shown):
        return _density(strokes.times_s, view)
    labels = strokes.labels[shown].tolist()
    return {"form": "events", "times_s": _listed(strokes.times_s[shown]), "labels": labels}


def tala_layer(metre: Metre, view: View) -> Layer:
    shown = view.holds(metre.beat_times_s)
    if not view.has_room_for(shown):
        return _medians(metre.beat_times_s[shown], metre.local_tempo_bpm[shown], view)
    return {
        "form": "events",
        "times_s": _listed(metre.beat_times_s[shown]),
        "beats": metre.beats[shown].tolist(),
        "tempo_bpm": _listed(metre.local_tempo_bpm[shown]),
    }


def gender_layer(gender: Gender, view: View) -> Layer:
    shown = view.overlaps(gender.starts_s, gender.ends_s)
    starts_s, ends_s = gender.starts_s[shown], gender.ends_s[shown]
    if not view.has_room_for(shown):
        return _medians((starts_s + ends_s) / 2, gender.female_probability[shown], view)
    return {
        "form": "events",
        "starts_s": _listed(starts_s),
        "ends_s": _listed(ends_s),
        "female_probability": _listed(gender.female_probability[shown]),
    }


LAYERS: dict[str, Callable[[Any, View], Layer]] = {
    "pitch": pitch_layer,
    "melody": melody_layer,
    "onsets": onsets_layer,
    "strokes": strokes_layer,
    "tala": tala_layer,
    "gender": gender_layer,
    "nasality": nasality_layer,
}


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
