"""What the default network is shown of a trace: the curve itself, and a profile of the whole."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.dsp.fluorescence import bridged, noise_level, rebased
from analysis.spikes.grid import on_grid

STEP_BINS = 4  # the network takes one step for this many bins of the grid
_STEP_LAGS = (1, 2, 4, 8, 16, 32, 64)
_QUANTILES = np.array([0.01, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999])
PROFILE_SIZE = 6 + len(_QUANTILES) + 3 * (len(_STEP_LAGS) + 2)


@dataclass(frozen=True)
class Features:
    curves: Floats  # (bins, 2) on the grid: the level and the slope, both free of the unit
    profile: Floats  # (PROFILE_SIZE,)


def features(trace: Floats, frame_rate_hz: float, *, scale_known: bool = True) -> Features:
    """The profile's changes over many lags show the indicator's kinetics and a spike's size."""
    dff = rebased(trace, frame_rate_hz, scale_known=scale_known)
    fine = on_grid(bridged(dff), frame_rate_hz)
    seen = np.isfinite(trace)
    measured = fine if seen.all() else on_grid(dff[seen], frame_rate_hz)
    measured = np.pad(measured, (0, max(2 * STEP_BINS - len(measured), 0)), mode="edge")
    steps = sum(
        measured[i : len(measured) - STEP_BINS + i + 1 : STEP_BINS] for i in range(STEP_BINS)
    )
    coarse = np.asarray(steps) / STEP_BINS

    spread = float(coarse.std()) + 1e-12
    flutter = float(np.abs(_changes(coarse, 4)).mean()) + 1e-3 * spread
    scale = math.sqrt(spread * flutter)
    slope_scale = float(np.abs(_changes(measured, 1)).mean()) + 1e-4 * spread
    curves = np.empty((len(fine), 2), np.float32)
    curves[:, 0] = 2 * np.arcsinh(fine / (4 * scale))
    curves[:, 1] = 2 * np.arcsinh(np.diff(fine, prepend=fine[:1]) / (3 * slope_scale))

    noise = noise_level(dff, frame_rate_hz) + 0.01 * spread
    profile = [
        math.log(np.clip(frame_rate_hz, 2, 200) / 30),
        float(scale_known),
        math.log(noise) if scale_known else 0.0,
        math.log(scale / 0.15) if scale_known else 0.0,
        math.log(noise / scale / 8),
        math.log(spread / scale),
        *np.arcsinh(np.sort(coarse)[(_QUANTILES * len(coarse)).astype(int)] / (2 * scale)),
    ]
    for curve, lags in ((measured, (1, 2)), (coarse, _STEP_LAGS)):
        for lag in lags:
            profile.extend(_shape(_changes(curve, lag) / scale))
    return Features(curves, np.clip(profile, -5, 5).astype(np.float32))


def _changes(curve: Floats, lag: int) -> Floats:
    lag = min(lag, len(curve) - 1)
    return curve[lag:] - curve[:-lag]


def _shape(changes: Floats) -> tuple[float, float, float]:
    """Their size, their lopsidedness and the weight of their tails."""
    size = float(np.abs(changes).mean()) + 1e-6
    squares = changes * changes
    power = float(squares.mean()) + 1e-12
    skew = float(squares @ changes) / len(changes) / power**1.5
    return math.log(size), math.asinh(skew), 2 * math.log(power / size**2) - 1
