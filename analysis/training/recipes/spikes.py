"""The default spike network, on the calcium corpus and altered copies of it."""

import math
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from analysis.arrays import Floats
from analysis.networks.precision import has_fast_bfloat16
from analysis.networks.spikes import SpikeNetwork
from analysis.networks.weights import write_weights
from analysis.spikes.count_error import fitted_weights, log_ratio
from analysis.spikes.features import MEASURED_SIZE, Features, features
from analysis.spikes.grid import GRID_RATE_HZ, counted
from analysis.spikes.network import Model, error_cues, expected_spikes, model_from
from analysis.training.calcium import (
    Recording,
    altered,
    even_shares,
    excerpt,
    in_another_session,
    paused,
    recordings,
    simulated,
)
from analysis.training.corpus import Corpus
from analysis.training.loop import Losses, fit
from analysis.training.options import TrainingOptions
from analysis.training.spike_batches import Batch, Example, correlation, crops_at

MINUTES = 8
COPIES = 9000
UNALTERED_SHARE = 0.4
SYNTHETIC_SHARE = 0.12  # two thirds of it silent
BATCH = 20
CROP_BINS = 2560
PROFILE_JITTER = 0.1  # or the profile would name the recording, and the network recite it
_TOLD_SHARE = 0.45  # of the examples whose indicator the network is told
_AGREEMENT, _YIELDING = 0.17, 0.5


@dataclass(frozen=True)
class _Pair:
    """One neuron's spikes as two sessions show them."""

    first: Example
    second: Example
    offset: int  # the first's bin at which the second begins


def train(options: TrainingOptions) -> None:
    torch.manual_seed(options.seed)
    random = np.random.default_rng(options.seed)
    corpus = Corpus.find()
    pairs = _draw_pairs(recordings(corpus, "train"), COPIES, random)
    valid = _paired_crops(_draw_pairs(recordings(corpus, "valid"), COPIES // 14, random), random)
    network = SpikeNetwork(fast=32, slow=48)

    def losses(batch: Batch) -> Losses:
        with torch.autocast("cpu", enabled=has_fast_bfloat16()):
            expected = network(batch.curves, batch.profile, batch.inside)
        return losses_of(expected, batch) | {"agreement": _disagreement(expected, batch)}

    def losses_at(step: int) -> Losses:
        rng = np.random.default_rng([options.seed, step])
        batch = _paired_crops(
            [pairs[each] for each in rng.integers(len(pairs), size=BATCH // 2)], rng
        )
        batch.profile.add_(PROFILE_JITTER * torch.randn_like(batch.profile))
        return losses(batch)

    def validate() -> dict[str, float]:
        scores = {name: loss.item() for name, loss in losses(valid).items()}
        return scores | {"score": -sum(scores.values())}

    fit(
        network,
        losses_at,
        validate,
        checkpoint=options.checkpoints / "spikes.pt",
        minutes=options.minutes or MINUTES,
        steps=options.steps,
        learning_rate=0.004,
        weight_decay=0.1,
    )
    arrays = {name: weight.half().numpy() for name, weight in network.state_dict().items()}
    examples = [each for pair in pairs for each in (pair.first, pair.second)]
    arrays |= familiar_profiles(examples)
    model = model_from(arrays, network.settings)
    arrays |= _calibration(model, recordings(corpus, "valid"), random)
    write_weights(options.out, arrays, network.settings)


def _calibration(
    model: Model, pool: list[Recording], random: np.random.Generator
) -> dict[str, Floats]:
    """The gain that makes the usual count right, and the weights of the error that then remains.

    They come from those recordings as they are, and as other sessions would show them.
    """
    pairs = _draw_pairs(pool, COPIES // 14, random, synthetic_share=0)
    examples = [each for pair in pairs for each in (pair.first, pair.second)]
    shown = [Features(each.curves.astype(np.float32), each.profile) for each in examples]
    counts = np.array([expected_spikes(model, each).sum() for each in shown], float)
    truths = np.array([each.counts.sum() for each in examples], float)
    gain = np.exp(np.median(log_ratio(truths, counts)))
    cues = [error_cues(model, *each) for each in zip(shown, gain * counts, strict=True)]
    weights = fitted_weights(np.array(cues), log_ratio(truths, gain * counts))
    return {"gain": np.array([gain]), "error_weights": weights}


def familiar_profiles(examples: list[Example]) -> dict[str, Floats]:
    """What measures a profile's distance from these, scaled to 1 at their 99.5th percentile."""
    profiles = np.stack([example.profile[:MEASURED_SIZE] for example in examples]).astype(float)
    mean = profiles.mean(axis=0)
    covariance = np.cov(profiles.T) + PROFILE_JITTER**2 * np.eye(len(mean))
    whitening = np.linalg.inv(np.linalg.cholesky(covariance))
    whitening /= np.percentile(np.linalg.norm((profiles - mean) @ whitening.T, axis=1), 99.5)
    return {
        "profile_mean": mean.astype(np.float32),
        "profile_whitening": whitening.astype(np.float32),
    }


def draw_examples(pool: list[Recording], count: int, random: np.random.Generator) -> list[Example]:
    return [pair.second for pair in _draw_pairs(pool, count, random)]


def _draw_pairs(
    pool: list[Recording],
    count: int,
    random: np.random.Generator,
    synthetic_share: float = SYNTHETIC_SHARE,
) -> list[_Pair]:
    pairs = []
    for index in random.choice(len(pool), count, p=even_shares(pool)):
        plain = random.random() < UNALTERED_SHARE
        first = pool[index] if plain else altered(pool[index], random)
        if random.random() < synthetic_share:
            first = simulated(random, silent=random.random() < 2 / 3)
        scale_known, start_s, way = plain or random.random() > 0.12, 0.0, random.random()
        if way < 0.1:
            trial_s, pause_s = np.exp(random.uniform([1, -3], [3.5, 2]))
            first = paused(first, trial_s, pause_s, clock_runs=True)
        second = in_another_session(first, random)
        if 0.1 < way < 0.2:
            second = paused(second, random.uniform(4, 30), 1, clock_runs=False)
        if 0.2 < way < 0.5:
            length_s = min(random.uniform(10, 70), second.duration_s)
            start_s = random.uniform(0, second.duration_s - length_s)
            second = excerpt(second, start_s, length_s)
        if np.isfinite(second.dff).any():
            examples = (
                _example(each, scale_known=scale_known, told=random.random() < _TOLD_SHARE)
                for each in (first, second)
            )
            pairs.append(_Pair(next(examples), next(examples), round(start_s * GRID_RATE_HZ)))
    return pairs


def _paired_crops(pairs: list[_Pair], random: np.random.Generator) -> Batch:
    """The same stretch of each: the firsts, and then the seconds. Gaps are not counted."""
    spans = []
    for pair in pairs:
        length = min(CROP_BINS, len(pair.second.counts))
        spans.append((int(random.integers(len(pair.second.counts) - length + 1)), length))
    firsts = [(pair.first, pair.offset + at, n) for pair, (at, n) in zip(pairs, spans, strict=True)]
    seconds = [(pair.second, *span) for pair, span in zip(pairs, spans, strict=True)]
    batch = crops_at([*firsts, *seconds], CROP_BINS)
    batch.inside.mul_(batch.curves[..., -1] == 0)
    return batch


def loss(expected: Tensor, batch: Batch) -> Tensor:
    return torch.stack(list(losses_of(expected, batch).values())).sum()


def losses_of(expected: Tensor, batch: Batch) -> Losses:
    """The score itself, with a Poisson term and a count term that fix the scale it leaves free."""
    counts, inside = batch.counts, batch.inside
    surprise = (expected - counts * torch.log(expected + 1e-5)) * inside
    totals = (expected * inside).sum(1)
    # Spikes invented for a quiet cell or an empty ROI are the worst error.
    invented = ((totals + 0.5) / (counts.sum(1) + 0.5)).log().relu() / (1 + batch.usual / 2)
    return {
        "correlation": -(batch.weight * correlation(expected, counts, inside)).mean(),
        "poisson": 0.04 * (surprise.sum(1) / _size(totals, batch.usual)).clamp(max=12).mean(),
        "count": 0.06 * _miscount(totals, counts.sum(1), batch.usual).mean(),
        "invented": 0.08 * invented.mean(),
    }


def _disagreement(expected: Tensor, batch: Batch) -> Tensor:
    """Mostly the second is drawn to the first, or a clean trace would be read as a noisy one."""
    first, second = (expected * batch.inside).sum(1).chunk(2)
    first = first.detach().lerp(first, _YIELDING)
    return _AGREEMENT * (2 * _miscount(second, first, first.detach()) + 0.01).pow(0.7).mean()


def _miscount(totals: Tensor, wanted: Tensor, usual: Tensor) -> Tensor:
    """Poisson's deviance, under which the errors of a recording's crops cancel in their sum."""
    totals, wanted = totals + 0.3, wanted + 0.3
    deviance = (totals - wanted + wanted * (wanted / totals).log()) / _size(totals, usual)
    return 2 * (deviance.clamp(min=0) / 2).log1p()


def _size(totals: Tensor, usual: Tensor) -> Tensor:
    """Dividing by the truth alone would favour the quieter of two cells that look alike."""
    return ((usual + 3) * (totals.detach() + 3)).sqrt()


def _example(recording: Recording, *, scale_known: bool, told: bool) -> Example:
    rate_hz, indicator = recording.frame_rate_hz, recording.indicator * told
    shown = features(recording.dff, rate_hz, scale_known=scale_known, indicator=indicator)
    counts = counted(recording.spikes_s, math.ceil(len(recording.dff) * GRID_RATE_HZ / rate_hz))
    kept = counts if shown.shown is None else counts[shown.shown]
    return Example(shown.curves.astype(np.float16), shown.profile, kept.astype(np.uint8))
