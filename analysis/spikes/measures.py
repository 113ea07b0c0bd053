"""The thesis's measures of an estimate against recorded spikes (Sebastian 2019, section 4.4.5)."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.spikes.grid import rebinned

SCORE_RATE_HZ = 25.0  # bins of 40 ms
EVENT_TOLERANCE_S = 0.05


@dataclass(frozen=True)
class Measures:
    correlation: float
    auc: float
    f_measure: float
    true_spikes: int
    expected_spikes: float


def measure(
    expected: Floats, bin_rate_hz: float, start_s: float, events_s: Floats, true_s: Floats
) -> Measures | None:
    """One ROI's measures over the time that it was seen; None if it had no spike then."""
    output, counts = score_bins(expected, bin_rate_hz, start_s, true_s)
    if not counts.any() or counts.all():
        return None
    bins = np.round((true_s - start_s) * bin_rate_hz)
    inside = (bins >= 0) & (bins < len(expected))
    seen_s = true_s[inside][np.isfinite(expected[bins[inside].astype(int)])]
    return Measures(
        pearson(output, counts),
        area_under_roc(output, counts > 0),
        f_measure(events_s, seen_s),
        len(seen_s),
        float(np.nansum(expected)),
    )


def score_bins(
    expected: Floats, bin_rate_hz: float, start_s: float, true_s: Floats
) -> tuple[Floats, Floats]:
    """The estimate and the raw spike counts in the clock's 40 ms bins, without the gaps."""
    first = math.ceil((start_s - 0.5 / bin_rate_hz) * SCORE_RATE_HZ - 1e-6)
    last = math.floor((start_s + (len(expected) - 0.5) / bin_rate_hz) * SCORE_RATE_HZ + 1e-6)
    bins = max(last - first, 0)
    shift_s = (first + 0.5) / SCORE_RATE_HZ - start_s
    output, gaps = (
        rebinned(values, bin_rate_hz, SCORE_RATE_HZ, bins, shift_s=shift_s)
        for values in (np.nan_to_num(expected), np.isnan(expected).astype(np.float32))
    )
    places = np.floor(true_s * SCORE_RATE_HZ) - first
    counts = np.bincount(places[(places >= 0) & (places < bins)].astype(int), minlength=bins)
    return output[gaps < 1e-3], counts[gaps < 1e-3].astype(np.float32)


def pearson(output: Floats, counts: Floats) -> float:
    """0 where either is constant."""
    return float(np.corrcoef(output, counts)[0, 1]) if output.std() and counts.std() else 0.0


def area_under_roc(output: Floats, spiked: np.ndarray) -> float:
    """The chance that a bin with a spike has a higher output than one without."""
    quiet = np.sort(output[~spiked])
    below, up_to = (np.searchsorted(quiet, output[spiked], side) for side in ("left", "right"))
    return float((below + up_to).mean() / 2 / len(quiet))


def f_measure(events_s: Floats, true_s: Floats) -> float:
    """Each event can stand for one spike within the tolerance."""
    events = np.sort(events_s).tolist()
    hits = next_event = 0
    for spike_s in np.sort(true_s).tolist():
        while next_event < len(events) and events[next_event] < spike_s - EVENT_TOLERANCE_S:
            next_event += 1
        if next_event < len(events) and events[next_event] <= spike_s + EVENT_TOLERANCE_S:
            hits += 1
            next_event += 1
    return 2 * hits / max(len(events) + len(true_s), 1)
