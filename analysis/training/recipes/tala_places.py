"""The network that hears the beat and sama in a singer's pitch, given the pulse."""

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from analysis.arrays import Floats, Integers
from analysis.networks.frames import FrameNetwork, FrameSettings
from analysis.rhythm.pointer import melody
from analysis.rhythm.pointer.decoding import RATE_HZ
from analysis.training.corpus import Corpus
from analysis.training.loop import fit
from analysis.training.marked_beats import Marked, marked_recordings
from analysis.training.options import TrainingOptions
from analysis.training.recipes.tala_pulse import ticks_per_beat, varied

STEPS = 300
_BATCH, _TICKS = 48, 48
_VARIANTS = 6

_Example = tuple[Floats, Integers, Floats]  # the line on parts of ticks, the places, their reader


def train(options: TrainingOptions) -> None:
    torch.manual_seed(options.seed)
    corpus, rng = Corpus.find(), np.random.default_rng(options.seed)
    examples, valid = (
        [_example(rng, each) for each in marked_recordings(corpus, split) * variants]  # type: ignore[arg-type]
        for split, variants in (("train", _VARIANTS), ("valid", 2))
    )
    settings = FrameSettings(melody.INPUTS, 32, melody.PLACE_OUTPUTS, (1, 2, 4), melody.PARTS)
    network = FrameNetwork(settings)

    def loss(examples: list[_Example], seed: list[int], count: int) -> Tensor:
        rng = np.random.default_rng(seed)
        chosen = [examples[each] for each in rng.integers(len(examples), size=count)]
        firsts = [int(rng.integers(len(places) - _TICKS)) for _, places, _ in chosen]
        lines = [
            line[first * melody.PARTS :][: _TICKS * melody.PARTS]
            for (line, _, _), first in zip(chosen, firsts, strict=True)
        ]
        seen = torch.from_numpy(np.stack(lines))
        outputs = network(seen + 0.25 * network.training * torch.randn_like(seen))
        losses = [
            functional.cross_entropy(
                output @ torch.from_numpy(reader), torch.from_numpy(places[first:][:_TICKS])
            )
            - np.log(reader.shape[1])
            for output, (_, places, reader), first in zip(outputs, chosen, firsts, strict=True)
        ]
        return torch.stack(losses).mean()

    fit(
        network,
        lambda step: {"place": loss(examples, [options.seed, step], _BATCH)},
        lambda: {"score": -float(loss(valid, [0], 10 * _BATCH))},
        checkpoint=options.checkpoints / "tala-places.pt",
        minutes=options.minutes or 0,
        steps=options.steps or (None if options.minutes else STEPS),
        learning_rate=0.004,
        weight_decay=0.5,
    )
    network.save(options.out)


def _example(rng: Generator, marked: Marked) -> _Example:
    marked = varied(rng, marked)
    per_beat, beats = ticks_per_beat(rng, marked), np.arange(len(marked.beats_s))
    counts = np.arange(per_beat * beats[-1])
    # Another tracker, or the drum's pulse, may be a little early or late throughout.
    ticks = RATE_HZ * np.interp(counts / per_beat, beats, marked.beats_s) + rng.uniform(-2.5, 2.5)
    places = (marked.numbers[counts // per_beat] - 1) * per_beat + counts % per_beat
    reader = melody.place_reader(marked.tala.name, marked.tala.beats, per_beat)
    line = melody.on_parts(melody.describe_line(marked.f0_hz), ticks)
    return line, places % reader.shape[1], reader
