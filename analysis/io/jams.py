"""All of a track's annotations in one JAMS document (Humphrey and others, 2014)."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from analysis.io.layers import Layer, layers
from analysis.io.tables import Results
from analysis.results.pitch import Pitch

JAMS_VERSION = "0.3.4"

_NAMESPACES = {
    "pitch": "pitch_contour",
    "onsets": "onset",
    "strokes": "tag_open",
    "beats": "beat",
    "notes": "note_hz",
    "tonic": "note_hz",
    "voice": "segment_open",
    "nasality": "vector",
}

_Observation = tuple[float, float, Any, float | None]  # time, duration, value, confidence


def jams_text(
    results: Results,
    duration_s: float,
    *,
    title: str = "",
    artist: str = "",
    sources: Mapping[str, str] | None = None,
) -> Iterator[str]:
    """The document in pieces. Each annotation's `sandbox.name` is its layer's name.

    `sources` says, by analysis, what made each result: a method and its version, or a curator.
    """
    about = {"title": title, "artist": artist, "duration": duration_s, "jams_version": JAMS_VERSION}
    yield f'{{"file_metadata": {json.dumps(about)}, "sandbox": {{}}, "annotations": ['
    for index, layer in enumerate(layers(results, duration_s).values()):
        source = (sources or {}).get(layer.analysis, "automatic analysis")
        result = results[layer.analysis]
        head = {
            "namespace": _NAMESPACES[layer.name],
            "time": 0,
            "duration": duration_s,
            "annotation_metadata": {"annotation_tools": "mirdb", "data_source": source},
            "sandbox": {"name": layer.name, **_extras(layer, result)},
        }
        yield ("," if index else "") + "\n" + json.dumps(head)[:-1] + ', "data": ['
        observations = _contour(result) if layer.name == "pitch" else _observations(layer, result)
        for count, (time_s, length_s, value, confidence) in enumerate(observations):
            observation = {
                "time": round(time_s, 4),
                "duration": round(length_s, 4),
                "value": value,
                "confidence": None if confidence is None else round(confidence, 3),
            }
            yield ("," if count else "") + "\n" + json.dumps(observation)
        yield "]}"
    yield "]}\n"


def _extras(layer: Layer, result: Any) -> dict[str, Any]:
    """What the layer's namespace has no place for."""
    if layer.name == "notes":
        return {"svaras": layer.labels, "tonic_hz": float(result.tonic_hz)}
    return {"label": result.label} if layer.name in ("voice", "nasality") else {}


def _contour(pitch: Pitch) -> Iterator[_Observation]:
    for time_s, hz, confidence in zip(pitch.times_s, pitch.f0_hz, pitch.confidence, strict=True):
        value = {"index": 0, "frequency": round(float(hz), 3), "voiced": bool(hz > 0)}
        yield float(time_s), 0.0, value, float(confidence)


def _observations(layer: Layer, result: Any) -> Iterable[_Observation]:
    numbers = [round(number, 4) for number in layer.values.tolist()]
    values: Iterable[Any] = numbers
    confidences: Iterable[float | None] = [None] * len(numbers)
    if layer.name == "beats":
        values = (beat or None for beat in numbers)
    elif layer.name == "nasality":
        values = ([score] for score in numbers)
    elif layer.name == "tonic":
        confidences = [float(result.confidence)]
    elif layer.name == "strokes":
        values = layer.labels
    elif layer.name == "voice":
        values, confidences = layer.labels, (max(female, 1 - female) for female in numbers)
    lengths_s = (layer.ends_s - layer.starts_s).tolist()
    return zip(layer.starts_s.tolist(), lengths_s, values, confidences, strict=True)
