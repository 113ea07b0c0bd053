"""Layer files (.svl) for Sonic Visualiser's File > Import Annotation Layer."""

from collections.abc import Iterator
from itertools import repeat
from xml.sax.saxutils import quoteattr

import numpy as np

from analysis.io.layers import Layer

# For each kind of layer: the model's dimensions, its subtype, and the type of display.
_MODELS = {
    "instants": (1, None, "timeinstants"),
    "curve": (2, None, "timevalues"),
    "notes": (3, "note", "notes"),
    "regions": (3, "region", "regions"),
}
_POINTS_STYLE = 0  # a line would be drawn through the pauses


def svl_text(layer: Layer, rate_hz: int) -> Iterator[str]:
    """The layer's XML. Its times count samples, so `rate_hz` must be the recording's."""
    dimensions, subtype, display = _MODELS[layer.kind]
    starts, ends = (
        np.round(np.asarray(times_s, float) * rate_hz).astype(int).tolist()
        for times_s in (layer.starts_s, layer.ends_s)
    )
    values = [round(value, 4) for value in layer.values.tolist()]
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE sonic-visualiser>\n<sv>\n<data>\n'
    yield _element(
        "model",
        id=1,
        name=layer.name,
        sampleRate=rate_hz,
        start=min(starts, default=0),
        end=max(ends, default=0),
        type="sparse",
        dimensions=dimensions,
        resolution=1,
        notifyOnAdd="true",
        dataset=0,
        subtype=subtype,
        minimum=min(values, default=0),
        maximum=max(values, default=0),
        units=layer.unit,
    )
    yield f'<dataset id="0" dimensions="{dimensions}">\n'
    labels = layer.labels or repeat("")
    for start, end, value, label in zip(starts, ends, values, labels, strict=False):
        yield _element(
            "point",
            frame=start,
            value=value if dimensions > 1 else None,
            duration=end - start if dimensions > 2 else None,
            level=1 if subtype == "note" else None,
            label=label,
        )
    yield "</dataset>\n</data>\n<display>\n"
    yield _element("layer", id=2, type=display, name=layer.name, model=1, plotStyle=_POINTS_STYLE)
    yield "</display>\n</sv>\n"


def _element(tag: str, **attributes: object) -> str:
    given = (
        f"{key}={quoteattr(str(each))}" for key, each in attributes.items() if each is not None
    )
    return f"<{tag} {' '.join(given)}/>\n"
