"""The default spike network, on the calcium corpus and altered copies of it."""

import numpy as np
import torch
from torch import Tensor

from analysis.arrays import Floats
from analysis.networks.precision import has_fast_bfloat16
from analysis.networks.spikes import SpikeNetwork
from analysis.networks.weights import write_weights
from analysis.spikes.features import features
from analysis.spikes.grid import counted
from analysis.training.calcium import Recording, altered, even_shares, recordings, simulated
from analysis.training.corpus import Corpus
from analysis.training.loop import Losses, fit
from analysis.training.options import TrainingOptions
from analysis.training.spike_batches import Batch, Example, correlation, crops

MINUTES = 10
COPIES = 9000
UNALTERED_SHARE = 0.22
SYNTHETIC_SHARE = 0.1  # a third of it silent
BATCH = 20
CROP_BINS = 2560
PROFILE_JITTER = 0.15  # or the profile would name the recording, and the network recite it


def train(options: TrainingOptions) -> None:
    torch.manual_seed(options.seed)
    random = np.random.default_rng(options.seed)
    minutes = options.minutes or MINUTES
    corpus = Corpus.find()
    examples = draw_examples(recordings(corpus, "train"), round(COPIES * min(minutes, 1)), random)
    valid = crops([_example(each) for each in recordings(corpus, "valid")], 400, CROP_BINS, random)
    network = SpikeNetwork(fast=32, slow=48)

    def losses_at(step: int) -> Losses:
        batch = crops(examples, BATCH, CROP_BINS, np.random.default_rng([options.seed, step]))
        profile = batch.profile + PROFILE_JITTER * torch.randn_like(batch.profile)
        with torch.autocast("cpu", enabled=has_fast_bfloat16()):
            expected = network(batch.curves, profile, batch.inside)
        return losses_of(expected, batch)

    def validate() -> dict[str, float]:
        losses = losses_of(network(valid.curves, valid.profile, valid.inside), valid)
        scores = {name: loss.item() for name, loss in losses.items()}
        return scores | {"score": -sum(scores.values())}

    fit(
        network,
        losses_at,
        validate,
        checkpoint=options.checkpoints / "spikes.pt",
        minutes=minutes,
        steps=options.steps,
        learning_rate=0.004,
        weight_decay=0.1,
    )
    arrays = {name: weight.half().numpy() for name, weight in network.state_dict().items()}
    write_weights(options.out, arrays | familiar_profiles(examples), network.settings)


def familiar_profiles(examples: list[Example]) -> dict[str, Floats]:
    """What measures a profile's distance from these, scaled to 1 at their 99.5th percentile."""
    profiles = np.stack([example.profile for example in examples]).astype(float)
    mean = profiles.mean(axis=0)
    covariance = np.cov(profiles.T) + PROFILE_JITTER**2 * np.eye(len(mean))
    whitening = np.linalg.inv(np.linalg.cholesky(covariance))
    whitening /= np.percentile(np.linalg.norm((profiles - mean) @ whitening.T, axis=1), 99.5)
    return {
        "profile_mean": mean.astype(np.float32),
        "profile_whitening": whitening.astype(np.float32),
    }


def draw_examples(pool: list[Recording], count: int, random: np.random.Generator) -> list[Example]:
    examples = []
    for index in random.choice(len(pool), count, p=even_shares(pool)):
        plain = random.random() < UNALTERED_SHARE
        recording = pool[index] if plain else altered(pool[index], random)
        if random.random() < SYNTHETIC_SHARE:
            recording = simulated(random, silent=random.random() < 1 / 3)
        examples.append(_example(recording, scale_known=plain or random.random() > 0.15))
    return examples


def loss(expected: Tensor, batch: Batch) -> Tensor:
    return torch.stack(list(losses_of(expected, batch).values())).sum()


def losses_of(expected: Tensor, batch: Batch) -> Losses:
    """The score itself, with a Poisson term and a count term that fix the scale it leaves free."""
    counts, inside = batch.counts, batch.inside
    surprise = (expected - counts * torch.log(expected + 1e-5)) * inside
    miscount = torch.log(((expected * inside).sum(1) + 2) / (counts.sum(1) + 2)).abs()
    return {
        "correlation": -(batch.weight * correlation(expected, counts, inside)).mean(),
        "poisson": 0.08 * (surprise.sum(1) / (batch.usual + 8)).mean(),
        "count": 0.08 * miscount.mean(),
    }


def _example(recording: Recording, *, scale_known: bool = True) -> Example:
    shown = features(recording.dff, recording.frame_rate_hz, scale_known=scale_known)
    counts = counted(recording.spikes_s, len(shown.curves)).astype(np.uint8)
    return Example(shown.curves.astype(np.float16), shown.profile, counts)
