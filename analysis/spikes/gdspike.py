"""GDspike (Sebastian 2019, section 4.4.4): spikes from the group delay of a trace."""

import importlib
from dataclasses import replace

import numpy as np
from scipy import fft, signal

from analysis.arrays import Floats
from analysis.dsp.fluorescence import bridged, rebased
from analysis.dsp.group_delay import minimum_phase_group_delay
from analysis.errors import InputError
from analysis.results.spikes import Spikes
from analysis.spikes.grid import GRID_RATE_HZ, on_grid
from analysis.spikes.population import Estimate, estimate_population
from analysis.traces import Traces

SHARPENABLE = ("network", "s2s")
_DECAY_S = 0.5


def gdspike(
    traces: Traces, *, smoothing_s: float = 0.08, threshold_sd: float = 2.0, sharpen: str = ""
) -> Spikes:
    """`smoothing_s` is the window scale factor as a time; events are peaks over mean + k sd.

    `sharpen` names a method whose output is processed in place of the trace.
    """
    if sharpen not in ("", *SHARPENABLE):
        raise InputError(f"gdspike cannot sharpen {sharpen!r}. Choose from: network, s2s.")
    # Imported by name, so that GDspike by itself does not load torch.
    first = sharpen and importlib.import_module(f"analysis.spikes.{sharpen}").estimator(traces)

    def estimate(trace: Floats) -> Estimate:
        if first:
            earlier = first(trace)
            curve, warning = _leaky_sum(earlier.expected), earlier.warning
        else:
            dff = rebased(trace, traces.frame_rate_hz, scale_known=traces.scale_known)
            curve, warning = on_grid(bridged(dff), traces.frame_rate_hz), ""
        information, apexes, heights = triangulate(trace_group_delay(curve, smoothing_s))
        events = apexes[heights > information.mean() + threshold_sd * information.std()]
        # Group delay has no unit of spikes; scaled so, the curve at least sums to the events.
        information *= max(len(events), 1) / max(information.sum(), 1e-30)
        return Estimate(information, events / GRID_RATE_HZ, warning)

    return estimate_population(traces, estimate, calibrated=False)


def sharpened(traces: Traces, *, indicator: str = "") -> Spikes:
    """`indicator` is as for the network."""
    if indicator:
        traces = replace(traces, metadata={**traces.metadata, "indicator": indicator})
    return gdspike(traces, smoothing_s=0.04, sharpen="network")


def trace_group_delay(curve: Floats, smoothing_s: float) -> Floats:
    """The minimum-phase group delay of a curve on the grid, read as a magnitude spectrum."""
    # A spectrum near zero makes the group delay spike, so the curve is lifted by its own range.
    lifted = curve - curve.min() + (np.ptp(curve) or 1.0)
    padding = fft.next_fast_len(len(curve), real=True) + 1 - len(curve)
    spectrum = np.pad(lifted, (0, padding), mode="edge")
    return minimum_phase_group_delay(spectrum, smoothing_s * GRID_RATE_HZ)[: len(curve)]


def triangulate(delay: Floats) -> tuple[Floats, Floats, Floats]:
    """An isosceles triangle over every rise between two turning points, as high as the rise.

    Returns the curve of triangles, and their apexes' places and heights.
    """
    rising = np.diff(delay) > 0
    turns = np.concatenate([[0], np.flatnonzero(rising[1:] != rising[:-1]) + 1, [len(delay) - 1]])
    heights = np.maximum(np.diff(delay[turns]), 0)
    apexes = (turns[1:] + turns[:-1]) / 2
    corners, levels = np.zeros((2, 2 * len(turns) - 1))
    corners[::2], corners[1::2], levels[1::2] = turns, apexes, heights
    return np.interp(np.arange(len(delay)), corners, levels), apexes, heights


def _leaky_sum(expected: Floats) -> Floats:
    """Spikes as a noiseless trace, which rises where they are: rises are what GDspike finds."""
    decay = np.exp(-1 / (_DECAY_S * GRID_RATE_HZ))
    trace: Floats = signal.lfilter([0.5, 0.5], [1, -decay], expected)
    return trace
