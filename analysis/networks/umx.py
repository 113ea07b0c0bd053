"""Open-Unmix for tabla, with an onset branch (Deshpande 2020, chapter 3 and model 7a)."""

import numpy as np
import torch
from torch import Tensor, nn

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ
from analysis.networks.separator import Separator, compressed, magnitudes, masked

HOP = round(0.023 * ANALYSIS_RATE_HZ)
WINDOW = 4 * HOP
BINS = WINDOW // 2 + 1
LOSS_BINS = 4000 * WINDOW // ANALYSIS_RATE_HZ + 1
BRANCH_FRAMES = 7
_BRANCH_FILTERS = 8


class Unmix(Separator):
    """A dense layer, three bidirectional LSTM layers with a skip, and two more dense layers."""

    def __init__(self, *, width: int, branch: bool) -> None:
        super().__init__()
        self.settings = {"width": width, "branch": branch}
        self.input_scaler = nn.BatchNorm1d(BINS)
        self.first = _dense(BINS, width)
        self.lstm = nn.LSTM(width, width // 2, 3, batch_first=True, bidirectional=True)
        self.second = _dense(2 * width, width)
        # The last normalisation's own scale and shift are the output scaler.
        self.third = _dense(width, LOSS_BINS)
        nn.init.constant_(self.third.get_parameter("1.weight"), 0.1)
        nn.init.constant_(self.third.get_parameter("1.bias"), 0.2)
        self.branch = OnsetBranch() if branch else None

    def forward(self, magnitude: Tensor) -> tuple[Tensor, Tensor | None]:
        """The mask (batch, frames, LOSS_BINS) and the onsets' logits (batch, frames)."""
        shape = (*magnitude.shape[:2], -1)
        encoded = self.first(self.input_scaler(compressed(magnitude).flatten(0, 1))).tanh()
        remembered, _ = self.lstm(encoded.view(shape))
        shared = self.second(torch.cat([encoded, remembered.flatten(0, 1)], 1)).relu()
        mask = self.third(shared).relu().view(shape).float()
        return mask, self.branch(shared.view(shape)) if self.branch else None

    def mask(self, mono: Floats) -> Tensor:
        """(frames, BINS). The loss trains nothing above 4 kHz, which gets the mean from 3 to 4."""
        mask = self(magnitudes(mono[np.newaxis], WINDOW, HOP))[0][0]
        above = mask[:, LOSS_BINS * 3 // 4 :].mean(1, keepdim=True).expand(-1, BINS - LOSS_BINS)
        return torch.cat([mask, above], 1)

    def extract(self, mono: Floats, channels: Floats) -> Floats:
        return masked(channels, self.mask(mono), WINDOW, HOP)

    def onset_probability(self, mono: Floats) -> Floats:
        """One value for each HOP of `mono`, which has about unit power."""
        _, logits = self(magnitudes(mono[np.newaxis], WINDOW, HOP))
        probability: Floats = logits[0].sigmoid().numpy()
        return probability


class OnsetBranch(nn.Module):
    """Filters of one unit by seven frames, a mean over the units, and a dense layer."""

    def __init__(self) -> None:
        super().__init__()
        self.filters = nn.Linear(BRANCH_FRAMES, _BRANCH_FILTERS)
        self.dense = nn.Linear(_BRANCH_FILTERS, 1)
        nn.init.constant_(self.dense.bias, -2.0)  # about one frame in eight has a stroke

    def forward(self, shared: Tensor) -> Tensor:
        padded = nn.functional.pad(shared, (0, 0, BRANCH_FRAMES // 2, BRANCH_FRAMES // 2))
        pooled = self.filters(padded.unfold(1, BRANCH_FRAMES, 1)).relu().float().mean(2)
        # A mean over many units varies little, and the gain spares the weights a long climb.
        logits: Tensor = self.dense(8 * pooled)[..., 0].float()
        return logits


def _dense(inputs: int, outputs: int) -> nn.Sequential:
    return nn.Sequential(nn.Linear(inputs, outputs, bias=False), nn.BatchNorm1d(outputs))
