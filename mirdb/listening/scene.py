"""The stages of a stored scene analysis, over a stretch of time or in one frame."""

import math
from typing import Any

import numpy as np

from analysis.casa.cues import MARGIN_HOPS, Ear, correlogram_of
from analysis.casa.periphery import HOP, RATE_HZ
from analysis.dsp.gammatone import Filterbank
from analysis.results.casa import FULL_SCALE
from mirdb.catalog.models import Run
from mirdb.listening.excerpts import Excerpt
from mirdb.listening.moments import samples_around
from mirdb.listening.pyramid import pooled

LONGEST_STRETCH_S = 30
MOST_COLUMNS = 500
SHOWN_LAGS = 480  # 30 ms


def stages(run: Run | Excerpt, start_s: float, seconds: float) -> dict[str, Any]:
    """Every map as (channels, columns). A column is a frame, or the mean of a few."""
    maps, hop_s = run.array("maps"), run.value("hop_s")
    first = _frame_at(run, start_s)
    frames = slice(first, first + round(seconds / hop_s))
    levels = maps[frames]
    group = math.ceil(len(levels) / MOST_COLUMNS)
    named = dict(zip(run.value("stages"), levels.swapaxes(0, 1), strict=True))
    named["masked"] = named["cochleagram"] * (named["mask"] / FULL_SCALE)
    f0_hz = (run.array("f0_hz")[frames] * run.array("pitched")[frames])[::group]
    return {
        "method": run.method,
        "start_s": round(_start_s(run) + first * hop_s, 3),
        "step_s": round(group * hop_s, 3),
        "centres_hz": run.value("centres_hz").round(1).tolist(),
        "maps": {
            name: (pooled(each, group, np.mean).T / FULL_SCALE).round(2).tolist()
            for name, each in named.items()
        },
        "f0_hz": [round(each, 1) or None for each in f0_hz.tolist()],
    }


def periodicity(run: Run | Excerpt, separation: Run, at_s: float) -> dict[str, Any]:
    """One frame's correlogram, which is too large to store for all and so is made again."""
    frame, centres_hz = _frame_at(run, at_s), run.value("centres_hz")
    at_s = round(_start_s(run) + frame * run.value("hop_s"), 3)
    bank = Filterbank(len(centres_hz), centres_hz[0], centres_hz[-1], RATE_HZ)
    ear = Ear(bank, run.value("lags"), run.value("by_loudness"))
    samples = samples_around(separation, at_s, 2 * MARGIN_HOPS * HOP, RATE_HZ)
    channels, summary = correlogram_of(samples, ear)
    f0_hz = float(run.array("f0_hz")[frame])
    return {
        "at_s": at_s,
        "lag_step_ms": 1000 / RATE_HZ,
        "centres_hz": centres_hz.round(1).tolist(),
        "correlogram": channels[:, :SHOWN_LAGS].astype(float).round(2).tolist(),
        "summary": summary[:SHOWN_LAGS].astype(float).round(3).tolist(),
        "pitched": bool(run.array("pitched")[frame]),
        "f0_hz": round(f0_hz, 1),
        "dominant_lags_ms": [round(1000 * (each + 1) / f0_hz, 3) for each in range(ear.lags)],
    }


def _frame_at(run: Run | Excerpt, time_s: float) -> int:
    frame = round((time_s - _start_s(run)) / float(run.value("hop_s")))
    return min(max(frame, 0), len(run.array("maps")) - 1)


def _start_s(run: Run | Excerpt) -> float:
    return run.start_s if isinstance(run, Excerpt) else 0
