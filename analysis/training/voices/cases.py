"""The recordings that the two tags are calibrated on (valid) and scored on (test)."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, cycle

import numpy as np
from numpy.random import Generator

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ as RATE_HZ
from analysis.training.concerts.effects import fitted, pick
from analysis.training.corpus import Corpus, Row, Split
from analysis.training.voices.chains import Sound, vowel_clips

_SEGMENT = 2 * RATE_HZ
_VOICELESS_LENGTH = 10 * RATE_HZ


@dataclass(frozen=True)
class Case:
    samples: Floats  # at 16 kHz
    label: str
    group: str  # the singer or speaker, or the kind of a recording with no voice


def karaoke(corpus: Corpus, split: Split, every: int = 1) -> Iterator[Case]:
    """MIR-1K, with voice and backing at equal energy."""
    for row in corpus.rows("singing", split=split, source="mir1k")[::every]:
        voice, backing = (corpus.samples("singing", path) for path in row["paths"].split(";"))
        yield Case(_mixed(voice, backing, 0), row["gender"], row["group"])


def duets(songs: list[Case], count: int) -> Iterator[Case]:
    """Two clips of a woman, then two of a man."""
    rng = np.random.default_rng(0)
    for _ in range(count):
        turns = []
        for label in ("female", "male"):
            singer = pick(rng, [song for song in songs if song.label == label]).group
            turns += [pick(rng, [song for song in songs if song.group == singer]) for _ in range(2)]
        yield Case(np.concatenate([turn.samples for turn in turns]), "mixed", "")


def speech_in_noise(corpus: Corpus, split: Split, snr_db: float, every: int = 1) -> Iterator[Case]:
    """Segments of two seconds, each over noise of the next category in turn."""
    rng = np.random.default_rng(0)
    noises: dict[str, list[Floats]] = {}
    for row in corpus.rows("noise", split=split):
        noises.setdefault(row["category"], []).append(corpus.samples("noise", row["path"]))
    categories, numbers = cycle(sorted(noises)), count()
    for row in corpus.rows("speech", split=split):
        starts = range(0, int(float(row["seconds"]) * RATE_HZ) - _SEGMENT + 1, _SEGMENT)
        kept = [start for start in starts if row["source"] != "fda" and next(numbers) % every == 0]
        speech = corpus.samples("speech", row["path"]) if kept else np.zeros(0)
        for start in kept:
            noise = looped(rng, pick(rng, noises[next(categories)]), _SEGMENT)
            mixture = _mixed(fitted(speech[start:], _SEGMENT), noise, snr_db)
            yield Case(mixture, row["gender"], row["group"])


def concerts(
    corpus: Corpus, split: Split, every: int = 1, *, longest_s: int = 180
) -> Iterator[Case]:
    """Excerpts whose singer is known; stems are summed where there is no mix."""
    for row in [row for row in corpus.rows("concert", split=split) if row["gender"]][::every]:
        paths = row["paths"].split(";")
        paths = [path for path in paths if ".mix." in path] or paths
        stems = [corpus.samples("concert", path) for path in paths]
        samples = np.sum([fitted(stem, len(stems[0])) for stem in stems], axis=0)
        yield Case(samples[: longest_s * RATE_HZ], row["gender"], row["artist"])


def soloists(corpus: Corpus, split: Split, every: int = 1) -> Iterator[Case]:
    """Twenty seconds of makam singing, and of each concert singer's own microphone."""
    for part, wanted in (("singing", "makam"), ("concert", ".vocal.")):
        for row in corpus.rows(part, split=split)[::every]:
            if row["gender"] and (paths := [p for p in row["paths"].split(";") if wanted in p]):
                samples = corpus.samples(part, paths[0])[: 20 * RATE_HZ]
                yield Case(samples, row["gender"], row["group"])


def voiceless(corpus: Corpus, split: Split, every: int = 1) -> Iterator[Case]:
    """Ten seconds at a time: one stretch of the plentiful kinds, and all there is of the others."""

    def stretches(part: str, path: str, kind: str, most: int) -> Iterator[Case]:
        samples = corpus.samples(part, path)
        for start in range(0, max(len(samples) - 3 * RATE_HZ, 1), _VOICELESS_LENGTH)[:most:every]:
            yield Case(samples[start : start + _VOICELESS_LENGTH], "", kind)

    def path_of(row: Row, stem: str) -> str:
        return next(path for path in row["paths"].split(";") if f".{stem}." in path)

    for row in corpus.rows("percussion", split=split, source="tabla4way")[:: 2 * every]:
        yield from stretches("percussion", row["path"], "tabla", 1)
    for row in corpus.rows("concert", split=split, instrument="sarod"):
        for stem in ("mix", "sarod"):
            yield from stretches("concert", path_of(row, stem), "sarod", 2)
    for row in corpus.rows("instruments", split=split, kind="melody")[::every]:
        yield from stretches("instruments", row["paths"], row["instrument"], 4)
    for row in corpus.rows("instruments", split=split, kind="drone")[::every]:
        yield from stretches("instruments", row["paths"], "drone", 1)
    for row in corpus.rows("singing", split=split, source="mir1k")[:: 8 * every]:
        yield from stretches("singing", path_of(row, "accompaniment"), "backing", 1)
    hiss = np.random.default_rng(0).normal(0, 1e-4, 5 * RATE_HZ).astype(np.float32)
    yield from (Case(samples, "", "silence") for samples in (0 * hiss, hiss))


def vowel_tracks(
    corpus: Corpus, split: Split, sounds: list[Sound], *, backing_db: float | None, seed: int = 0
) -> Iterator[Case]:
    """Four seconds of one voice's nasal or oral vowels, alone or over a MIR-1K backing."""
    rng = np.random.default_rng(seed)
    rows = corpus.rows("singing", split=split, source="mir1k")
    for samples, first in vowel_clips(rng, sounds):
        if backing_db is not None:
            backing = corpus.samples("singing", pick(rng, rows)["paths"].split(";")[1])
            samples = _mixed(samples, looped(rng, backing, len(samples)), -backing_db)
        yield Case(samples, "nasal" if first.nasal else "oral", first.voice)


def _mixed(voice: Floats, other: Floats, ratio_db: float) -> Floats:
    gain = np.sqrt(np.mean(voice**2) / np.mean(other**2)) * 10 ** (-ratio_db / 20)
    return voice + np.float32(gain) * other


def looped(rng: Generator, samples: Floats, length: int) -> Floats:
    """From a random offset, drawn again if it falls on a lull."""
    while True:
        excerpt = samples.take(rng.integers(len(samples)) + np.arange(length), mode="wrap")
        if np.mean(excerpt**2) >= 0.1 * np.mean(samples**2):
            return excerpt
