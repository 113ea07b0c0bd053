"""A stretch of time, cut into no more columns than a plot can show."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats

Series = list[float | None]


@dataclass(frozen=True)
class Columns:
    """The samples `first` to `stop` of a series, `size` to a column."""

    first: int
    stop: int
    size: int
    start_s: float  # the first column's centre
    step_s: float

    @property
    def count(self) -> int:
        return math.ceil((self.stop - self.first) / self.size)


@dataclass(frozen=True)
class Window:
    start_s: float = -math.inf
    end_s: float = math.inf
    width: int = 1000  # the most columns

    def columns(self, start_s: float, rate_hz: float, samples: int) -> Columns:
        """Those of a series that starts at `start_s`. There is always at least one."""
        first = int(np.clip((self.start_s - start_s) * rate_hz, 0, samples - 1))
        stop = int(np.clip((self.end_s - start_s) * rate_hz + 2, first + 1, samples))
        size = math.ceil((stop - first) / self.width)
        first -= first % size  # so that a column holds the same samples as the plot is panned
        return Columns(
            first, stop, size, start_s + (first + (size - 1) / 2) / rate_hz, size / rate_hz
        )


def highest(values: Floats, size: int, axis: int = -1) -> Floats:
    """The maximum of every `size` values; NaN only where all of them are."""
    if size == 1:
        return values
    pooled: Floats = np.fmax.reduceat(values, np.arange(0, values.shape[axis], size), axis=axis)
    return pooled


def extremes(values: Floats, size: int) -> Floats:
    """Every column's minimum and then its maximum, so that a line through them loses no peak."""
    return np.stack([-highest(-values, size), highest(values, size)], axis=1).ravel()


def as_series(values: Floats) -> Series:
    """For JSON, which has no NaN."""
    return [float(f"{value:.4g}") if math.isfinite(value) else None for value in values.tolist()]
