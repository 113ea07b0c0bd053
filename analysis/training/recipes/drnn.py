"""The thesis's recurrent separator on magnitude spectra; --pair chooses its two sources."""

import torch
from torch import Tensor
from torch.nn.functional import mse_loss

from analysis.networks.drnn import HOP, WINDOW, Drnn, Feature
from analysis.networks.separator import magnitudes
from analysis.separation.pairs import VOICE_VIOLIN, weights_name
from analysis.training.duets.fitting import fit_separator, reduced_precision
from analysis.training.duets.mixer import BY_PAIR, Batch
from analysis.training.loop import Losses
from analysis.training.options import TrainingOptions
from analysis.training.small_networks import save

MINUTES = 20
WIDTH, PAPER_WIDTH = 256, 1000
DISCRIMINATION = 0.05  # the γ of equation 5.5


def train(options: TrainingOptions, model: str = "drnn", feature: Feature = "magnitude") -> None:
    torch.manual_seed(options.seed)
    network = Drnn(
        feature=feature,
        width=PAPER_WIDTH if options.paper_size else WIDTH,
        recurrent=1 if options.pair == VOICE_VIOLIN else 2,  # as in sections 5.2.3 to 5.3.3
    )

    def losses_of(batch: Batch) -> Losses:
        features, mixture = network.describe(batch.mixtures)
        with reduced_precision():
            first = network(features) * mixture
        wanted, rest = (magnitudes(each, WINDOW, HOP) for each in (batch.wanted, batch.rest))
        return {"discriminative": discriminative_loss(first, mixture - first, wanted, rest)}

    name, mixer = weights_name(model, options.pair), BY_PAIR[options.pair]
    fit_separator(
        network, losses_of, mixer, options, name=name, minutes=MINUTES, batch=24, seconds=1.6
    )
    save(network, options.out, network.settings)


def discriminative_loss(
    first: Tensor, second: Tensor, true_first: Tensor, true_second: Tensor
) -> Tensor:
    """Equation 5.5: each estimate is to be near its own source, and far from the other."""
    near = mse_loss(first, true_first) + mse_loss(second, true_second)
    far = mse_loss(first, true_second) + mse_loss(second, true_first)
    return near - DISCRIMINATION * far
