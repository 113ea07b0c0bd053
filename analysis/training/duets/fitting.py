"""Fitting a separator to a mixer's batches."""

from collections.abc import Callable

import numpy as np
import torch

from analysis.audio import ANALYSIS_RATE_HZ
from analysis.networks.precision import has_fast_bfloat16
from analysis.networks.separator import Separator
from analysis.training.concerts.cache import cached_parts
from analysis.training.duets.mixer import Batch, Mixer
from analysis.training.loop import Losses, fit
from analysis.training.options import TrainingOptions

_VALID_MIXTURES = 48
_VALID_LENGTH = 5 * ANALYSIS_RATE_HZ


def reduced_precision() -> torch.autocast:
    return torch.autocast("cpu", torch.bfloat16, enabled=has_fast_bfloat16())


def fit_separator(
    network: Separator,
    losses_of: Callable[[Batch], Losses],
    mixer: Mixer,
    options: TrainingOptions,
    *,
    name: str,
    minutes: float,
    batch: int,
    seconds: float,
    learning_rate: float = 0.004,
) -> Batch:
    """Each step draws `batch` mixtures of `seconds`. Returns the validation mixtures.

    The score on them is the gain in SDR, in dB.
    """
    parts = cached_parts(options.checkpoints, "train")
    valid_parts = cached_parts(options.checkpoints, "valid")
    valid = mixer.batch(np.random.default_rng(0), valid_parts, _VALID_MIXTURES, _VALID_LENGTH)

    def losses_at(step: int) -> Losses:
        rng = np.random.default_rng([options.seed, step])
        return losses_of(mixer.batch(rng, parts, batch, round(seconds * ANALYSIS_RATE_HZ)))

    fit(
        network,
        losses_at,
        lambda: {"score": _gain_db(network, valid)},
        checkpoint=options.checkpoints / f"{name}{'-paper-size' * options.paper_size}.pt",
        minutes=options.minutes or minutes,
        steps=options.steps,
        learning_rate=learning_rate,
    )
    return valid


def sdr_db(estimates: torch.Tensor, truths: torch.Tensor) -> torch.Tensor:
    """For each row, from the correlation alone, so that the estimate's scale does not count."""
    shared = torch.cosine_similarity(estimates, truths).square()
    return 10 * ((shared + 1e-4) / (1 - shared + 1e-4)).log10()


def _gain_db(network: Separator, valid: Batch) -> float:
    sounding = valid.wanted.any(axis=1)
    mixtures, truths = valid.mixtures[sounding], torch.from_numpy(valid.wanted[sounding])
    estimates = np.concatenate([network.extract(each, each[np.newaxis]) for each in mixtures])
    after, before = (sdr_db(torch.from_numpy(each), truths) for each in (estimates, mixtures))
    return float((after - before).mean())
