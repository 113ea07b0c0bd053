"""The baseline and the noise level of a calcium trace."""

import numpy as np
from scipy import ndimage

from analysis.arrays import Floats

BASELINE_WINDOW_S = 120.0  # longer than a bout of firing, shorter than bleaching
BASELINE_PERCENTILE = 10
USUAL_NOISE = (0.3, 10.0)
_CELL_S = 0.5
_RESTING_WINDOW_S = 24.0  # longer than a burst; a cell that fires for longer seems at rest
ABSURD_DFF = 1e9  # beyond it, sums of squares would overflow


def noise_level(dff: Floats, frame_rate_hz: float) -> float:
    """100 x the median frame-to-frame change / sqrt(rate) (Rupprecht et al. 2021); 0 if empty."""
    changes = np.abs(np.diff(dff))
    changes = changes[np.isfinite(changes)]
    return float(100 * np.median(changes) / np.sqrt(frame_rate_hz)) if len(changes) else 0.0


def bridged(trace: Floats) -> Floats:
    """The trace with straight lines across its gaps; zeros if it is all gap."""
    seen = np.isfinite(trace)
    if seen.all():
        return trace
    if not seen.any():
        return np.zeros_like(trace)
    return np.interp(np.arange(len(trace)), np.flatnonzero(seen), trace[seen]).astype(trace.dtype)


def baseline(trace: Floats, frame_rate_hz: float) -> Floats:
    """The resting level at every frame: a running low percentile of the frames that were seen."""
    seen = np.flatnonzero(np.isfinite(trace))
    if not len(seen):
        return np.zeros_like(trace)
    # Averaging first keeps the noise from dragging the percentile down.
    size = int(np.clip(round(_CELL_S * frame_rate_hz), 1, len(seen)))
    whole = seen[: len(seen) // size * size].reshape(-1, size)
    cells = trace[whole].mean(axis=1)
    window = max(round(BASELINE_WINDOW_S * frame_rate_hz / size), 15) | 1
    if len(cells) <= window:
        return np.full_like(trace, np.percentile(cells, BASELINE_PERCENTILE))
    low = ndimage.percentile_filter(cells, BASELINE_PERCENTILE, window, mode="reflect")
    smooth = ndimage.uniform_filter1d(low, window // 2, mode="nearest")
    return np.interp(np.arange(len(trace)), whole[:, size // 2], smooth).astype(trace.dtype)


def block_means(trace: Floats, size: int) -> Floats:
    """The mean of every `size` values in a row; a shorter remainder is dropped."""
    return np.asarray(trace[: len(trace) // size * size].reshape(-1, size).mean(axis=1))


def resting_level(trace: Floats, frame_rate_hz: float) -> Floats:
    """A baseline that follows bleaching and steps in brightness, of a trace with no gaps.

    It is the running maximum of the running minimum, raised by what noise takes from a minimum.
    """
    size = int(np.clip(round(_CELL_S / 2 * frame_rate_hz), 1, len(trace)))
    cells = block_means(trace, size)
    smooth = ndimage.uniform_filter1d(cells, 3, mode="reflect")
    # A dip, as when the tissue moves, would otherwise pull down all that lies around it.
    smooth = ndimage.median_filter(smooth, 5, mode="mirror")
    window = max(round(_RESTING_WINDOW_S * frame_rate_hz / size), 15) | 1
    floor = ndimage.maximum_filter1d(ndimage.minimum_filter1d(smooth, window), window)
    floor += 0.8 * np.median(np.abs(np.diff(cells))) if len(cells) > 1 else 0
    places = size * np.arange(len(cells)) + (size - 1) / 2
    return np.interp(np.arange(len(trace)), places, floor).astype(trace.dtype)


def rebased(dff: Floats, frame_rate_hz: float, *, scale_known: bool = True) -> Floats:
    """dF/F taken again, against our own baseline, which undoes each lab's choice of F0."""
    dff = np.clip(dff, -ABSURD_DFF, ABSURD_DFF)
    rest = baseline(dff, frame_rate_hz)
    return (dff - rest) / np.maximum(1 + rest, 0.3) if scale_known else dff - rest
