"""A track's results as layers on a time axis, which the annotation formats then spell out."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.arrays import Floats
from analysis.io.tables import Results, stroke_labels

Kind = Literal["instants", "curve", "notes", "regions"]

LAYER_ANALYSES = {
    "pitch": "pitch",
    "onsets": "onsets",
    "strokes": "strokes",
    "beats": "tala",
    "notes": "melody",
    "tonic": "tonic",
    "voice": "gender",
    "nasality": "nasality",
}


@dataclass(frozen=True)
class Layer:
    name: str
    kind: Kind
    starts_s: Floats
    ends_s: Floats  # the same as the starts, for instants and curves
    values: Floats
    labels: tuple[str, ...]  # one per point; none for a curve
    unit: str = ""

    @property
    def analysis(self) -> str:
        return LAYER_ANALYSES[self.name]


def layers(results: Results, duration_s: float) -> dict[str, Layer]:
    """A layer for each result that has one."""
    found = []

    def add(
        name: str,
        kind: Kind,
        starts_s: Floats,
        values: Floats,
        labels: Iterable[str] = (),
        *,
        ends_s: Floats | None = None,
        unit: str = "",
    ) -> None:
        ends_s = starts_s if ends_s is None else ends_s
        found.append(Layer(name, kind, starts_s, ends_s, values, tuple(labels), unit))

    if pitch := results.get("pitch"):
        voiced = pitch.voiced
        add("pitch", "curve", pitch.times_s[voiced], pitch.guess_hz[voiced], unit="Hz")
    if onsets := results.get("onsets"):
        times_s, strength = onsets.times_s, onsets.strength
        add("onsets", "instants", times_s, strength, [""] * len(times_s))
        if results.get("strokes"):
            strokes = stroke_labels(onsets, results["strokes"])
            named = strokes != ""
            names = strokes[named].tolist()
            add("strokes", "instants", times_s[named], strength[named], names)
    if metre := results.get("tala"):
        counts = (str(beat or "") for beat in metre.beats.tolist())
        add("beats", "instants", metre.beat_times_s, metre.beats, counts)
    if melody := results.get("melody"):
        hz, svaras = melody.tonic_hz * 2 ** (melody.cents / 1200), melody.svaras.tolist()
        add("notes", "notes", melody.starts_s, hz, svaras, ends_s=melody.ends_s, unit="Hz")
    if tonic := results.get("tonic"):
        hz, label, end_s = np.array([tonic.tonic_hz]), f"Sa {tonic.tonic_hz:.1f} Hz", [duration_s]
        add("tonic", "notes", np.zeros(1), hz, [label], ends_s=np.array(end_s), unit="Hz")
    if gender := results.get("gender"):
        female = gender.female_probability
        voices = np.where(female >= 0.5, "female", "male").tolist()
        add("voice", "regions", gender.starts_s, female, voices, ends_s=gender.ends_s)
    if nasality := results.get("nasality"):
        add("nasality", "curve", nasality.times_s, nasality.scores)
    return {layer.name: layer for layer in found}
