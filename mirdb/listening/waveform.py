"""The outline of a sound: its highest and lowest sample in each two milliseconds."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.audio import Audio
from mirdb.listening import pyramid

SAMPLES_PER_ROW = 32
ZERO = 128  # a row is (highest, -lowest), so that the greater of two rows covers both
FULL_SCALE = 127


def peak_of(sound: Audio) -> float:
    def measure() -> float:
        return max((float(np.abs(block.samples).max()) for block in sound.blocks()), default=0.0)

    return sound.derived("peak", measure)


def build(mono: Audio, *, samples_per_row: int = SAMPLES_PER_ROW) -> dict[str, Any]:
    peak = peak_of(mono)

    def rows(samples: Floats) -> pyramid.Rows:
        starts = np.arange(0, len(samples), samples_per_row)
        extremes = [np.maximum.reduceat(samples, starts), -np.minimum.reduceat(samples, starts)]
        scaled = np.stack(extremes, axis=1).astype(float) * (FULL_SCALE / (peak or 1.0))
        return np.rint(scaled + ZERO).astype(np.uint8)

    blocks = (rows(block.samples[:, 0]) for block in mono.blocks(samples_per_row * 8192))
    step_s = samples_per_row / mono.rate_hz
    return pyramid.build(blocks, width=2, step_s=step_s, pool=np.max) | {"peak": peak}


def outline(stored: Mapping[str, Any], start_s: float, end_s: float, points: int) -> dict[str, Any]:
    """`low` and `high` are shares of `peak`, the sound's largest sample."""
    excerpt = pyramid.read(stored, start_s, end_s, points, np.max)
    shares = ((excerpt.rows.astype(float) - ZERO) / FULL_SCALE).round(3)
    return {
        "start_s": excerpt.start_s,
        "step_s": excerpt.step_s,
        "peak": stored["peak"],
        "high": shares[:, 0].tolist(),
        "low": (-shares[:, 1]).tolist(),
    }
