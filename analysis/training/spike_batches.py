"""Crops of traces with their spike counts, and the correlation that the networks maximise."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from analysis.arrays import Floats, Integers

SCORE_BINS = 4  # of the grid, in one of the score's 40 ms bins


@dataclass(frozen=True)
class Example:
    curves: Floats  # (bins, channels)
    profile: Floats
    counts: Floats | Integers  # (bins,)


@dataclass(frozen=True)
class Batch:
    curves: Tensor
    profile: Tensor
    counts: Tensor
    inside: Tensor  # 0 where a short recording was padded
    usual: Tensor  # (batch,) the spikes that so long a crop of its recording has on average

    @property
    def weight(self) -> Tensor:
        """A crop with few of its recording's spikes counts for little in that recording's score."""
        return (self.counts.sum(1) / (self.usual + 1)).sqrt().clamp(max=2)


def crops(examples: list[Example], size: int, bins: int, random: np.random.Generator) -> Batch:
    chosen = [examples[index] for index in random.integers(len(examples), size=size)]
    starts = [int(random.integers(max(len(each.counts) - bins, SCORE_BINS))) for each in chosen]
    return crops_at([(*each, bins) for each in zip(chosen, starts, strict=True)], bins)


def crops_at(spans: list[tuple[Example, int, int]], bins: int) -> Batch:
    """From each example, its first bin and its most bins, padded to `bins`."""
    chosen = [example for example, _, _ in spans]
    curves = np.zeros((len(spans), bins, chosen[0].curves.shape[1]), np.float32)
    counts, inside = np.zeros((2, len(spans), bins), np.float32)
    for row, (example, start, most) in enumerate(spans):
        length = max(min(most, len(example.counts) - start), 0)
        curves[row, :length] = example.curves[start : start + length]
        counts[row, :length] = example.counts[start : start + length]
        inside[row, :length] = 1
    profile = np.stack([example.profile for example in chosen])
    usual = np.array([example.counts.mean() for example in chosen], np.float32) * inside.sum(1)
    return Batch(*map(torch.from_numpy, (curves, profile, counts, inside, usual)))


def correlation(output: Tensor, counts: Tensor, inside: Tensor) -> Tensor:
    """Pearson's r of each row, in 40 ms bins at every offset."""
    weights = inside[:, SCORE_BINS - 1 :]

    def centred(values: Tensor) -> Tensor:
        sums = sum(values[:, i : i + weights.shape[1]] for i in range(1, SCORE_BINS))
        sums = (sums + values[:, : weights.shape[1]]) * weights
        return (
            sums - sums.sum(1, keepdim=True) / weights.sum(1, keepdim=True).clamp(min=1)
        ) * weights

    return functional.cosine_similarity(centred(output), centred(counts), dim=1, eps=1e-3)
