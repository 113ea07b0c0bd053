"""Deshpande's model 7a: Open-Unmix takes tabla from under a voice; a branch finds its strokes."""

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, max_pool1d, mse_loss

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ
from analysis.networks.separator import magnitudes
from analysis.networks.umx import HOP, LOSS_BINS, WINDOW, Unmix
from analysis.training.duets.fitting import fit_separator, reduced_precision
from analysis.training.duets.mixer import TABLA_UNDER_VOICE, Batch
from analysis.training.loop import Losses
from analysis.training.options import TrainingOptions
from analysis.training.small_networks import save

MINUTES = 20
WIDTH, PAPER_WIDTH = 128, 512
GAMMA = 0.8
# The squared error depends on the level. This makes it about ten times the onset loss, which is
# the proportion that the 10 of equation 3.1 is there to undo.
_ERROR_SCALE = 50


def train(options: TrainingOptions, *, branch: bool = True) -> None:
    torch.manual_seed(options.seed)
    network = Unmix(width=PAPER_WIDTH if options.paper_size else WIDTH, branch=branch)

    def losses_of(batch: Batch) -> Losses:
        mixture, tabla = (magnitudes(each, WINDOW, HOP) for each in (batch.mixtures, batch.wanted))
        with reduced_precision():
            mask, logits = network(mixture)
        error = _ERROR_SCALE * mse_loss(mask * mixture[..., :LOSS_BINS], tabla[..., :LOSS_BINS])
        if logits is None:
            return {"separation": error}
        onsets = onset_loss(logits, batch.onsets_s)
        return {"separation": (1 - GAMMA) * error, "onsets": 10 * GAMMA * onsets}

    fit_separator(
        network,
        losses_of,
        TABLA_UNDER_VOICE,
        options,
        name="umx-mtl" if branch else "umx",
        minutes=MINUTES,
        batch=12,
        seconds=1.6,
        learning_rate=0.008,
    )
    save(network, options.out, network.settings)


def onset_loss(logits: Tensor, onsets_s: list[Floats]) -> Tensor:
    """Equation 3.2: cross-entropy, in which the frames on either side of a stroke count half."""
    targets = torch.zeros_like(logits)
    for row, times_s in zip(targets, onsets_s, strict=True):
        row[np.rint(times_s * ANALYSIS_RATE_HZ / HOP).astype(int).clip(max=len(row) - 1)] = 1
    beside = max_pool1d(targets, 3, stride=1, padding=1) - targets
    return binary_cross_entropy_with_logits(logits, targets, weight=1 - beside / 2)
