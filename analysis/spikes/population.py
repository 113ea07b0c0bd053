"""Running a one-ROI estimator over a recording. Gaps, flat ROIs and bins are settled here."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Floats
from analysis.dsp.fluorescence import noise_level
from analysis.errors import Skipped
from analysis.results.spikes import Spikes
from analysis.spikes.count_error import chance_of_close, interval
from analysis.spikes.grid import GRID_RATE_HZ, rebinned
from analysis.traces import Traces

# Spikes can be timed more finely than frames, so slow frames are cut into several bins.
WANTED_BIN_RATE_HZ = 48.0
MOST_BINS_PER_FRAME = 8
MOST_BINS = 120_000_000  # over all ROIs; beyond it a frame gets fewer bins
LONGEST_S = 48 * 3600


@dataclass(frozen=True)
class Estimate:
    """One ROI's spikes."""

    expected: Floats  # on the grid
    events_s: Floats  # from the first frame
    warning: str = ""
    spread: float | None = None  # of the error in its count, from a method that knows it


Estimator = Callable[[Floats], Estimate]  # takes dF/F at the frame rate, with NaN in its gaps


def estimate_population(traces: Traces, estimate: Estimator, *, calibrated: bool) -> Spikes:
    rois, frames = traces.dff.shape
    rate_hz = traces.frame_rate_hz
    if traces.duration_s > LONGEST_S:
        raise Skipped(f"The recording is over {LONGEST_S // 3600} hours long. Is its rate right?")
    wanted = min(math.ceil(WANTED_BIN_RATE_HZ / rate_hz), MOST_BINS_PER_FRAME)
    per_frame = max(min(wanted, MOST_BINS // traces.dff.size), 1)
    expected = np.zeros((rois, frames * per_frame), np.float32)
    events_s: list[Floats] = []
    warnings: list[str] = []
    spreads: list[float | None] = []
    varying = 0
    for trace, row in zip(traces.dff, expected, strict=True):
        seen = np.isfinite(trace)
        if seen.any() and np.nanmax(trace) > np.nanmin(trace):
            varying += 1
            found = _estimate_where_seen(trace, rate_hz, estimate)
            row[:] = rebinned(found.expected, GRID_RATE_HZ, rate_hz * per_frame, len(row))
        else:
            found = Estimate(row, np.zeros(0), "The trace is flat or empty.")
        row.reshape(frames, per_frame)[~seen] = np.nan
        frame = np.floor(found.events_s * rate_hz).astype(int).clip(0, frames - 1)
        events_s.append(traces.start_s + found.events_s[seen[frame]])
        warnings.append(found.warning)
        spreads.append(found.spread)
    if not varying:
        raise Skipped("Every trace is flat.")
    noise = np.array([noise_level(trace, rate_hz) for trace in traces.dff])
    spikes = Spikes(
        expected=expected,
        bin_rate_hz=rate_hz * per_frame,
        start_s=traces.start_s,
        event_rois=np.repeat(np.arange(rois), [len(each) for each in events_s]),
        event_times_s=np.concatenate(events_s),
        roi_names=traces.roi_names,
        noise=noise,
        frames=frames,
        frame_rate_hz=rate_hz,
        confidence=warnings.count("") / rois,
        warnings=(*traces.warnings, *_tallied(warnings)),
        roi_warnings=tuple(warnings),
        calibrated=calibrated and traces.scale_known,
        reading=traces.reading,
    )
    return _with_intervals(spikes, spreads) if any(spreads) else spikes


def _with_intervals(spikes: Spikes, spreads: list[float | None]) -> Spikes:
    """The confidence is the share of counts expected to be close; an ROI in doubt adds nothing."""
    intervals = [
        interval(count, spread) if spread else (np.nan, np.nan)
        for count, spread in zip(spikes.counts, spreads, strict=True)
    ]
    chances = [
        chance_of_close(spread) if spread and not warning else 0.0
        for spread, warning in zip(spreads, spikes.roi_warnings, strict=True)
    ]
    return replace(spikes, count_intervals=np.array(intervals), confidence=float(np.mean(chances)))


def _estimate_where_seen(trace: Floats, rate_hz: float, estimate: Estimator) -> Estimate:
    """A column that ends early gives what it would give by itself."""
    last = len(trace) - int(np.isfinite(trace[::-1]).argmax())
    found = estimate(trace[:last])
    inside = found.events_s[found.events_s < last / rate_hz]
    return replace(found, events_s=inside)


def _tallied(warnings: list[str]) -> list[str]:
    return [
        f"{warnings.count(text)} of {len(warnings)} ROIs: {text}"
        for text in dict.fromkeys(warnings)
        if text
    ]
