"""The weights of the evidence for a tonic, and of its confidence, from short stretches."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import compress
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np
from numpy.random import Generator

from analysis.arrays import Booleans, Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.errors import Skipped
from analysis.evaluation.claims import Claim, table_of
from analysis.evaluation.concerts import outcomes_of
from analysis.evaluation.tasks.tonic import TOLERANCE_CENTS
from analysis.melody.candidates import GRID_CENTS, highest_peaks, hz_of
from analysis.melody.tonic import (
    CANDIDATES,
    Candidates,
    candidates_in,
    lasting_partials,
    melody_measures,
    ranking,
    singer_score,
    singing_in,
    usual_score,
)
from analysis.networks.weights import write_weights
from analysis.pieces import excerpt
from analysis.rates import rate_of
from analysis.results.pitch import Pitch
from analysis.training import short_concerts
from analysis.training.choices import Choice, likeliest_weights, rate_weights
from analysis.training.concerts import effects
from analysis.training.corpus import Corpus, Split
from analysis.training.options import TrainingOptions
from analysis.training.short_concerts import Tuned
from analysis.training.voices.cache import cached, cached_parts

SPLITS: tuple[Split, ...] = ("train", "valid")
BATCHES = 6  # of mixed concerts, each on a quarter of the contours
LONE_DRONES = 120
CONTOUR_STRETCHES = 20
FOLDS = 4
MELODY_RIDGE, RIDGE, RATE_RIDGE = 1.0, 1.0, 0.1
_OPENINGS = 0.2  # the share of the stretches that begin their piece
_MOST_OF_A_SINGER = 60


@dataclass(frozen=True)
class Stretch:
    partials_db: Floats
    pitch: Pitch | None
    tonic_hz: float
    kind: str
    group: str
    split: str


class _Case(NamedTuple):
    stretch: Stretch
    candidates: Candidates
    right: Booleans  # for each candidate
    worth: float


def train(options: TrainingOptions) -> None:
    model = {"melody": _melody_weights(Corpus.find(), np.random.default_rng(options.seed))}
    cases = _cases(material(options), model)
    for name in ("sung", "drone"):
        own = [each for each in cases if each.candidates.case == name]
        model[name] = _candidate_weights(own)
        # The rate is fitted on answers for singers that the weights had not met.
        answers = []
        for fold in range(FOLDS):
            apart = [crc32(each.stretch.group.encode()) % FOLDS == fold for each in own]
            others = [each for each, held in zip(own, apart, strict=True) if not held]
            weights = _candidate_weights(others or own)
            for each in compress(own, apart):
                order, measures = ranking(each.candidates, weights)
                answers.append((each, measures, bool(each.right[order[0]])))
        rated = [(measures, right, each.worth) for each, measures, right in answers]
        rate = model[f"{name} rate"] = rate_weights(rated, RATE_RIDGE)
        claims = [Claim(each.stretch.kind, rate_of(m, rate), right) for each, m, right in answers]
        print(table_of(claims).markdown())
    write_weights(options.out, model, {})


def _melody_weights(corpus: Corpus, rng: Generator) -> Floats:
    """From real contours alone, each stretch at another tonic."""
    choices = []
    for row in (row for split in SPLITS for row in short_concerts.contour_rows(corpus, split)):
        ratios = short_concerts.contour_ratios(corpus, row)
        for frames in 100 * rng.choice(short_concerts.LENGTHS_S, CONTOUR_STRETCHES):
            start = rng.integers(max(len(ratios) - frames, 1)) * (rng.random() > _OPENINGS)
            tonic_hz = short_concerts.usual_tonic_hz(rng)
            f0_hz = tonic_hz * ratios[start : start + frames]
            if singing := singing_in(Pitch(f0_hz, f0_hz > 0, np.ones(len(f0_hz)))):
                places = highest_peaks(singer_score(singing))[:CANDIDATES]
                if (right := _near(hz_of(GRID_CENTS[places]), tonic_hz)).any():
                    measures = np.c_[usual_score()[places], melody_measures(singing, places)]
                    choices.append(Choice(measures, int(right.argmax())))
    return likeliest_weights(choices, MELODY_RIDGE)


def _cases(stretches: list[Stretch], model: dict[str, Floats]) -> list[_Case]:
    """Stretches of one singer are far from independent, so together they count for a few."""
    counts, cases = Counter((each.kind, each.group) for each in stretches), []
    for each in stretches:
        with suppress(Skipped):
            found = candidates_in(each.partials_db, each.pitch, model)
            most = len(stretches) if each.kind == "drone" else _MOST_OF_A_SINGER
            worth = min(most / counts[each.kind, each.group], 1)
            cases.append(_Case(each, found, _near(found.hz, each.tonic_hz), worth))
    return cases


def _candidate_weights(cases: list[_Case]) -> Floats:
    choices = [
        Choice(
            np.pad(each.candidates.measures, ((0, 0), (1, 0))), int(each.right.argmax()), each.worth
        )
        for each in [each for each in cases if each.right.any()]
    ]
    return likeliest_weights(choices, RIDGE)


def _near(hz: Floats, tonic_hz: float) -> Booleans:
    near: Booleans = np.abs(1200 * np.log2(hz / tonic_hz)) <= TOLERANCE_CENTS
    return near


def material(options: TrainingOptions) -> list[Stretch]:
    corpus, folder = Corpus.find(), options.checkpoints
    parts = cache(partial(cached_parts, folder, "train"))
    drones = [each for split in SPLITS for each in short_concerts.real_drones(corpus, split)]

    def real() -> Iterator[Tuned]:
        """Each as it is, and each concert as worn copies at other speeds too."""
        rng = np.random.default_rng(options.seed)
        for split in SPLITS:
            for each in short_concerts.real_recordings(corpus, split):
                yield each
                for speed in (0.9, 1.1) if each.kind == "concert" else ():
                    moved = effects.played_at(each.samples, speed, int(len(each.samples) / speed))
                    worn = short_concerts.as_recorded(rng, moved[: len(moved) // 2 * 2])
                    yield replace(each, samples=worn, tonic_hz=each.tonic_hz * speed)
        for _ in range(LONE_DRONES):
            yield short_concerts.lone_drone(rng, drones)

    def mixed(batch: int) -> Iterator[Tuned]:
        rng = np.random.default_rng([options.seed, batch])
        rows = [row for split in SPLITS for row in short_concerts.contour_rows(corpus, split)]
        for row in rows[batch % 4 :: 4]:
            yield short_concerts.mixed_concert(rng, corpus, parts(), drones, row)

    sources = {"real": real(), **{f"mixed-{batch}": mixed(batch) for batch in range(BATCHES)}}
    return [
        stretch
        for name, source in sources.items()
        for stretch in cached(folder, f"tonic-{name}-{options.seed}", partial(_stretches, source))
    ]


def _stretches(recordings: Iterator[Tuned]) -> list[Stretch]:
    """The concert network hears each recording once, and the stretches are cut from its results."""
    stretches = []
    for each in recordings:
        audio = Audio.from_array(each.samples, ANALYSIS_RATE_HZ)
        heard: dict[str, Any] = outcomes_of(audio, ["pitch"])
        other, pitch = heard["separation"].result.other, heard["pitch"].result
        for span in short_concerts.spans_s(audio.duration_s):
            partials_db = lasting_partials(audio.excerpt(*span), other.excerpt(*span))
            cut = pitch and excerpt(pitch, *span)
            stretches.append(
                Stretch(partials_db, cut, each.tonic_hz, each.kind, each.group, each.split)
            )
    return stretches
