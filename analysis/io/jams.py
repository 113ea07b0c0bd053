"""All of a track's annotations in one JAMS document (Humphrey and others, 2014)."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from analysis.io.layers import Layer, Results, layers

JAMS_VERSION = "0.3.4"

_USUAL_NAMESPACE = {
    "curve": "vector",
    "instants": "onset",
    "notes": "note_hz",
    "regions": "segment_open",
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
        head = {
            "namespace": _namespace(layer),
            "time": 0,
            "duration": duration_s,
            "annotation_metadata": {"annotation_tools": "mirdb", "data_source": source},
            "sandbox": {"name": layer.name, **layer.facts},
        }
        yield ("," if index else "") + "\n" + json.dumps(head)[:-1] + ', "data": ['
        for count, (time_s, length_s, value, confidence) in enumerate(_observations(layer)):
            observation = {
                "time": round(time_s, 4),
                "duration": round(length_s, 4),
                "value": value,
                "confidence": None if confidence is None else round(confidence, 3),
            }
            yield ("," if count else "") + "\n" + json.dumps(observation)
        yield "]}"
    yield "]}\n"


def _namespace(layer: Layer) -> str:
    is_tagged = layer.kind == "instants" and any(column.is_text for column in layer.columns)
    return layer.namespace or ("tag_open" if is_tagged else _USUAL_NAMESPACE[layer.kind])


def _contour(layer: Layer) -> Iterator[_Observation]:
    """Every frame, pauses too, from the columns of time, frequency and confidence."""
    for time_s, hz, confidence in zip(*(each.values for each in layer.table()), strict=True):
        value = {"index": 0, "frequency": round(float(hz), 3), "voiced": bool(hz > 0)}
        yield float(time_s), 0.0, value, float(confidence)


def _observations(layer: Layer) -> Iterable[_Observation]:
    values: Iterable[Any] = (round(number, 4) for number in layer.values.tolist())
    match _namespace(layer):
        case "pitch_contour":
            return _contour(layer)
        case "beat":
            values = (beat or None for beat in values)
        case "vector":
            values = ([number] for number in values)
        case "tag_open" | "segment_open":
            values = layer.labels
    lengths_s = (layer.ends_s - layer.starts_s).tolist()
    sure = [None] * len(lengths_s) if layer.confidences is None else layer.confidences.tolist()
    return zip(layer.starts_s.tolist(), lengths_s, values, sure, strict=True)
