"""S2S for the singing voice (Sebastian 2019, section 5.2.5), which learns its own filters."""

from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ
from analysis.networks.separator import Separator, compressed

LENGTH = 1600
HOP = 160
SMOOTHING_FRAMES = 5


class VoiceS2s(Separator):
    """Analysis filters, smoothing, three dense layers that give a mask, and synthesis filters.

    The smoothed magnitude M divides the coefficients C into M and a phase-like C / M. The layers'
    estimate of the voice's magnitude is a mask times M, so with that phase it is the mask times C.
    """

    gain: Tensor

    def __init__(self, *, filters: int, width: int, tied: bool) -> None:
        super().__init__()
        self.settings = {"filters": filters, "width": width, "tied": tied}
        shapes, scales = _tone_bursts(filters)
        # (1 or 2, filters, LENGTH): the first bank analyses, and the last synthesises.
        self.filter_weight = nn.Parameter(shapes.repeat(1 if tied else 2, 1, 1))
        self.register_buffer("scales", scales)
        self.smoothing = nn.Parameter(torch.full((SMOOTHING_FRAMES, filters), 1 / SMOOTHING_FRAMES))
        self.layers = nn.ModuleList(
            nn.Linear(*sizes) for sizes in pairwise((filters, width, width, width))
        )
        self.mask = nn.Linear(width, filters)
        self.register_buffer("gain", torch.ones(()))  # which the loss cannot see

    def forward(self, mono: Tensor, channels: Tensor | None = None) -> Tensor:
        """The voice in `channels`, or else in `mono` itself. Each is (batch, time)."""
        banks = self.filter_weight * self.get_buffer("scales")
        coefficients = _analyse(mono, banks[0])
        hidden = compressed(self._smoothed(coefficients.float().abs()))
        for layer in self.layers:
            hidden = layer(hidden).relu()
        if channels is not None:
            coefficients = _analyse(channels, banks[0])
        pieces = (self.mask(hidden).sigmoid() * coefficients) @ banks[-1]
        return self.gain * _overlap_add(pieces)[:, LENGTH // 2 :][:, : mono.shape[1]]

    def _smoothed(self, sizes: Tensor) -> Tensor:
        padded = nn.functional.pad(sizes.mT, (SMOOTHING_FRAMES // 2,) * 2)
        kernels = self.smoothing.T[:, None]
        return nn.functional.conv1d(padded, kernels, groups=len(kernels)).mT.float().relu()

    def extract(self, mono: Floats, channels: Floats) -> Floats:
        voice: Floats = self(torch.from_numpy(mono)[None], torch.from_numpy(channels)).numpy()
        return voice


def _analyse(samples: Tensor, bank: Tensor) -> Tensor:
    """A strided convolution: (batch, frames, filters)."""
    padded = nn.functional.pad(samples, (LENGTH // 2, LENGTH // 2))
    return nn.functional.linear(padded.unfold(1, LENGTH, HOP).contiguous(), bank)


def _overlap_add(pieces: Tensor) -> Tensor:
    """The sum (batch, time) of pieces (batch, frames, LENGTH) that start HOP apart."""
    steps = LENGTH // HOP
    shifted = (
        nn.functional.pad(part.float(), (0, 0, step, steps - 1 - step))
        for step, part in enumerate(pieces.split(HOP, dim=2))
    )
    return sum(shifted, torch.zeros(())).flatten(1)


def _tone_bursts(filters: int) -> tuple[Tensor, Tensor]:
    """Sine and cosine bursts (filters, LENGTH) to start from, closest and longest at low pitch.

    With the scales (filters, 1), analysis and then synthesis gives back about what went in.
    """
    steps = np.linspace(0, 1, filters // 2 + 1)
    edges = 0.5 * (0.35 * steps + 0.65 * steps**3)  # in cycles a sample
    centres, gaps = (edges[1:] + edges[:-1])[:, None] / 2, np.diff(edges)[:, None]
    times = np.arange(LENGTH) - LENGTH // 2
    lengths = np.clip(1.4 / gaps, 0.02 * ANALYSIS_RATE_HZ, LENGTH)
    windows = np.cos(np.pi * np.clip(times / lengths, -0.5, 0.5)) ** 2
    # Tall shapes under small scales learn slowly, as filters must that keep bands apart.
    bursts = 4 * windows * np.exp(2j * np.pi * centres * times)
    scales = np.sqrt(2 * gaps * HOP / np.square(np.abs(bursts)).sum(axis=1, keepdims=True))
    return (
        torch.from_numpy(np.concatenate([bursts.real, bursts.imag])).float(),
        torch.from_numpy(np.concatenate([scales, scales])).float(),
    )
