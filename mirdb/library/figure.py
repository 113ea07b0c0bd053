"""A default plot for each kind of layer, on one time axis."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from analysis.audio import Audio
from analysis.results.layers import TO_THE_END, Layer

# The site's palette, in which the first three are the stems'.
_COLOURS = ("#0072b2", "#d55e00", "#00875f", "#b8609a", "#c98a00", "#3f9fd6")
_MOST_POINTS = 100_000  # of a curve; a notebook keeps every one of them
_MOST_CELLS = 2_000_000  # of a heat map
_LEVELS = 2_000


def figure(
    title: str, duration_s: float, layers: Sequence[Layer], sounds: Mapping[str, Audio]
) -> go.Figure:
    """A panel for each layer, except that all those in Hz share one."""
    panels: dict[str, list[Any]] = {}
    for layer in layers:
        if _is_map(layer):
            panels[layer.name] = [_heat_map(layer)]
            continue
        panels.setdefault(_axis_title(layer), []).append(_scatter(layer, duration_s))
    if sounds:
        panels["peak level"] = [_level(name, sound) for name, sound in sounds.items()]

    rows = max(len(panels), 1)
    heights = [
        1 + (key == "pitch (Hz)" or each[0].type == "heatmap") for key, each in panels.items()
    ]
    drawn = make_subplots(rows, 1, shared_xaxes=True, row_heights=heights or None)
    for row, (label, traces) in enumerate(panels.items(), 1):
        drawn.add_traces(traces, rows=row, cols=1)
        drawn.update_yaxes(title_text=escape(label).replace(" (", "<br>("), row=row, col=1)
        if traces[0].type == "heatmap":
            drawn.update_yaxes(type="category", autorange="reversed", row=row, col=1)
    if not panels:
        drawn.add_annotation(text="No analysis found anything to draw.", showarrow=False)
    drawn.update_xaxes(title_text="time (s)", row=rows, col=1)
    height = 180 + 120 * max(sum(heights), 1)
    drawn.update_layout(
        title=escape(title), height=height, colorway=_COLOURS, template="plotly_white"
    )
    return drawn


def _axis_title(layer: Layer) -> str:
    if layer.unit == "Hz":
        return "pitch (Hz)"
    drawn = layer.unit or next((each.name for each in layer.columns if not each.is_text), "")
    return f"{layer.name} ({drawn})" if drawn not in ("", layer.name) else layer.name


def _is_map(layer: Layer) -> bool:
    """Whether it is several curves of one unit, such as one for each ROI."""
    units = {column.unit for column in layer.columns}
    return layer.kind == "curve" and len(layer.columns) > 1 and len(units) == 1 and units != {""}


def _scatter(layer: Layer, duration_s: float) -> go.Scatter:
    starts_s, values = layer.starts_s, layer.values.astype(float)
    labels = [escape(label) for label in layer.labels] if any(layer.labels) else None
    if layer.kind == "instants":
        return go.Scatter(x=starts_s, y=values, text=labels, name=layer.name, mode="markers")
    if layer.kind == "curve":
        steps_s = np.diff(starts_s)
        longest_s = layer.longest_gap_s or (1.5 * np.median(steps_s) if len(steps_s) else 0)
        stride = len(starts_s) // _MOST_POINTS + 1
        firsts = np.arange(0, len(starts_s), stride)
        gaps = np.unique(np.flatnonzero(steps_s > longest_s) // stride + 1)
        peaks = np.fmax.reduceat(values, firsts) if stride > 1 else values
        x, y = (np.insert(each.astype(float), gaps, np.nan) for each in (starts_s[firsts], peaks))
        return go.Scatter(x=x, y=y, name=layer.name, mode="lines", line_width=1)
    ends_s = np.where(layer.ends_s == TO_THE_END, duration_s, layer.ends_s)
    pauses = np.full(len(values), np.nan)
    return go.Scatter(
        x=np.column_stack([starts_s, ends_s, pauses]).ravel(),
        y=np.column_stack([values, values, pauses]).ravel(),
        text=labels and [label for label in labels for _ in range(3)],
        name=layer.name,
        mode="lines",
        line_width=4,
        opacity=0.6,
    )


def _heat_map(layer: Layer) -> go.Heatmap:
    times_s = layer.times[0].values
    stride = len(times_s) // max(min(_MOST_CELLS // len(layer.columns), _MOST_POINTS // 10), 1) + 1
    firsts = np.arange(0, len(times_s), stride)
    return go.Heatmap(
        x=times_s[firsts],
        y=[escape(column.name) for column in layer.columns],
        z=np.array([np.fmax.reduceat(column.values, firsts) for column in layer.columns]),
        name=layer.name,
        colorscale="Blues",
        colorbar_title_text=layer.columns[0].unit,
    )


def _level(name: str, sound: Audio) -> go.Scatter:
    size = sound.frames // _LEVELS + 1
    peaks = np.concatenate(
        [
            np.maximum.reduceat(
                np.abs(block.samples).max(axis=1), range(0, len(block.samples), size)
            )
            for block in sound.blocks(100 * size)
        ]
    )
    times_s = np.arange(len(peaks)) * size / sound.rate_hz
    return go.Scatter(x=times_s, y=peaks, name=name, mode="lines", line_width=1)
