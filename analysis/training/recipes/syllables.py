"""The network that finds where sung notes begin, from SSVD's labelled notes."""

import numpy as np
import torch
from scipy.signal import lfilter
from torch import Tensor
from torch.nn import functional

from analysis.arrays import Floats
from analysis.networks.syllables import BANDS, HOP_S, SyllableNetwork, band_power
from analysis.training.corpus import Corpus
from analysis.training.loop import fit
from analysis.training.options import TrainingOptions
from analysis.training.small_networks import save

WIDTH = 48
BATCH, FRAMES = 12, 250
MINUTES = 1.0


def train(options: TrainingOptions) -> None:
    corpus = Corpus.find()
    torch.manual_seed(options.seed)
    notes = corpus.arrays("singing", "labels/ssvd_notes.npz")
    train_clips, valid_clips = (
        [
            (_power(corpus, "singing", row), notes[row["id"]][:, 0] / HOP_S)
            for row in corpus.rows("singing", source="ssvd", split=split)
        ]
        for split in ("train", "valid")
    )
    # What separation leaves of the other players in a voice.
    leaks = [
        _power(corpus, "instruments", row)
        for row in corpus.rows("instruments", split="train", kind="percussion")[::3]
        + corpus.rows("instruments", split="train", kind="drone")[::5]
    ]
    network = SyllableNetwork(WIDTH)

    def loss(clips: list[tuple[Floats, Floats]], seed: list[int], count: int) -> Tensor:
        random = np.random.default_rng(seed)
        examples = [_example(clips, leaks, random) for _ in range(count)]
        power, target = (
            torch.tensor(np.stack(each)).float() for each in zip(*examples, strict=True)
        )
        return functional.binary_cross_entropy_with_logits(network(power), target)

    fit(
        network,
        lambda step: {"onsets": loss(train_clips, [options.seed, step], BATCH)},
        lambda: {"score": -float(loss(valid_clips, [0], 10 * BATCH))},
        checkpoint=options.checkpoints / "syllables.pt",
        minutes=options.minutes or MINUTES,
        steps=options.steps,
        learning_rate=0.005,
    )
    save(network, options.out, {"width": WIDTH})


def _power(corpus: Corpus, part: str, row: dict[str, str]) -> Floats:
    power = band_power(corpus.samples(part, row["paths"]))
    scaled: Floats = power / power.mean()
    return scaled


def _example(
    clips: list[tuple[Floats, Floats]], leaks: list[Floats], random: np.random.Generator
) -> tuple[Floats, Floats]:
    """An excerpt at another speed and pitch, in another room: (BANDS, FRAMES), and its target."""
    power, onset_frames = clips[random.integers(len(clips))]
    speed = np.exp(random.uniform(-0.4, 0.5))
    frames = random.uniform(-30, len(power) - FRAMES * speed) + speed * np.arange(FRAMES)
    bands = np.clip(np.arange(BANDS) + random.integers(-4, 7), 0, BANDS - 1)
    excerpt = power[np.clip(frames.round().astype(int), 0, len(power) - 1)][:, bands]
    excerpt *= (frames >= 0)[:, None]
    excerpt *= np.exp(np.interp(np.arange(BANDS), np.linspace(0, BANDS, 6), random.normal(size=6)))
    if random.random() < 0.5:
        decay = random.uniform(0.7, 0.92)
        excerpt += random.uniform(0, 0.5) * lfilter([1 - decay], [1, -decay], excerpt, axis=0)
    leak = leaks[random.integers(len(leaks))]
    span = (random.integers(len(leak)) + np.arange(FRAMES)) % len(leak)
    excerpt += 10 ** random.uniform(-5, -1.3) * leak[span]
    distance = np.abs(frames[:, None] - onset_frames).min(axis=1) / speed
    return excerpt.T, np.exp(-0.5 * (distance / 1.8) ** 2)
