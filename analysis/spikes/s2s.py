"""Spikes from the thesis's signal-to-signal network."""

from functools import cache

import numpy as np
import torch

from analysis.arrays import Floats
from analysis.dsp.fluorescence import bridged, rebased
from analysis.networks.spikes_s2s import WIDTH, SignalToSignal
from analysis.networks.weights import read_weights, shipped
from analysis.results.spikes import Spikes
from analysis.spikes.events import discrete_events_s
from analysis.spikes.grid import on_grid
from analysis.spikes.population import Estimate, Estimator, estimate_population
from analysis.traces import Traces

_CHUNK_BINS = 8192


def s2s(traces: Traces) -> Spikes:
    return estimate_population(traces, estimator(traces), calibrated=False)


def estimator(traces: Traces) -> Estimator:
    network, gain = load()

    def estimate(trace: Floats) -> Estimate:
        curve = network_input(trace, traces.frame_rate_hz, scale_known=traces.scale_known)
        expected = gain * spike_information(network, curve)
        return Estimate(expected, discrete_events_s(expected))

    return estimate


@cache
def load() -> tuple[SignalToSignal, float]:
    arrays, settings = read_weights(shipped("spikes-s2s"))
    network = SignalToSignal()
    network.load_state_dict({name: torch.tensor(array) for name, array in arrays.items()})
    return network.eval(), settings["gain"]


def network_input(trace: Floats, frame_rate_hz: float, *, scale_known: bool = True) -> Floats:
    """The trace on the grid. Dividing by the root of its spread evens out the indicators."""
    curve = on_grid(bridged(rebased(trace, frame_rate_hz, scale_known=scale_known)), frame_rate_hz)
    scaled: Floats = curve / (np.sqrt(curve.std()) / 2 + np.float32(1e-12))
    return scaled


@torch.inference_mode()
def spike_information(network: SignalToSignal, curve: Floats) -> Floats:
    """The network's output above its resting level, which a correlation loss leaves free."""
    padded = torch.from_numpy(np.pad(curve, WIDTH, mode="edge"))[None]
    chunks = [
        network(padded[:, start : start + _CHUNK_BINS + 2 * WIDTH])[0, WIDTH:-WIDTH]
        for start in range(0, len(curve), _CHUNK_BINS)
    ]
    output = torch.cat(chunks).numpy()
    above: Floats = np.maximum(output - np.percentile(output, 20), 0)
    return above
