"""Spikes around trials: rasters, peristimulus time histograms (PSTHs) and tuning curves."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.arrays import Floats, Integers
from analysis.errors import InputError
from analysis.results.spikes import Spikes
from analysis.results.trials import Trials

POPULATION = "(population)"
TABLES = {
    "raster": ("roi", "trial", "condition", "time_s", "calibrated"),
    "psth": ("roi", "condition", "time_s", "rate_hz", "sem_hz", "trials", "calibrated"),
    "tuning": ("roi", "condition", "rate_hz", "sem_hz", "trials", "calibrated"),
}
_MOST_BINS = 2000
_MOST_CELLS = 2_000_000  # trials x bins
_LEAST_SEEN = 0.5  # of a bin, for it to count
_USUAL_RESPONSE_S = 1.0
_VALUES_AT_ONCE = 1 << 22


@dataclass(frozen=True)
class Average:
    """Over the trials of each condition, which is the first axis."""

    rate_hz: Floats  # NaN where no trial was seen
    sem_hz: Floats  # the standard error; NaN with fewer than two trials
    trials: Integers  # those that were seen


@dataclass(frozen=True)
class Response:
    """Of one ROI, or of the population."""

    name: str
    rates_hz: Floats  # (trials, bins); NaN in gaps
    psth: Average  # (conditions, bins)
    tuning: Average  # (conditions,)
    event_trials: Integers  # rows of `rates_hz`; the population has no events
    event_times_s: Floats  # from the trial's start


class Alignment:
    """A recording's spikes around the starts of its trials.

    `spikes.expected` need only give blocks of its rows, so it may stay on disk.
    """

    def __init__(
        self,
        spikes: Spikes,
        trials: Trials,
        accepted: Sequence[bool] | None = None,
        *,
        before_s: float = 1.0,
        after_s: float | None = None,
        bin_s: float | None = None,
        response_s: float | None = None,
    ) -> None:
        self._spikes = spikes
        self._accepted = np.array(accepted or [True] * len(spikes.roi_names))
        self._first_s = spikes.start_s - 0.5 / spikes.bin_rate_hz
        inside, warning = trials.within(
            *span_s(spikes.start_s, spikes.frames / spikes.frame_rate_hz, spikes.frame_rate_hz)
        )
        self.warnings = (warning,) if warning else ()
        self.condition_name = trials.condition_name
        self.trial_numbers = np.flatnonzero(inside) + 1
        self.trial_conditions = np.array(trials.conditions, object)[inside]
        self.conditions = [each for each in trials.levels if each in self.trial_conditions]
        self._members = [self.trial_conditions == each for each in self.conditions]
        self._start_s = trials.start_s[inside]

        lasts_s = (trials.stop_s - trials.start_s)[inside]
        lasts_s = np.where(lasts_s > 0, lasts_s, _USUAL_RESPONSE_S)
        if response_s is not None:
            lasts_s[:] = _checked("response_s", response_s)
        self._stop_s = self._start_s + lasts_s
        before_s = _checked("before_s", before_s, least_s=0)
        after_s = _checked("after_s", float(np.median(lasts_s)) + 2 if after_s is None else after_s)
        usual_bin_s = max(0.1, 1 / spikes.frame_rate_hz, round((before_s + after_s) / 100, 1))
        self.bin_s = _checked("bin_s", usual_bin_s if bin_s is None else bin_s)
        early, late = (math.ceil(round(each / self.bin_s, 6)) for each in (before_s, after_s))
        if early + late > min(_MOST_BINS, _MOST_CELLS / len(lasts_s)):
            raise InputError(f"{early + late:,} bins a trial are too many. Give a longer bin_s.")
        self._edges_s = np.arange(-early, max(late, 1) + 1) * self.bin_s
        self.times_s = self._edges_s[:-1] + self.bin_s / 2

    def roi(self, index: int) -> Response:
        return self._of_roi(index, *self._rates_hz(self._spikes.expected[index]))

    def population(self) -> Response:
        """The mean of the accepted ROIs that were seen, in each trial and bin."""
        shape = (len(self._start_s), len(self.times_s) + 1)
        total, seen = np.zeros(shape), np.zeros(shape)
        for index, expected in self._rows():
            if self._accepted[index]:
                rates_hz = np.column_stack(self._rates_hz(expected))
                total += np.nan_to_num(rates_hz)
                seen += np.isfinite(rates_hz)
        mean = _ratio(total, seen)
        return self._response(POPULATION, mean[:, :-1], mean[:, -1], np.zeros(0, int), np.zeros(0))

    def rows(self, table: str) -> Iterator[tuple[Any, ...]]:
        """Those of one of TABLES: the population's, and then each ROI's."""
        return ((*row, self._spikes.calibrated) for row in self._measures(table))

    def _measures(self, table: str) -> Iterator[tuple[Any, ...]]:
        if table == "raster":
            for index, name in enumerate(self._spikes.roi_names):
                for trial, time_s in zip(*self._events(index), strict=True):
                    number, condition = self.trial_numbers[trial], self.trial_conditions[trial]
                    yield name, int(number), condition, round(float(time_s), 4)
            return
        yield from self._averages(table, self.population())
        for index, expected in self._rows():
            yield from self._averages(table, self._of_roi(index, *self._rates_hz(expected)))

    def _averages(self, table: str, response: Response) -> Iterable[tuple[Any, ...]]:
        average = response.psth if table == "psth" else response.tuning
        columns = [average.rate_hz.round(4), average.sem_hz.round(4), average.trials]
        if table == "psth":
            columns.insert(0, np.broadcast_to(self.times_s.round(4), average.trials.shape))
        for place, condition in enumerate(self.conditions):
            for cells in zip(*(np.ravel(each[place]).tolist() for each in columns), strict=True):
                yield response.name, condition, *(None if math.isnan(c) else c for c in cells)

    def _rows(self) -> Iterator[tuple[int, Floats]]:
        rois, bins = self._spikes.expected.shape
        step = max(_VALUES_AT_ONCE // bins, 1)
        for first in range(0, rois, step):
            yield from enumerate(self._spikes.expected[first : min(first + step, rois)], first)

    def _rates_hz(self, expected: Floats) -> tuple[Floats, Floats]:
        """In each trial's bins, and over each trial's response: spikes over the time seen."""
        rate_hz = self._spikes.bin_rate_hz
        places = np.arange(len(expected) + 1, dtype=float)
        counts = np.concatenate([[0], np.cumsum(np.nan_to_num(expected), dtype=float)])
        seen = np.concatenate([[0], np.cumsum(np.isfinite(expected), dtype=float)])

        def between(edges_s: Floats) -> Floats:
            at = (edges_s - self._first_s) * rate_hz
            count, its_seen = (np.diff(np.interp(at, places, each)) for each in (counts, seen))
            enough = its_seen >= _LEAST_SEEN * np.diff(at)
            return _ratio(count * rate_hz, its_seen * enough)

        whole = between(np.column_stack([self._start_s, self._stop_s]))
        return between(self._start_s[:, None] + self._edges_s), whole[:, 0]

    def _events(self, index: int) -> tuple[Integers, Floats]:
        first, last = np.searchsorted(self._spikes.event_rois, [index, index + 1])
        times_s = self._spikes.event_times_s[int(first) : int(last)]
        bounds = np.searchsorted(times_s, self._start_s[:, None] + self._edges_s[[0, -1]])
        trials = np.repeat(np.arange(len(bounds)), bounds[:, 1] - bounds[:, 0])
        return trials, np.concatenate([times_s[a:b] for a, b in bounds]) - self._start_s[trials]

    def _of_roi(self, index: int, binned: Floats, whole: Floats) -> Response:
        return self._response(self._spikes.roi_names[index], binned, whole, *self._events(index))

    def _response(
        self, name: str, binned: Floats, whole: Floats, trials: Integers, times_s: Floats
    ) -> Response:
        return Response(name, binned, self._average(binned), self._average(whole), trials, times_s)

    def _average(self, rates_hz: Floats) -> Average:
        groups = [rates_hz[members] for members in self._members]
        seen = np.array([np.isfinite(each).sum(0) for each in groups])
        means = _ratio(np.array([np.nansum(each, 0) for each in groups]), seen)
        squares = [np.nansum((its - mean) ** 2, 0) for its, mean in zip(groups, means, strict=True)]
        return Average(means, np.sqrt(_ratio(np.array(squares), seen * (seen - 1))), seen)


def span_s(start_s: float, duration_s: float, frame_rate_hz: float) -> tuple[float, float]:
    """Where a trial may start. A trigger often comes just before the first frame's own time."""
    return max(start_s - 1 / frame_rate_hz, min(start_s, 0)), start_s + duration_s


def _ratio(above: Any, below: Any) -> Floats:
    ratio: Floats = np.divide(above, below, out=np.full(np.shape(above), np.nan), where=below > 0)
    return ratio


def _checked(name: str, value: Any, *, least_s: float = 0.001) -> float:
    if not isinstance(value, int | float | np.number) or not least_s <= float(value) <= 1e6:
        raise InputError(f"{name} must be a number of seconds, from {least_s:g} to a million.")
    return float(value)
