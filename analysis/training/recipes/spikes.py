"""The default spike network, on the calcium corpus and altered copies of it."""

import logging
import time

import numpy as np
import torch
from torch import Tensor

from analysis.arrays import Floats
from analysis.networks.spikes import SpikeNetwork
from analysis.networks.weights import write_weights
from analysis.spikes.features import features
from analysis.spikes.grid import counted
from analysis.training.calcium import Recording, altered, even_shares, recordings, simulated
from analysis.training.corpus import Corpus
from analysis.training.options import TrainingOptions
from analysis.training.spike_batches import Batch, Example, correlation, crops

logger = logging.getLogger(__name__)

MINUTES = 4.2
COPIES = 3500
UNALTERED_SHARE = 0.35
SYNTHETIC_SHARE = 0.07  # half of it silent
BATCH = 20
CROP_BINS = 2560
PROFILE_JITTER = 0.15  # or the profile would name the recording, and the network recite it


def train(options: TrainingOptions) -> None:
    torch.manual_seed(options.seed)
    random = np.random.default_rng(options.seed)
    minutes = options.minutes or MINUTES
    pool = recordings(Corpus.find(), "train")
    examples = draw_examples(pool, round(COPIES * min(minutes, 1)), random)
    network = SpikeNetwork()
    fit(network, examples, 60 * minutes, random)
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
            recording = simulated(random, silent=random.random() < 0.5)
        scale_known = plain or random.random() > 0.15
        shown = features(recording.dff, recording.frame_rate_hz, scale_known=scale_known)
        counts = counted(recording.spikes_s, len(shown.curves)).astype(np.uint8)
        examples.append(Example(shown.curves.astype(np.float16), shown.profile, counts))
    return examples


def loss(expected: Tensor, batch: Batch) -> Tensor:
    """The score itself, with a Poisson term and a count term that fix the scale it leaves free."""
    counts, inside = batch.counts, batch.inside
    surprise = (expected - counts * torch.log(expected + 1e-5)) * inside
    poisson = surprise.sum(1) / (batch.usual + 8)
    miscount = torch.log(((expected * inside).sum(1) + 2) / (counts.sum(1) + 2)).abs()
    score = batch.weight * correlation(expected, counts, inside)
    return (0.08 * poisson + 0.08 * miscount - score).mean()


def fit(
    network: SpikeNetwork, examples: list[Example], seconds: float, random: np.random.Generator
) -> None:
    matrices = {
        name: weight
        for name, weight in network.named_parameters()
        if weight.ndim == 2 and name.split(".")[-2] in ("enter", "spread", "mix", "down", "up")
    }
    others = [weight for name, weight in network.named_parameters() if name not in matrices]
    optimizers = (
        torch.optim.Muon(matrices.values(), weight_decay=0.1, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, weight_decay=0),
    )
    began, step = time.process_time(), 0
    while (progress := (time.process_time() - began) / seconds) < 1:
        step += 1
        batch = crops(examples, BATCH, CROP_BINS, random)
        profile = batch.profile + PROFILE_JITTER * torch.randn_like(batch.profile)
        with torch.autocast("cpu"):
            expected = network(batch.curves, profile, batch.inside)
        network.zero_grad()
        error = loss(expected, batch)
        error.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        for optimizer in optimizers:
            optimizer.param_groups[0]["lr"] = 0.004 * min(step / 50, 1 - progress)
            optimizer.step()
        if step % 200 == 0:
            logger.info("step %d, %.0f %% done, loss %.3f", step, 100 * progress, error.item())
