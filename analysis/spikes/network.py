"""The default method: one network for every indicator and frame rate."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import torch

from analysis.arrays import Floats
from analysis.dsp.fluorescence import noise_level
from analysis.networks.precision import has_fast_bfloat16
from analysis.networks.spikes import STRIDE_BINS, SpikeNetwork
from analysis.networks.weights import read_weights, shipped
from analysis.results.spikes import Spikes
from analysis.spikes.events import discrete_events_s
from analysis.spikes.features import Features, features
from analysis.spikes.population import Estimate, Estimator, estimate_population
from analysis.traces import Traces

TRAINED_RATES_HZ = (2.4, 185.0)
NOISIEST_TRAINED = 15.0
SHORTEST_TRAINED_S = 8.0
_CHUNK_BINS = 2560 * STRIDE_BINS
_MARGIN_BINS = 24 * STRIDE_BINS  # more than the network sees to either side


@dataclass(frozen=True)
class Model:
    network: SpikeNetwork
    dtype: torch.dtype
    profile_mean: Floats
    profile_whitening: Floats

    def strangeness(self, profile: Floats) -> float:
        """Above 1, the profile is more unusual than all but 1 in 200 of the training data's."""
        return float(np.linalg.norm(self.profile_whitening @ (profile - self.profile_mean)))


def infer_spikes(traces: Traces) -> Spikes:
    return estimate_population(traces, estimator(traces), calibrated=True)


def estimator(traces: Traces) -> Estimator:
    model = load()

    def estimate(trace: Floats) -> Estimate:
        shown = features(trace, traces.frame_rate_hz, scale_known=traces.scale_known)
        expected = _expected_spikes(model, shown)
        warning = _unfamiliar(trace, traces, model.strangeness(shown.profile))
        return Estimate(expected, discrete_events_s(expected), warning)

    return estimate


@cache
def load() -> Model:
    arrays, settings = read_weights(shipped("spikes"))
    mean, whitening = arrays.pop("profile_mean"), arrays.pop("profile_whitening")
    network = SpikeNetwork(**settings)
    network.load_state_dict({name: torch.tensor(array) for name, array in arrays.items()})
    dtype = torch.bfloat16 if has_fast_bfloat16() else torch.float32
    return Model(network.to(dtype).eval(), dtype, mean, whitening)


@torch.inference_mode()
def _expected_spikes(model: Model, shown: Features) -> Floats:
    """In chunks of equal length, whose margins are dropped."""
    bins = len(shown.curves)
    chunks = -(-bins // _CHUNK_BINS)
    size = -(-bins // (chunks * STRIDE_BINS)) * STRIDE_BINS
    padding = (0, chunks * size - bins)
    curves = torch.from_numpy(np.pad(shown.curves, (padding, (0, 0)), "edge")).to(model.dtype)
    profile = torch.from_numpy(shown.profile).to(model.dtype)[None]
    parts = []
    for start in range(0, len(curves), size):
        first = max(start - _MARGIN_BINS, 0)
        stretch = curves[None, first : start + size + _MARGIN_BINS]
        output = model.network(stretch, profile, torch.ones(stretch.shape[:2], dtype=model.dtype))
        parts.append(output[0, start - first : start - first + size])
    return torch.cat(parts)[:bins].numpy()


def _unfamiliar(trace: Floats, traces: Traces, strangeness: float) -> str:
    """Why the estimate may be poor, or nothing."""
    rate_hz = traces.frame_rate_hz
    slowest_hz, fastest_hz = TRAINED_RATES_HZ
    if not slowest_hz <= rate_hz <= fastest_hz:
        return "The frame rate is outside the 2.5 to 180 Hz that the network was trained on."
    seen = trace[np.isfinite(trace)]
    if len(seen) < SHORTEST_TRAINED_S * rate_hz:
        return "The trace is shorter than any that the network was trained on."
    if traces.scale_known and noise_level(seen, rate_hz) > NOISIEST_TRAINED:
        return "The trace is noisier than those that the network was trained on."
    if strangeness > 1:
        return "The trace is unlike those that the network was trained on."
    return ""
