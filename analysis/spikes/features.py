"""What the default network is shown of a trace: the curve itself, and a profile of its noise.

Every figure of the whole trace is a robust one, so that a burst in one place does not change how
another place is read.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.arrays import Booleans, Floats, Integers
from analysis.dsp.fluorescence import ABSURD_DFF, block_means, bridged, noise_level, resting_level
from analysis.networks.spikes import CURVES, PROFILE_SIZE, STEP_BINS
from analysis.spikes.grid import GRID_RATE_HZ, on_grid
from analysis.spikes.indicators import INDICATORS, known_indicator

_STEP_LAGS = (1, 2, 4, 8, 16)
_CELL_STEPS, _STRETCH_CELLS, _CELL_LAGS = 4, 48, (1, 2, 4, 8)
MEASURED_SIZE = PROFILE_SIZE - len(INDICATORS)
_LONGEST_GAP_BINS = 16  # a longer one is shown as this long
_MOST_CHANGES = 6000  # that are looked at for a figure of the profile


@dataclass(frozen=True)
class Features:
    curves: Floats  # (bins, CURVES): level and slope against the noise, level in dF/F, and gaps
    profile: Floats  # (PROFILE_SIZE,): measures of the trace, and then its indicator
    shown: Integers | None = None  # which bins of the grid those are, if pauses were shortened


def features(
    trace: Floats, frame_rate_hz: float, *, scale_known: bool = True, indicator: str = ""
) -> Features:
    """The profile's changes over many lags tell noise from activity, and show the kinetics."""
    seen = np.isfinite(trace)
    closed = np.clip(trace[seen], -ABSURD_DFF, ABSURD_DFF)
    rest = resting_level(closed, frame_rate_hz)
    gain = np.maximum(1 + rest, 0.3) if scale_known else np.float32(1)
    dff = (closed - rest) / gain
    # The slope is the trace's own: the baseline's steps would look like spikes in it.
    climb = np.cumsum(np.diff(closed, prepend=closed[:1]) / gain, dtype=float)

    measured = on_grid(dff, frame_rate_hz)
    if seen.all():
        level, slope, gaps = measured, _slope(climb, frame_rate_hz), np.zeros(len(measured), bool)
    else:
        level = on_grid(_with_gaps(dff, seen), frame_rate_hz)
        gaps = on_grid((~seen).astype(np.float32), frame_rate_hz) > 0.5
        slope = _slope(_with_gaps(climb, seen), frame_rate_hz)

    measured = np.pad(measured, (0, max(2 * STEP_BINS - len(measured), 0)), mode="edge")
    coarse = np.convolve(measured, np.full(STEP_BINS, 1 / STEP_BINS, "f"), "valid")[::STEP_BINS]
    least = 1e-3 * float(coarse.std()) + 1e-12  # for a trace without noise
    shapes = [
        _shape(curve, lag, least)
        for curve, lags in ((measured, (1, 2)), (coarse, _STEP_LAGS))
        for lag in lags
    ]
    slope_scale, flutter = shapes[0][0], shapes[4][0]
    curves = np.zeros((len(level), CURVES), np.float32)
    curves[:, 0] = 1.5 * np.arcsinh(level / (6 * flutter))
    curves[:, 1] = 2 * np.arcsinh(slope / (3 * slope_scale))
    if scale_known:
        curves[:, 2] = 1.5 * np.arcsinh(level / 0.7)
    curves[gaps, 3] = 2

    noise = noise_level(dff, frame_rate_hz) + 10 * least
    activity, named = _activity(coarse), known_indicator(indicator)
    profile = [
        math.log(np.clip(frame_rate_hz, 2, 200) / 30),
        float(scale_known),
        math.log(noise) if scale_known else 0.0,
        math.log(flutter / 0.07) if scale_known else 0.0,
        math.log(noise / flutter / 16),
        *(figure for size, lean in shapes for figure in (2 * math.log(size / flutter), 4 * lean)),
        math.log(min(len(coarse), 10_000) / 3000),
        *np.arcsinh(activity / 0.01**2) * (0.5 * scale_known),
        *np.arcsinh(activity / flutter**2 * math.sqrt(min(len(coarse), 10_000)) / 2) / 2,
        *(2.0 * (name == named) for name in INDICATORS),
    ]
    shown = _with_short_gaps(gaps) if gaps.any() else None
    clipped = np.clip(profile, -5, 5).astype(np.float32)
    return Features(curves if shown is None else curves[shown], clipped, shown)


def _slope(climb: Floats, frame_rate_hz: float) -> Floats:
    fine = on_grid(climb, frame_rate_hz)
    return np.diff(fine, prepend=fine[:1])


def _with_gaps(closed: Floats, seen: Booleans) -> Floats:
    """The seen frames in their places, and straight lines between them."""
    spread = np.full(len(seen), np.nan, closed.dtype)
    spread[seen] = closed
    return bridged(spread)


def _with_short_gaps(gaps: Booleans) -> Integers:
    """The bins that are seen, or near one that is."""
    places = np.arange(len(gaps))
    far = GRID_RATE_HZ * len(gaps)
    before = places - np.maximum.accumulate(np.where(gaps, -far, places))
    after = np.minimum.accumulate(np.where(gaps, far, places)[::-1])[::-1] - places
    near = np.flatnonzero(np.minimum(before, after) <= _LONGEST_GAP_BINS // 2)
    return near if len(near) else places[:1]


def _activity(coarse: Floats) -> Floats:
    """The autocovariance at a few lags in a usual stretch of 8 s; white noise adds none."""
    cells = block_means(coarse, _CELL_STEPS)
    if len(cells) < _STRETCH_CELLS:
        return np.zeros(len(_CELL_LAGS))
    stretches = sliding_window_view(cells, _STRETCH_CELLS)[:: _STRETCH_CELLS // 2]
    stretches = stretches - stretches.mean(axis=1, keepdims=True)
    products = [(stretches[:, lag:] * stretches[:, :-lag]).mean(axis=1) for lag in _CELL_LAGS]
    return np.asarray(np.median(products, axis=1))


def _shape(curve: Floats, lag: int, least: float) -> tuple[float, float]:
    """The size of the changes over that lag, and how much they lean upwards; outliers are cut."""
    lag, stride = min(lag, len(curve) - 1), len(curve) // _MOST_CHANGES + 1
    changes = curve[lag::stride] - curve[: len(curve) - lag : stride]
    sizes = np.abs(changes)
    limit = 4 * float(np.partition(sizes, len(sizes) // 2)[len(sizes) // 2]) + least
    size = float(np.minimum(sizes, limit).mean()) + 0.1 * least
    cut = changes.clip(-limit, limit) / np.float32(size)
    return size, float(np.mean(cut * np.abs(cut)) - 2 * cut.mean()) / 2
