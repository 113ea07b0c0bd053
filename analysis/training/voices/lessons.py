"""What the nasality network learns from: clean chains, with the teachers' view of each frame."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from analysis.arrays import Floats
from analysis.training.concerts import effects
from analysis.training.concerts.parts import Parts
from analysis.training.voices.chains import Sound, by_voice, chain, voiced_stretches
from analysis.training.voices.teachers import HOP, Teachers

LENGTH = 100 * HOP
TARGETS = 1 + 64 + 32

# Each teacher's features, where their components go among the targets, and its say in the verdict.
_TEACHERS = ((slice(0, 512), slice(1, 65), 0.65), (slice(512, 896), slice(65, 97), 0.35))
_RIDGE = 2.0


@dataclass(frozen=True)
class Lessons:
    samples: Floats  # (clips, LENGTH)
    features: Floats  # (clips, frames, the teachers' dimensions)
    nasal: Floats  # (clips, frames): 1, 0, or NaN where there is no label
    sung: Floats  # (clips,)


def labelled_chain(rng: Generator, sounds: Sequence[Sound]) -> tuple[Floats, Floats]:
    """Sounds of one voice, transposed together, and each frame's label."""
    speed = 2 ** (rng.uniform(-3, 3) / 12)
    order = [sounds[int(index)] for index in np.resize(rng.permutation(len(sounds)), 80)]
    samples, owners = chain(_played([sound.samples for sound in order], speed), LENGTH)
    # Nobody knows whether a vowel before a nasal is nasalised.
    labels = [np.nan if each.kind == "prenasal" and each.nasal else each.nasal for each in order]
    return _recorded(rng, samples), np.array(labels, np.float32)[owners[::HOP]]


def unlabelled_chain(rng: Generator, parts: Parts) -> tuple[Floats, bool]:
    """The voiced stretches of one recording, and whether they are sung."""
    kinds = (parts.speakers, parts.karaoke, parts.singers, parts.classical or parts.singers)
    kind = rng.choice(4, p=[0.45, 0.27, 0.21, 0.07])
    pieces: list[Floats] = []
    while len(pieces) < 8:
        voice = effects.pick(rng, kinds[kind])
        pieces += voiced_stretches(voice.samples, voice.f0_hz)
    chosen = [pieces[index] for index in np.resize(rng.permutation(len(pieces)), 60)]
    samples, _ = chain(_played(chosen, 2 ** (rng.uniform(-2.5, 3.5) / 12)), LENGTH)
    return _recorded(rng, samples), bool(kind)


def prepare_lessons(
    rng: Generator, parts: Parts, sounds: Sequence[Sound], *, labelled: int, unlabelled: int
) -> Lessons:
    voices = list(by_voice(sounds).values())
    shares = np.array([sum(len(sound.samples) for sound in own) for own in voices]) ** 0.8
    chosen = [voices[index] for index in rng.choice(len(voices), labelled, p=shares / shares.sum())]
    clips = [(*labelled_chain(rng, own), own[0].sung) for own in chosen]
    for _ in range(unlabelled):
        samples, sung = unlabelled_chain(rng, parts)
        clips.append((samples, np.full(LENGTH // HOP, np.nan, np.float32), sung))
    samples, nasal, sung_clips = (np.array(column) for column in zip(*clips, strict=True))
    teachers = Teachers(samples[:, : 2 * HOP].ravel())
    return Lessons(
        samples, np.array([teachers.features(clip) for clip in samples]), nasal, sung_clips
    )


def targets_of(lessons: Lessons) -> Floats:
    """(clips, frames, TARGETS): the teachers' verdict, then their features' main components.

    The verdict is a ridge regression on the labelled frames, which then labels all the others.
    """
    sample = lessons.features[:, ::6].reshape(-1, lessons.features.shape[2]).astype(np.float32)
    mean, spread = sample.mean(axis=0), sample.std(axis=0) + 1e-3
    sample = (sample - mean) / spread
    known = ~np.isnan(lessons.nasal)
    labelled = (lessons.features[known] - mean) / spread
    labelled -= labelled.mean(axis=0)
    projection = np.zeros((len(mean), TARGETS), np.float32)
    for own, components, say in _TEACHERS:
        variances, axes = np.linalg.eigh(sample[:, own].T @ sample[:, own] / len(sample))
        strongest = slice(-1, components.start - components.stop - 1, -1)
        sizes = np.sqrt(variances[strongest])
        projection[own, components] = axes[:, strongest] / np.sqrt(sizes * sizes.mean())
        seen = labelled[:, own]
        gram = seen.T @ seen / len(seen) + _RIDGE * np.eye(seen.shape[1])
        probe = np.linalg.solve(gram, seen.T @ (2 * lessons.nasal[known] - 1))
        projection[own, 0] = say * probe / (sample[:, own] @ probe).std()
    return np.array([((clip - mean) / spread) @ projection for clip in lessons.features])


def _played(pieces: Sequence[Floats], speed: float) -> Iterator[Floats]:
    return (effects.played_at(piece, speed, int(len(piece) / speed)) for piece in pieces)


def _recorded(rng: Generator, samples: Floats) -> Floats:
    """Through another microphone, wired either way."""
    coloured = effects.filtered(
        samples, effects.tone_colour(rng, len(samples) // 2 + 1, 2, knots=5)
    )
    return effects.at_level(coloured, 0) * np.float32(rng.choice([-1, 1]))
