"""How often the drum that the strokes vote for is the one that was played."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.evaluation.claims import Claim, table_of
from analysis.evaluation.concerts import concert_samples, outcomes_of
from analysis.networks.concert_pass import hear
from analysis.networks.strokes import stroke_probabilities
from analysis.networks.weights import write_weights
from analysis.pieces import excerpt
from analysis.rates import rate_of
from analysis.results.onsets import Onsets
from analysis.rhythm.strokes import ringing_power, vote
from analysis.training.choices import rate_weights
from analysis.training.concerts import drummers, effects, singers
from analysis.training.concerts.effects import at_level, pick
from analysis.training.concerts.parts import Parts
from analysis.training.corpus import Corpus
from analysis.training.options import TrainingOptions
from analysis.training.short_concerts import as_recorded, sequenced, spans_s
from analysis.training.voices.cache import cached, cached_parts

BATCHES, SCENES = 6, 60
FOLDS, RIDGE = 5, 0.25
_CONCERT_WORTH = 0.5  # its stretches overlap
_KINDS = {"tabla": 0.3, "mridangam": 0.24, "kit": 0.12, "stranger": 0.16, "low": 0.1, "none": 0.08}


class Played(NamedTuple):
    samples: Floats
    drum: str
    group: str


@dataclass(frozen=True)
class Stretch:
    onsets: Onsets
    close: Floats
    in_context: Floats
    ringing: Floats
    drum: str
    group: str


def train(options: TrainingOptions) -> None:
    answers, lines = [], []
    for each in material(options):
        drum, measures = vote(each.onsets, each.close, each.in_context, each.ringing)
        if drum != "unknown":
            worth = _CONCERT_WORTH if each.group == "concert" else 1.0
            answers.append((measures, drum == each.drum, worth))
            lines.append(f"{each.drum}, {each.group}")
    write_weights(options.out, {"rate": rate_weights(answers, RIDGE)}, {})
    claims = []
    for fold in range(FOLDS):
        others = [each for place, each in enumerate(answers) if place % FOLDS != fold]
        weights = rate_weights(others or answers, RIDGE)
        for line, (measures, right, _) in list(zip(lines, answers, strict=True))[fold::FOLDS]:
            claims += [Claim(name, rate_of(measures, weights), right) for name in ("all", line)]
    print(table_of(claims).markdown())


def material(options: TrainingOptions) -> list[Stretch]:
    corpus, folder = Corpus.find(), options.checkpoints
    rng, parts = np.random.default_rng(options.seed), cache(partial(cached_parts, folder))

    def real() -> Iterator[Played]:
        """The Carnatic concerts of `valid` have a mridangam, and its Hindustani ones no drum."""
        for row in corpus.rows("concert", split="valid"):
            samples = concert_samples(corpus, row)
            drum = "mridangam" if row["tradition"] == "carnatic" else "none"
            yield Played(samples, drum, "concert")
            for speed in (0.7,) if drum == "mridangam" else ():  # a man's Sa is lower
                moved = effects.played_at(samples, speed, len(samples) // 2 * 2)
                yield Played(as_recorded(rng, moved), drum, "concert")

    def mixed(batch: int) -> Iterator[Played]:
        rng, seen = np.random.default_rng([options.seed, batch]), parts("train")
        rows = corpus.rows("instruments", source="thekas")
        thekas = [corpus.samples("instruments", row["paths"]) for row in rows]
        for _ in range(SCENES):
            yield _mixed(rng, seen, parts("valid") if rng.random() < 0.7 else seen, thekas)

    sources = {"real": real(), **{f"mixed-{batch}": mixed(batch) for batch in range(BATCHES)}}
    return [
        stretch
        for name, source in sources.items()
        for stretch in cached(folder, f"drum-{name}-{options.seed}", partial(_stretches, source))
    ]


def _mixed(rng: Generator, others: Parts, drums: Parts, thekas: list[Floats]) -> Played:
    """The networks are surer of the drums that they were fitted on, so few are those."""
    kind = str(rng.choice(list(_KINDS), p=list(_KINDS.values())))
    length = pick(rng, [5, 10, 10, 20]) * ANALYSIS_RATE_HZ
    tablas = thekas if rng.random() < 0.35 else [each.samples for each in drums.tablas]
    if kind in ("tabla", "kit"):
        clips = tablas if kind == "tabla" else [each.samples for each in drums.kits]
        drum = effects.stretch_of(rng, pick(rng, clips), length, 3)
    elif kind == "low":  # no tabla is so deep, and several barrel drums are
        slowed = effects.stretch_of(rng, pick(rng, tablas), length, 0)
        drum = effects.played_at(slowed, 2 ** (rng.uniform(-13, -8) / 12), length)
    elif kind == "none":
        drum = effects.stretch_of(rng, pick(rng, others.noises + others.melodies), length, 3)
    else:
        takes = pick(rng, drums.mridangams) if kind == "mridangam" else drummers.stranger(rng)
        drum = sequenced(rng, takes, length, 2 ** (rng.uniform(-3, 5) / 12))
    samples = at_level(drum, rng.uniform(-16, 3))
    samples = effects.filtered(samples, effects.tone_colour(rng, length // 2 + 1, 3.5))
    if rng.random() < 0.8:
        voice = pick(rng, pick(rng, [others.classical, others.alapanas]))
        samples += at_level(singers.sing(rng, voice, length, reach=3, gamakas=False).samples, 0)
        for clips, low_db, high_db in ((others.drones, -26, -6), (others.melodies, -16, 0)):
            if rng.random() < 0.6:
                sound = effects.stretch_of(rng, pick(rng, clips), length, 3)
                samples += at_level(sound, rng.uniform(low_db, high_db))
    return Played(as_recorded(rng, samples), kind, "mixed")


def _stretches(recordings: Iterator[Played]) -> list[Stretch]:
    stretches = []
    for samples, drum, group in recordings:
        audio = Audio.from_array(samples, ANALYSIS_RATE_HZ)
        heard: dict[str, Any] = outcomes_of(audio, ["onsets"])
        if not (onsets := heard["onsets"].result):
            continue
        percussion = heard["separation"].result.percussion
        close = stroke_probabilities(percussion, onsets.times_s)
        in_context = hear(audio).stroke_probabilities(onsets.times_s)
        ringing = ringing_power(percussion, onsets.times_s)
        spans = spans_s(audio.duration_s) if group == "concert" else [(0, 60)]
        for start_s, end_s in spans:
            if (kept := (onsets.times_s >= start_s) & (onsets.times_s < end_s)).any():
                cut = excerpt(onsets, start_s, end_s)
                stretches.append(
                    Stretch(cut, close[kept], in_context[kept], ringing[kept], drum, group)
                )
    return stretches
