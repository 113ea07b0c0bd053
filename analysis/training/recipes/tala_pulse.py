"""The network that hears the pulse in a singer's pitch, from hand-marked Carnatic beats."""

import numpy as np
import torch
from numpy.random import Generator
from scipy import ndimage

from analysis.arrays import Floats
from analysis.networks.frames import FrameNetwork, FrameSettings
from analysis.rhythm.pointer.decoding import RATE_HZ, TICK_FRAMES
from analysis.rhythm.pointer.melody import INPUTS, describe_line
from analysis.training.corpus import Corpus
from analysis.training.loop import fit
from analysis.training.marked_beats import Marked, marked_recordings
from analysis.training.options import TrainingOptions

STEPS = 600
_BATCH, _FRAMES = 48, 300
_VARIANTS = 4


def train(options: TrainingOptions) -> None:
    torch.manual_seed(options.seed)
    corpus, rng = Corpus.find(), np.random.default_rng(options.seed)
    rows, valid = (
        np.concatenate([_rows(rng, each) for each in marked])
        for marked in (
            marked_recordings(corpus, "train") * _VARIANTS,
            marked_recordings(corpus, "valid"),
        )
    )
    network = FrameNetwork(FrameSettings(INPUTS, 32, 1, (1, 2, 4), 2))

    def loss(rows: Floats, seed: list[int], count: int) -> torch.Tensor:
        starts = np.random.default_rng(seed).integers(len(rows) - _FRAMES, size=(count, 1))
        batch = torch.from_numpy(rows[starts + np.arange(_FRAMES)])
        target = batch[..., -1].unflatten(1, (-1, 2)).mean(2)
        return (network(batch[..., :-1])[..., 0] - target).square().mean()

    fit(
        network,
        lambda step: {"phase": loss(rows, [options.seed, step], _BATCH)},
        lambda: {"score": -float(loss(valid, [0], 10 * _BATCH))},
        checkpoint=options.checkpoints / "tala-pulse.pt",
        minutes=options.minutes or 0,
        steps=options.steps or (None if options.minutes else STEPS),
        learning_rate=0.005,
        weight_decay=0.1,
    )
    network.save(options.out)


def varied(rng: Generator, marked: Marked) -> Marked:
    """At another tempo, and as another tracker might have heard it."""
    speed = np.exp(rng.uniform(-0.2, 0.2))
    f0_hz = marked.f0_hz[np.arange(0, len(marked.f0_hz) - 1, speed).round().astype(int)]
    voiced = ndimage.binary_closing(f0_hz > 0, np.ones(rng.choice([1, 1, 5, 11, 21])))
    voiced &= ndimage.gaussian_filter1d(rng.standard_normal(len(voiced)), 8) < rng.uniform(0.3, 0.8)
    known = np.flatnonzero(f0_hz > 0)
    line = np.interp(np.arange(len(f0_hz)), known, np.log(f0_hz[known]))
    f0_hz = voiced * np.exp(ndimage.gaussian_filter1d(line, rng.uniform(0.3, 1.5)))
    return Marked(marked.tala, marked.beats_s / speed, marked.numbers, f0_hz)


def ticks_per_beat(rng: Generator, marked: Marked) -> int:
    """Any level that the decoder could choose."""
    beat_frames = np.median(np.diff(marked.beats_s)) * RATE_HZ
    levels = [each for each in (1, 2, 4) if TICK_FRAMES[0] <= beat_frames / each <= TICK_FRAMES[1]]
    return int(rng.choice(levels or [1]))


def _rows(rng: Generator, marked: Marked) -> Floats:
    marked = varied(rng, marked)
    beats = marked.beats_s * RATE_HZ
    frames = np.arange(int(beats[0]), min(int(beats[-1]), len(marked.f0_hz)))
    phase = (
        2 * np.pi * ticks_per_beat(rng, marked) * np.interp(frames, beats, np.arange(len(beats)))
    )
    wave = np.cos(phase) + 0.5 * np.cos(2 * phase)
    return np.column_stack([describe_line(marked.f0_hz)[frames], wave]).astype(np.float32)
