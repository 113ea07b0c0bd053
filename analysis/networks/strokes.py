"""The stroke network: a class from a few spectra around one onset of the separated drum."""

from functools import cache

import numpy as np
import torch
from scipy.fft import rfft, rfftfreq
from torch import Tensor, nn

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.dsp.framing import around_events
from analysis.dsp.stft import hann
from analysis.networks.concert import STROKE_CLASSES
from analysis.networks.weights import read_weights, shipped

BANDS = 84  # a semitone apart, so that another tuning is a shift
LOWEST_HZ = 55.0
# Each window's length, and its centres in ms after the onset. Long ones resolve the partials that
# ring, and short ones the attack and the decay.
_VIEWS = ((1024, (-40, 28, 55, 90, 140, 210)), (256, (-16, 2, 10, 20, 34, 52, 80)))
SPECTRA = sum(len(centres_ms) for _, centres_ms in _VIEWS)
_MARGIN = 4096


def stroke_spectra(samples: Floats, times_s: Floats) -> Floats:
    """Power of shape (strokes, SPECTRA, BANDS)."""
    padded = np.pad(samples, _MARGIN)
    views = []
    for size, centres_ms in _VIEWS:
        centres = (times_s[:, None] + np.array(centres_ms) / 1000) * ANALYSIS_RATE_HZ
        starts = (centres.astype(int) + _MARGIN - size // 2).clip(0, len(padded) - size)
        frames = np.lib.stride_tricks.sliding_window_view(padded, size)[starts]
        views.append(np.abs(rfft(frames * hann(size))) ** 2 @ _filters(size))
    return np.concatenate(views, axis=1)


@cache
def _filters(size: int) -> Floats:
    centres_hz = LOWEST_HZ * 2 ** (np.arange(BANDS) / 12)
    hz = rfftfreq(size, 1 / ANALYSIS_RATE_HZ)[:, None]
    filters = np.maximum(1 - np.abs(hz - centres_hz) / np.maximum(0.06 * centres_hz, hz[1]), 0)
    return np.asarray(filters / size**2, np.float32)


def _stage(inputs: int, outputs: int, size: int, stride: int) -> list[nn.Module]:
    convolution = nn.Conv1d(inputs, outputs, size, stride, size // 2, bias=False)
    return [convolution, nn.BatchNorm1d(outputs), nn.ReLU()]


class StrokeNetwork(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.bands = nn.Sequential(
            *_stage(2 * SPECTRA + 1, width, 5, 2),
            *_stage(width, width, 5, 1),
            *_stage(width, width, 5, 2),
            *_stage(width, 2 * width, 5, 1),
            nn.AdaptiveMaxPool1d(3),
        )
        self.name = nn.Sequential(
            nn.Flatten(),
            nn.Linear(6 * width, 128, bias=False),
            nn.BatchNorm1d(128),
            nn.ReLU(),
            nn.Linear(128, len(STROKE_CLASSES)),
        )

    def forward(self, power: Tensor) -> Tensor:
        """(strokes, SPECTRA, BANDS) to logits over STROKE_CLASSES, whatever the level."""
        level = power[:, 1:3].mean((1, 2), keepdim=True) + 1e-20
        logs = (power / level + 1e-4).log() / 4 + 1
        place = torch.linspace(-1, 1, BANDS).expand(len(power), 1, BANDS)
        logits: Tensor = self.name(self.bands(torch.cat([logs, (logs - 1).exp(), place], dim=1)))
        return logits


@cache
def shipped_network() -> StrokeNetwork:
    arrays, settings = read_weights(shipped("strokes"))
    network = StrokeNetwork(settings["width"])
    network.load_state_dict({name: torch.from_numpy(array) for name, array in arrays.items()})
    return network.eval()


@torch.inference_mode()
def stroke_probabilities(percussion: Audio, times_s: Floats) -> Floats:
    """(strokes, STROKE_CLASSES)."""
    probabilities = np.zeros((len(times_s), len(STROKE_CLASSES)), np.float32)
    for chosen, samples, within_s in around_events(percussion.mono(), times_s):
        power = stroke_spectra(samples / (np.abs(samples).max() + 1e-20), within_s)
        probabilities[chosen] = shipped_network()(torch.from_numpy(power)).softmax(1).numpy()
    return probabilities
