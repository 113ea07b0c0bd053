"""Pitched sounds and their backgrounds, for the experiments of Mortuzaiev 2022. All at 16 kHz."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ
from analysis.evaluation import piano
from analysis.evaluation.mixtures import scaled
from analysis.training.concerts.effects import noise, pick
from analysis.training.corpus import Corpus, Split
from analysis.training.voices.cases import looped

T = TypeVar("T")

LENGTH = 4 * ANALYSIS_RATE_HZ
SYNTHETIC_PIANO, VOICE, VIOLIN = "synthetic piano", "voice", "violin"
_SCALES_FROM = (57, 48, 64, 53, 60, 71, 50, 67)  # MIDI keys


def targets(corpus: Corpus, split: Split, kind: str, count: int) -> list[Floats]:
    """Clips of four seconds: the synthetic piano, the voices of MIR-1K, or an instrument."""
    if kind == SYNTHETIC_PIANO:
        rng = np.random.default_rng(list(split.encode()))
        scales = (piano.scale(first) for first in np.resize(_SCALES_FROM, count))
        return [piano.play(rng, keys, LENGTH / ANALYSIS_RATE_HZ / len(keys)) for keys in scales]
    if kind == VOICE:
        rows = _spread(corpus.rows("singing", split=split, source="mir1k"), count)
        return [corpus.samples("singing", row["paths"].split(";")[0])[:LENGTH] for row in rows]
    # The valid split has no melodic instrument.
    rows = corpus.rows("instruments", split="test" if split == "test" else "train", instrument=kind)
    recordings = (corpus.samples("instruments", row["paths"]) for row in rows)
    pieces = [
        each[start : start + LENGTH]
        for each in recordings
        for start in range(0, len(each) - LENGTH, LENGTH)
        if each[start : start + LENGTH].std() > 0.3 * each.std()
    ]
    return _spread(pieces, count)


def backgrounds(corpus: Corpus, split: Split) -> dict[str, list[Floats]]:
    """Up to three recordings of each category of noise."""
    found: dict[str, list[Floats]] = {}
    for row in sorted(corpus.rows("noise", split=split), key=lambda row: row["category"]):
        clips = found.setdefault(row["category"].replace("_", " "), [])
        if len(clips) < 3:
            clips.append(corpus.samples("noise", row["path"]))
    return found


def mixed(rng: Generator, target: Floats, noises: list[Floats] | None, snr_db: float) -> Floats:
    """The target in one of the noises, or with none given in white noise."""
    length = len(target)
    background = looped(rng, pick(rng, noises), length) if noises else noise(rng, length)
    return target + scaled(background, target, -snr_db)


def _spread(items: Sequence[T], count: int) -> list[T]:
    places = np.linspace(0, len(items), min(count, len(items)), endpoint=False)
    return [items[int(place)] for place in places]
