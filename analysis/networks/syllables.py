"""The syllable network: where a singer begins a new note, from the separated voice."""

from functools import cache

import numpy as np
import torch
from scipy.fft import rfftfreq
from torch import Tensor, nn
from torch.nn import functional

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.dsp.framing import map_blocks
from analysis.dsp.stft import stft
from analysis.networks.weights import read_weights, shipped

WINDOW, HOP = 640, 160
HOP_S = HOP / ANALYSIS_RATE_HZ
BANDS = 72  # a semitone apart, so that transposing is a shift
LOWEST_HZ = 110.0
_LEVEL_FRAMES = 201
_BLOCK_FRAMES, _MARGIN_FRAMES = 3000, 140


def band_power(samples: Floats, hop: int = HOP) -> Floats:
    """(frames, BANDS); frame t is centred on sample t hop."""
    bands: Floats = np.abs(stft(samples, WINDOW, hop)) ** 2 @ _filters()
    return bands


@cache
def _filters() -> Floats:
    centres_hz = LOWEST_HZ * 2 ** (np.arange(BANDS) / 12)
    hz = rfftfreq(WINDOW, 1 / ANALYSIS_RATE_HZ)[:, None]
    filters = np.maximum(1 - np.abs(hz - centres_hz) / np.maximum(0.06 * centres_hz, hz[1]), 0)
    return np.asarray(filters, np.float32)


class SyllableNetwork(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.enter = nn.Conv1d(2 * BANDS, width, 3, padding=1)
        self.layers = nn.ModuleList(
            nn.Sequential(
                nn.BatchNorm1d(width),
                nn.ReLU(),
                nn.Conv1d(width, width, 3, padding=step, dilation=step),
            )
            for step in (1, 2, 4, 8, 16, 1)
        )
        self.leave = nn.Sequential(nn.BatchNorm1d(width), nn.ReLU(), nn.Conv1d(width, 1, 1))

    def forward(self, power: Tensor) -> Tensor:
        """Band power (batch, BANDS, frames) to onset logits (batch, frames)."""
        level = functional.avg_pool1d(
            power.mean(1, keepdim=True), _LEVEL_FRAMES, 1, _LEVEL_FRAMES // 2, False, False
        )
        bands = (power / (level + 1e-12) + 1e-4).log() / 4 + 1
        maps = self.enter(torch.cat([bands, 3 * bands.diff(prepend=bands[..., :1])], dim=1))
        for layer in self.layers:
            maps = maps + layer(maps)
        logits: Tensor = self.leave(maps)[:, 0] - 3
        return logits


@cache
def shipped_network() -> SyllableNetwork:
    arrays, settings = read_weights(shipped("syllables"))
    network = SyllableNetwork(settings["width"])
    network.load_state_dict({name: torch.from_numpy(array) for name, array in arrays.items()})
    return network.eval()


@torch.inference_mode()
def onset_probability(voice: Audio) -> Floats:
    """That a note begins, every HOP_S."""

    def of_block(samples: Floats) -> Floats:
        power = torch.from_numpy(band_power(samples).T)
        probability: Floats = shipped_network()(power[None])[0].sigmoid().numpy()
        return probability

    def of_voice() -> Floats:
        return map_blocks(
            voice.mono(), of_block, hop=HOP, context=_MARGIN_FRAMES, per_block=_BLOCK_FRAMES
        )

    return voice.derived("syllables", of_voice)
