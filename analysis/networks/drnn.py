"""The deep recurrent network with a joint mask (Sebastian 2019, sections 5.1.3 and 5.2.1)."""

from typing import Literal

import numpy as np
import torch
from scipy.ndimage import uniform_filter1d
from torch import Tensor, nn

from analysis.arrays import Floats
from analysis.dsp.framing import frames
from analysis.dsp.group_delay import group_delay
from analysis.dsp.stft import hann
from analysis.networks.separator import Separator, compressed, magnitudes, masked

Feature = Literal["magnitude", "modgd"]

WINDOW = 1024
HOP = 512
BINS = WINDOW // 2 + 1
CONTEXT = 3
SMOOTHING_BINS = 5
ALPHA_POSITIVE, ALPHA_NEGATIVE = 1.2, 0.45
GAMMA = 0.5  # the thesis gives none for this task


def modgdgram(samples: Floats, magnitude: Tensor) -> Tensor:
    """Equations 2.20 and 2.21 for each frame, with a moving average as the smoothed spectrum.

    The delay is in half windows, so a steady partial has a delay of 1.
    """
    delay = torch.from_numpy(group_delay(frames(samples, WINDOW, HOP) * hann(WINDOW)))
    smoothed = torch.from_numpy(uniform_filter1d(magnitude.numpy(), SMOOTHING_BINS)).clamp(min=1e-6)
    modified = delay / (WINDOW / 2) * magnitude.square() / smoothed ** (2 * GAMMA)
    alpha = torch.where(modified > 0, ALPHA_POSITIVE, ALPHA_NEGATIVE)
    return modified.sign() * (alpha * modified.abs().clamp(min=1e-20).log()).exp()


class Drnn(Separator):
    """Three ReLU layers, of which number `recurrent` (from 1) also hears its own last frame."""

    def __init__(self, *, feature: Feature, width: int, recurrent: int) -> None:
        super().__init__()
        self.settings = {"feature": feature, "width": width, "recurrent": recurrent}
        self.layers = nn.ModuleList(
            nn.Linear(inputs, width) for inputs in (CONTEXT * BINS, width, width)
        )
        self.recurrence = nn.Linear(width, width, bias=False)
        self.sources = nn.Linear(width, 2 * BINS)
        nn.init.ones_(self.sources.bias)  # the mask starts at a half, away from 0 / 0

    def describe(self, samples: Floats) -> tuple[Tensor, Tensor]:
        """The input and the magnitudes, each (batch, frames, BINS), of samples (batch, time)."""
        magnitude = magnitudes(samples, WINDOW, HOP)
        by_delay = self.settings["feature"] == "modgd"
        return compressed(modgdgram(samples, magnitude) if by_delay else magnitude), magnitude

    def forward(self, features: Tensor) -> Tensor:
        """The first source's mask (batch, frames, BINS). The second's is 1 minus that."""
        padded = nn.functional.pad(features, (0, 0, CONTEXT // 2, CONTEXT // 2))
        hidden = torch.cat([padded[:, at : at + features.shape[1]] for at in range(CONTEXT)], 2)
        for number, layer in enumerate(self.layers, 1):
            driven = layer(hidden)
            hidden = self._recur(driven) if number == self.settings["recurrent"] else driven.relu()
        first, second = self.sources(hidden).float().abs().chunk(2, dim=2)
        mask: Tensor = first / (first + second + 1e-6)
        return mask

    def _recur(self, driven: Tensor) -> Tensor:
        states = [torch.zeros_like(driven[:, 0])]
        for frame in driven.unbind(1):
            # The ceiling is never reached in training; it keeps a strange sound from overflowing.
            states.append((frame + self.recurrence(states[-1])).clamp(0, 1e4))
        return torch.stack(states[1:], 1)

    def extract(self, mono: Floats, channels: Floats) -> Floats:
        features, _ = self.describe(mono[np.newaxis])
        return masked(channels, self(features)[0], WINDOW, HOP)
