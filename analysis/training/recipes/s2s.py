"""The thesis's signal-to-signal separator of the voice; --untied frees its synthesis filters."""

import torch

from analysis.networks.s2s import VoiceS2s
from analysis.separation.pairs import VOICE_ACCOMPANIMENT, weights_name
from analysis.training.duets.fitting import fit_separator, reduced_precision, sdr_db
from analysis.training.duets.mixer import BY_PAIR, Batch
from analysis.training.loop import Losses
from analysis.training.options import TrainingOptions
from analysis.training.small_networks import save

MINUTES = 20
FILTERS, PAPER_FILTERS = 384, 1024
WIDTH, PAPER_WIDTH = 256, 512


def train(options: TrainingOptions) -> None:
    torch.manual_seed(options.seed)
    filters, width = (PAPER_FILTERS, PAPER_WIDTH) if options.paper_size else (FILTERS, WIDTH)
    network = VoiceS2s(filters=filters, width=width, tied=not options.untied)
    mixer = BY_PAIR[VOICE_ACCOMPANIMENT]

    def losses_of(batch: Batch) -> Losses:
        with reduced_precision():
            voices = network(torch.from_numpy(batch.mixtures))
        return {"-SDR / 10": -sdr_db(voices, torch.from_numpy(batch.wanted)).mean() / 10}

    name = weights_name("s2s", untied=options.untied)
    valid = fit_separator(
        network, losses_of, mixer, options, name=name, minutes=MINUTES, batch=16, seconds=0.7
    )
    _set_gain(network, valid)
    save(network, options.out, network.settings)


@torch.no_grad()
def _set_gain(network: VoiceS2s, batch: Batch) -> None:
    """The loss ignores scale, but the accompaniment is the mixture minus the voice."""
    voices = network(torch.from_numpy(batch.mixtures))
    network.gain *= (voices * torch.from_numpy(batch.wanted)).sum() / voices.square().sum()
