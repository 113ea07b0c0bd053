"""The default's accuracy by indicator, frame rate and noise, and how true its intervals are."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from analysis.dsp.fluorescence import noise_level
from analysis.evaluation.table import BenchOptions, Table
from analysis.evaluation.tasks.spikes import chosen_recordings
from analysis.spikes.count_error import CLOSE_FACTOR, log_ratio
from analysis.spikes.measures import pearson, score_bins
from analysis.spikes.network import infer_spikes
from analysis.training.calcium import Recording

_COLUMNS = ("correlation", "count factor", "truth in interval", "close", "confidence")


def _band(value: float, edges: tuple[float, ...], unit: str = "") -> str:
    index = int(np.searchsorted(edges, value, side="right"))
    if index == len(edges):
        return f"from {edges[-1]:g}{unit}"
    return f"{(0, *edges)[index]:g} to {edges[index]:g}{unit}"


# Spikefinder's traces were resampled and scaled, so they have no frame rate or noise of their own.
_GROUPINGS: dict[str, Callable[[Recording], str]] = {
    "indicator": lambda each: each.indicator,
    "frame rate": lambda each: _band(each.frame_rate_hz, (10, 25, 70), " Hz"),
    "noise level": lambda each: _band(noise_level(each.dff, each.frame_rate_hz), (0.5, 1, 2)),
}


def tables(options: BenchOptions) -> Iterator[Table]:
    pool = chosen_recordings(options)
    scores = np.array([recording_scores(each) for each in pool])
    told = np.array([recording_scores(each, each.indicator) for each in pool])
    rows = (_row("not given", scores)[:4], _row("given", told)[:4])
    yield Table("All recordings, one by one", ("the indicator", "recordings", *_COLUMNS[:2]), rows)
    for name, group_of in _GROUPINGS.items():
        groups = defaultdict(list)
        for recording, score in zip(pool, scores, strict=True):
            if name == "indicator" or not recording.dataset.startswith("SF"):
                groups[group_of(recording)].append(score)
        grouped = tuple(_row(group, np.array(groups[group])) for group in sorted(groups))
        yield Table(f"By {name}", (name, "recordings", *_COLUMNS), grouped)


def recording_scores(recording: Recording, indicator: str = "") -> list[float]:
    """Correlation, the count's error, whether the interval holds, and the confidence."""
    spikes, truth = infer_spikes(recording.traces(), indicator=indicator), len(recording.spikes_s)
    assert spikes.count_intervals is not None
    (low, high), start_s = spikes.count_intervals[0], recording.start_s
    bins = score_bins(spikes.expected[0], spikes.bin_rate_hz, start_s, recording.spikes_s + start_s)
    error = abs(float(log_ratio(truth, spikes.counts[0])))
    return [pearson(*bins) if truth else math.nan, error, low <= truth <= high, spikes.confidence]


def _row(name: str, scores: np.ndarray) -> tuple[str, ...]:
    correlations, errors, held, confidences = scores.T
    shares = (held, errors <= math.log(CLOSE_FACTOR), confidences)
    return (
        name,
        str(len(scores)),
        f"{np.nanmean(correlations):.2f}",
        f"{np.exp(np.median(errors)):.2f}",
        *(f"{100 * each.mean():.0f} %" for each in shares),
    )
