"""Label tracks for Audacity's File > Import > Labels."""

from collections.abc import Iterator

import numpy as np

from analysis.io.layers import Layer

_LONGEST_PAUSE_S = 0.05
_LONGEST_LABEL_S = 1.0


def audacity_text(layer: Layer) -> Iterator[str]:
    """Lines of start, end and label. A curve becomes its median over stretches of a second."""
    rows = (
        _stretches(layer)
        if layer.kind == "curve"
        else zip(layer.starts_s.tolist(), layer.ends_s.tolist(), layer.labels, strict=True)
    )
    for start_s, end_s, label in rows:
        yield f"{start_s:.6f}\t{end_s:.6f}\t{' '.join(label.split())}\n"


def _stretches(layer: Layer) -> Iterator[tuple[float, float, str]]:
    times_s = layer.starts_s
    if not len(times_s):
        return
    # A curve may be sampled more slowly than the shortest pause.
    step_s = float(np.median(np.diff(times_s))) if len(times_s) > 1 else 0.0
    pauses = np.diff(times_s) > max(_LONGEST_PAUSE_S, 1.5 * step_s)
    cuts = np.flatnonzero(pauses | (np.diff(times_s // _LONGEST_LABEL_S) > 0)) + 1
    for times, values in zip(np.split(times_s, cuts), np.split(layer.values, cuts), strict=True):
        yield float(times[0]), float(times[-1]), f"{np.median(values):.4g} {layer.unit}"
