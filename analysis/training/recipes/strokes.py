"""The network that names a stroke, from retuned drums as separation would leave them."""

from collections import defaultdict

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from analysis.arrays import Floats, Integers
from analysis.audio import ANALYSIS_RATE_HZ as RATE_HZ
from analysis.networks.concert import STROKE_CLASSES
from analysis.networks.strokes import BANDS, StrokeNetwork, stroke_spectra
from analysis.training.concerts import drummers, effects
from analysis.training.corpus import Corpus, Split
from analysis.training.drum_labels import Drum, read_drum
from analysis.training.loop import Losses, fit
from analysis.training.mridangam import read_stroke
from analysis.training.options import TrainingOptions
from analysis.training.small_networks import save

WIDTH, BATCH, MINUTES = 48, 128, 2.0
SCENES, SCENE_LENGTH = 1800, 6 * RATE_HZ
_LEFT_HEAD = [STROKE_CLASSES.index(name) for name in ("RB", "tha", "thom")]

_Takes = dict[int, list[Floats]]  # one drum's single strokes, by class


def train(options: TrainingOptions) -> None:
    corpus = Corpus.find()
    random = np.random.default_rng(options.seed)
    torch.manual_seed(options.seed)
    power, classes = map(torch.from_numpy, _strokes(corpus, "train", SCENES, random))
    voices = torch.from_numpy(_voices(corpus, "train", random))
    valid, valid_classes = map(torch.from_numpy, _strokes(corpus, "valid", SCENES // 15, random))
    valid_voices = torch.from_numpy(_voices(corpus, "valid", random))
    valid = _separated(valid, valid_voices[torch.randint(len(valid_voices), (len(valid),))])
    # Rare classes are drawn more often, since each class counts alike in the score.
    chances = torch.bincount(classes)[classes] ** -0.4
    order = torch.multinomial(chances, 2_000_000, replacement=True).view(-1, BATCH)
    network = StrokeNetwork(WIDTH)

    def losses_at(step: int) -> Losses:
        chosen = order[step % len(order)]
        heard = _separated(power[chosen], voices[torch.randint(len(voices), (BATCH,))])
        return {
            "class": functional.cross_entropy(network(heard), classes[chosen], label_smoothing=0.03)
        }

    fit(
        network,
        losses_at,
        lambda: {"score": float((network(valid).argmax(1) == valid_classes).float().mean())},
        checkpoint=options.checkpoints / "strokes.pt",
        minutes=options.minutes or MINUTES,
        steps=options.steps,
        learning_rate=0.005,
    )
    save(network, options.out, {"width": WIDTH})


def _strokes(
    corpus: Corpus, split: Split, scenes: int, random: Generator
) -> tuple[Floats, Integers]:
    def drums(**where: str) -> list[Drum]:
        return [read_drum(corpus, row) for row in corpus.rows("percussion", split=split, **where)]

    tablas, kits = drums(source="tabla4way"), drums(content="drum_only")
    mridangams: dict[str, _Takes] = defaultdict(lambda: defaultdict(list))
    for row in corpus.rows("percussion", split=split, kind="stroke"):
        stroke = STROKE_CLASSES.index(row["labels"])
        mridangams[row["tonic"]][stroke].append(read_stroke(corpus, row))
    # The mridangam comes only as single strokes. Were no tabla sequenced too, the network
    # would tell the drums apart by the sequencing.
    cut_tablas = [takes for drum in tablas if len(takes := _cut(drum)) >= 3]
    makers = (
        lambda: drummers.recorded(random, tablas, SCENE_LENGTH),
        lambda: drummers.recorded(random, kits or tablas, SCENE_LENGTH),
        lambda: _sequenced(random, effects.pick(random, cut_tablas)),
        lambda: _sequenced(random, effects.pick(random, list(mridangams.values()))),
    )
    spectra, classes = [], []
    for maker in random.choice(4, scenes, p=[0.4, 0.08, 0.12, 0.4]):
        drum = makers[maker]()
        samples = drum.samples[None]
        if random.random() < 0.6:
            samples = effects.in_room(random, samples, random.uniform(-22, -2, 1))
        times_s = drum.onsets_s + random.normal(0, 0.005, len(drum.onsets_s))
        power = stroke_spectra(samples[0].astype(np.float32), times_s)
        spectra.append(power / (power.sum() / max(power.size, 1) + 1e-20))
        classes.append(drum.strokes.astype(np.int64))
    return np.concatenate(spectra), np.concatenate(classes)


def _cut(drum: Drum) -> _Takes:
    takes: _Takes = defaultdict(list)
    starts = (drum.onsets_s * RATE_HZ).astype(int)
    for start, stop, stroke in zip(starts, starts[1:], drum.strokes, strict=False):
        if stop - start > 0.2 * RATE_HZ:
            takes[stroke].append(drum.samples[start : stop - 80])
    return takes


def _sequenced(random: Generator, takes: _Takes) -> Drum:
    """From strokes that ring out alone to fast runs, at a random tuning."""
    speed = 2 ** (random.triangular(-6, 0, 6) / 12)
    length = int(SCENE_LENGTH * speed)
    steps = random.choice([0.5, 1, 2], 99, p=[0.25, 0.55, 0.2])
    steps_s = np.maximum(steps * effects.log_uniform(random, 0.12, 0.6), 0.07)
    starts = (np.cumsum(steps_s) * RATE_HZ).astype(int)
    starts = starts[starts < length - RATE_HZ // 10]
    strokes = random.choice(list(takes), len(starts))
    on_left = np.isin(strokes, _LEFT_HEAD)
    samples = np.zeros(length, np.float32)
    for start, stroke, left in zip(starts, strokes, on_left, strict=True):
        # The next stroke on the same head stops this one's ringing.
        stop = min([length, *(starts[(starts > start) & (on_left == left)] + 160)])
        take = effects.pick(random, takes[stroke])[: stop - start]
        fade = np.minimum(np.arange(len(take), 0, -1) / 240, 1)
        samples[start : start + len(take)] += take * fade * np.exp(random.normal(0, 0.4))
    return Drum(effects.played_at(samples, speed, SCENE_LENGTH), starts / RATE_HZ / speed, strokes)


def _voices(corpus: Corpus, split: Split, random: Generator) -> Floats:
    spectra = []
    for row in corpus.rows("singing", source="mir1k", split=split)[::8]:
        samples = corpus.samples("singing", row["paths"].split(";")[0])
        power = stroke_spectra(samples, random.uniform(0, len(samples) / RATE_HZ, 100))
        spectra.append(power / power.mean())
    return np.concatenate(spectra)


def _separated(drum: Tensor, voice: Tensor) -> Tensor:
    """The drum equalised, with holes where a voice covered it, and some of that voice."""
    count = len(drum)

    def log_gains(spread: float, knots: int) -> Tensor:
        gains = spread * torch.randn(count, 1, knots)
        return functional.interpolate(gains, BANDS, mode="linear", align_corners=True)

    drum = drum * (log_gains(0.9, 6) + log_gains(0.5, 24)).exp()
    singing = torch.rand(count, 1, 1) < 0.55
    voice = voice * singing * 10 ** torch.empty(count, 1, 1).uniform_(-1, 1.5)
    odds = drum / (voice + 1e-9) * log_gains(1.2, 20).exp() + 1e-3
    floor = 10 ** torch.empty(count, 1, 1).uniform_(-7, -2.5) * log_gains(1.0, 4).exp()
    return (drum + voice) * (odds / (1 + odds)) ** 2 + floor
