"""The default method: one network for every indicator and frame rate."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import torch

from analysis.arrays import Floats
from analysis.dsp.fluorescence import block_means, noise_level
from analysis.errors import InputError
from analysis.networks.precision import has_fast_bfloat16
from analysis.networks.spikes import RECALL_STEPS, STRIDE_BINS, SpikeNetwork
from analysis.networks.weights import read_weights, shipped
from analysis.results.spikes import Spikes
from analysis.spikes.count_error import FEW_SPIKES, spread_of
from analysis.spikes.events import discrete_events_s
from analysis.spikes.features import MEASURED_SIZE, Features, features
from analysis.spikes.population import Estimate, Estimator, estimate_population
from analysis.traces import Traces

TRAINED_RATES_HZ = (2.4, 185.0)
NOISIEST_TRAINED = 15.0
SHORTEST_TRAINED_S = 8.0
_QUICK_S, _LOPSIDED = 0.2, 1.4
_CHUNK_BINS = 4096 * STRIDE_BINS
_MARGIN_BINS = (RECALL_STEPS + 24) * STRIDE_BINS  # more than the network sees to either side


@dataclass(frozen=True)
class Model:
    network: SpikeNetwork
    dtype: torch.dtype
    profile_mean: Floats
    profile_whitening: Floats
    error_weights: Floats | None = None  # of `error_cues`, for the spread of the error in a count
    gain: float = 1.0  # the loss is wary of invented spikes, and so counts too few

    def strangeness(self, profile: Floats) -> float:
        """Above 1, the profile is more unusual than all but 1 in 200 of the training data's."""
        return float(
            np.linalg.norm(self.profile_whitening @ (profile[:MEASURED_SIZE] - self.profile_mean))
        )


def infer_spikes(traces: Traces, *, indicator: str = "") -> Spikes:
    """`indicator`, such as GCaMP6s, takes the place of the one that the file names."""
    return estimate_population(traces, estimator(traces, indicator), calibrated=True)


def estimator(traces: Traces, indicator: str = "") -> Estimator:
    model, indicator = load(), indicator or traces.metadata.get("indicator", "")

    def estimate(trace: Floats) -> Estimate:
        shown = features(
            trace, traces.frame_rate_hz, scale_known=traces.scale_known, indicator=indicator
        )
        expected = expected_spikes(model, shown)
        cues = error_cues(model, shown, float(expected.sum()))
        spread = (
            None if model.error_weights is None else float(spread_of(cues, model.error_weights))
        )
        warning = _unfamiliar(trace, traces, model.strangeness(shown.profile))
        return Estimate(expected, discrete_events_s(expected), warning, spread)

    return estimate


@cache
def load() -> Model:
    return model_from(*read_weights(shipped("spikes")))


def model_from(arrays: dict[str, Floats], settings: dict[str, int]) -> Model:
    if "tally.0.weight" not in arrays:
        raise InputError("These spike weights are of an earlier network. Run: mirdb train spikes")
    arrays = dict(arrays)
    error_weights, (gain,) = arrays.pop("error_weights", None), arrays.pop("gain", [1.0])
    mean, whitening = arrays.pop("profile_mean"), arrays.pop("profile_whitening")
    network = SpikeNetwork(**settings)
    network.load_state_dict({name: torch.tensor(array) for name, array in arrays.items()})
    dtype = torch.bfloat16 if has_fast_bfloat16() else torch.float32
    return Model(network.to(dtype).eval(), dtype, mean, whitening, error_weights, float(gain))


def error_cues(model: Model, shown: Features, count: float) -> Floats:
    """What tells how wrong a count may be."""
    scale_known, log_noise = shown.profile[1:3]
    told = shown.profile[MEASURED_SIZE:].any()
    strangeness = min(model.strangeness(shown.profile), 1.5)
    return np.array(
        [3 * FEW_SPIKES / (count + 3 * FEW_SPIKES), scale_known, told, log_noise, strangeness]
    )


@torch.inference_mode()
def expected_spikes(model: Model, shown: Features) -> Floats:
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
    expected = model.gain * torch.cat(parts)[:bins].numpy()
    return expected if shown.shown is None else np.bincount(shown.shown, expected).astype("f")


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
    if _points_down(seen, rate_hz):
        return "The transients point down. Is the trace inverted, or the indicator one that dims?"
    if strangeness > 1:
        return "The trace is unlike those that the network was trained on."
    return ""


def _points_down(seen: Floats, rate_hz: float) -> bool:
    """Calcium rises fast and falls slowly, so the largest quick changes are rises."""
    size = max(round(_QUICK_S * rate_hz), 1)
    changes = np.diff(block_means(seen, size))
    if len(changes) < 30:
        return False
    # The third largest, since a step or two in brightness may go either way.
    ordered = np.sort(changes)
    fall, rise = -ordered[2], ordered[-3]
    return bool(fall > _LOPSIDED * rise and fall > 5 * np.median(np.abs(changes)))
