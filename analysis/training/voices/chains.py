"""Clips chained from short voiced sounds, with or without phonetic labels."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from analysis.arrays import Floats, Integers
from analysis.audio import ANALYSIS_RATE_HZ as RATE_HZ
from analysis.results.pitch import Pitch
from analysis.training.corpus import Corpus, Split

_FADE = 80  # 5 ms


@dataclass(frozen=True)
class Sound:
    """One member of a pair of the nasality corpus."""

    samples: Floats
    nasal: bool
    sung: bool
    kind: str  # how it came by its label
    voice: str  # a speaker or singer; in voxangeles, a language

    @property
    def is_vowel(self) -> bool:
        """Whether its pair is two vowels, of which one is known or likely to be nasalised."""
        return self.kind in ("perceptual", "phonemic", "context")


def load_sounds(corpus: Corpus, split: Split) -> list[Sound]:
    return [
        Sound(
            corpus.samples("nasality", row["path"]),
            nasal=row["label"] == "nasal",
            sung=row["mode"] == "sung",
            kind=row["label_kind"],
            voice=row["group"],
        )
        for row in corpus.rows("nasality", split=split)
    ]


def by_voice(sounds: Iterable[Sound]) -> dict[str, list[Sound]]:
    voices = defaultdict(list)
    for sound in sounds:
        voices[sound.voice].append(sound)
    return dict(voices)


def chain(pieces: Iterable[Floats], length: int) -> tuple[Floats, Integers]:
    """Pieces at unit level, cross-faded until `length` is full, and each sample's piece."""
    samples, owners = np.zeros(length, np.float32), np.zeros(length, int)
    start = 0
    for index, piece in enumerate(pieces):
        ramp = np.minimum(np.arange(len(piece)) / _FADE, 1)
        faded = ((piece - piece.mean()) / (piece.std() + 1e-9) * ramp * ramp[::-1])[
            : length - start
        ]
        samples[start : start + len(faded)] += faded
        owners[start:] = index
        if start + len(piece) >= length:
            break
        start += len(piece) - _FADE
    return samples, owners


def vowel_clips(
    rng: Generator, sounds: Sequence[Sound], *, seconds: float = 4, most: int = 5
) -> list[tuple[Floats, Sound]]:
    """Clips of one voice's nasal or of its oral vowels, each with the first sound in it.

    A voice with fewer than three pairs gives none. One with few repeats them, and one with many
    gives up to `most` clips of each class.
    """
    clips = []
    length = int(seconds * RATE_HZ)
    for own in by_voice(sound for sound in sounds if sound.is_vowel).values():
        for nasal in (True, False):
            vowels = [sound for sound in own if sound.nasal == nasal]
            for _ in range(min(most, -(-len(vowels) // 10)) if len(vowels) >= 3 else 0):
                order = np.resize(rng.permutation(len(vowels)), length // (4 * _FADE))
                samples, _owners = chain((vowels[index].samples for index in order), length)
                clips.append((0.1 * samples, vowels[order[0]]))
    return clips


def sound_chains(rng: Generator, sounds: Sequence[Sound]) -> list[tuple[Floats, Integers]]:
    """Each voice's sounds in a random order, and for each sample its index into `sounds`.

    A sound alone is too short to analyse. A voice with under two seconds of them repeats them.
    """
    chains = []
    for voice in by_voice(sounds):
        own = rng.permutation([index for index, sound in enumerate(sounds) if sound.voice == voice])
        length = max(sum(len(sounds[index].samples) - _FADE for index in own), 2 * RATE_HZ)
        order = np.resize(own, length // (4 * _FADE))
        samples, owners = chain((sounds[index].samples for index in order), length)
        chains.append((0.1 * samples, order[owners]))
    return chains


def voiced_stretches(samples: Floats, f0_hz: Floats) -> list[Floats]:
    """Pieces of 60 to 400 ms; `f0_hz` is given every 10 ms."""
    hop = RATE_HZ // 100
    runs = [run for (run,) in ndimage.find_objects(ndimage.label(f0_hz > 0)[0])]
    pieces = [
        samples[first * hop : min(first + 40, run.stop) * hop]
        for run in runs
        for first in range(run.start, run.stop, 40)
    ]
    return [piece for piece in pieces if len(piece) >= 6 * hop]


def as_pitch(f0_hz: Floats) -> Pitch:
    """Labels every 10 ms, as if a method had found them."""
    voiced = f0_hz > 0
    return Pitch(np.where(voiced, f0_hz, 0), voiced, voiced.astype(np.float32))
