"""Telling raw fluorescence, dF/F and percent apart, and bringing each to dF/F."""

import math

import numpy as np

from analysis.arrays import Floats
from analysis.dsp.fluorescence import baseline, noise_level
from analysis.traces import Unit

UNIT_NAMES: dict[Unit, str] = {
    "dff": "dF/F",
    "percent": "dF/F in percent",
    "raw": "raw fluorescence",
    "arbitrary": "arbitrary units",
}
_SAMPLE_ROIS = 100
_CLOSE_CALL = 3.0
_DEEPEST_REST_PERCENT = 10


def guess_unit(values: Floats, frame_rate_hz: float) -> tuple[Unit, Unit | None]:
    """The unit under which the traces look most like dF/F, and any other that fits about as well.

    dF/F rests near zero, has a noise level near 1 and has transients of about 1.
    """
    sample = (row[np.isfinite(row)] for row in values[:: max(len(values) // _SAMPLE_ROIS, 1)])
    rows = [row for row in sample if len(row) and row.max() > row.min()]
    if not rows:
        return "dff", None
    if all(map(_is_normalised, rows)):
        return "arbitrary", None
    measures = [(*np.percentile(r, [1, 10, 99.5]), noise_level(r, frame_rate_hz)) for r in rows]
    floor, rest, top, noise = np.median(measures, axis=0)

    def misfit(scale: float, offset: float) -> float:
        # Smoothing lowers the noise level without limit, so a low one proves only so much.
        noisiness = max(math.log(max(noise / scale, 1e-9) / 1.2), -2.5)
        height = math.log(max((top - rest) / scale, 1e-9)) / 1.2
        return noisiness**2 + height**2 + (max(offset / scale, 0) / 0.08) ** 2

    misfits: dict[Unit, float] = {"dff": misfit(1, floor), "percent": misfit(100, floor) + 4}
    if floor > 0:
        misfits["raw"] = min(misfit(rest, 0), 15 if rest > top - rest else math.inf) + 4
    elif rest > 0.1 * (top - rest):  # a dim cell's noise can reach below zero
        misfits["raw"] = misfit(rest, 0) + 12
    best, second = sorted(misfits, key=lambda unit: misfits[unit])[:2]
    # A cell cannot rest far below its own resting level, so an offset was taken from these.
    if best == "dff" and np.median([np.median(row) for row in rows]) < -0.5:
        return "arbitrary", best
    if best == "percent" and not all(map(_is_centred, rows)):
        resting = np.median([np.median(baseline(row, frame_rate_hz)) for row in rows])
        depth = -resting - noise / 50  # beyond what noise takes from a low percentile
        if depth > _DEEPEST_REST_PERCENT:
            return "arbitrary", best
        if depth > _DEEPEST_REST_PERCENT / 3:
            return best, "arbitrary"
    return best, second if misfits[second] - misfits[best] < _CLOSE_CALL else None


def _is_centred(row: Floats) -> bool:
    """Whether F0 was its mean or its median, which puts an active cell's rest below zero."""
    return bool(min(abs(row.mean()), abs(np.median(row))) < 0.05 * row.std())


def _is_normalised(row: Floats) -> bool:
    """Whether it is a z-score, or was stretched to run from 0 to 1."""
    standard = abs(row.mean()) < 0.01 and abs(row.std() - 1) < 0.01
    return bool(standard or (row.min() == 0 and row.max() == 1))


def convert_to_dff(
    values: Floats, unit: Unit, frame_rate_hz: float, background: Floats | None
) -> int:
    """Convert (rois, frames) in place. Returns how many raw ROIs were too dim to divide by."""
    if unit == "percent":
        values /= 100
    if unit in ("dff", "percent"):
        return 0
    behind = np.broadcast_to(np.float32(0) if background is None else background, values.shape)
    dim = 0
    for trace, other in zip(values, behind, strict=True):
        if not np.isfinite(trace).any():
            continue
        brightness = float(np.nanmedian(trace))
        trace -= other
        rest = baseline(trace, frame_rate_hz)
        trace -= rest
        # Taking the neuropil away can leave a baseline near zero, which would blow dF/F up.
        if unit == "raw" and brightness > 0 and (background is not None or rest.min() > 0):
            least = 0.0 if background is None else 0.2 * brightness
            dim += bool(np.median(rest) < least)
            trace /= np.maximum(rest, least)
        else:
            dim += unit == "raw"
            trace /= noise_level(trace, frame_rate_hz) or float(np.nanmax(np.abs(trace))) or 1.0
    return dim
