"""Batches for the gender network.

Separating costs ten times as much as learning. So part of each batch went through the real
separator, and the rest is mixed afresh as band powers and passed through a noisy ideal mask.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from analysis.arrays import Floats, Integers
from analysis.training.concerts import effects, singers
from analysis.training.concerts.parts import Parts
from analysis.training.concerts.pitch_labels import LABEL_HOP, label_pitch
from analysis.training.voices.chains import Sound, by_voice
from analysis.training.voices.lessons import LENGTH, labelled_chain, unlabelled_chain
from analysis.training.voices.people import NOBODY, People, draw_turn
from analysis.training.voices.surroundings import (
    accompaniment,
    impostor,
    perhaps_in_room,
    vocals_of,
)
from analysis.voice.harmonics import HOP
from analysis.voice.listener import BANDS, STRIDE, band_powers, describe

_FRAMES = LENGTH // HOP


@dataclass(frozen=True)
class Clips:
    log_powers: Floats  # (clips, 1 or 2, frames, BANDS): a source, or the vocals and the mixture
    voiced: Floats  # (clips, steps): 1, 0 or NaN
    female: Floats  # 1, 0 or NaN
    person: Integers


@dataclass(frozen=True)
class Batch:
    described: Tensor
    voiced: Tensor
    female: Tensor
    person: Tensor


@dataclass(frozen=True)
class _Source:
    samples: Floats
    f0_hz: Floats  # of the voice: all 0 for an impostor
    female: float = np.nan
    person: int = NOBODY
    spoken: bool = False


@dataclass(frozen=True)
class Sources:
    parts: Parts
    people: People
    sounds: list[Sound]

    def dry(self, rng: Generator, count: int) -> Clips:
        """Voices and impostors, alone."""
        sources = (self._draw(rng) for _ in range(count))
        return _clips(([source.samples], source) for source in sources)

    def backings(self, rng: Generator, count: int) -> Floats:
        sounds = (
            accompaniment(rng, self.parts, self._tune(rng), noise_share=0.45) for _ in range(count)
        )
        return np.array([_log_powers(sound) for sound in sounds])

    def separated(self, rng: Generator, count: int) -> Clips:
        """Voices and impostors in company, through the real separator."""
        clips = []
        for _ in range(count):
            source = self._draw(rng)
            tune = source.f0_hz if (source.f0_hz > 0).any() else self._tune(rng)
            around = accompaniment(
                rng, self.parts, tune, noise_share=0.85 if source.spoken else 0.12
            )
            level_db = rng.uniform(-4, 8) if source.spoken else rng.uniform(-14, 3)
            level_db = rng.uniform(-50, -20) if rng.random() < 0.12 else level_db
            mixture = source.samples + effects.at_level(around, level_db)
            clips.append(([vocals_of(mixture), mixture], source))
        return _clips(clips)

    def _tune(self, rng: Generator) -> Floats:
        melody = effects.pick(rng, self.people.melodies)
        return singers.sing(rng, melody, LENGTH, reach=3, gamakas=False).f0_hz

    def _draw(self, rng: Generator) -> _Source:
        kind = rng.random()
        if kind < 0.17:
            samples = perhaps_in_room(rng, impostor(rng, self.parts, self._tune(rng)), 0.4)
            return _Source(effects.at_level(samples, 0), np.zeros(LENGTH // LABEL_HOP))
        if kind < 0.25:  # more kinds of voice, of unknown gender: held vowels, hums, other tongues
            own = effects.pick(rng, list(by_voice(self.sounds).values()))
            own = own if rng.random() < 0.5 else [each for each in self.sounds if each.sung]
            draw = labelled_chain(rng, own) if kind < 0.23 else unlabelled_chain(rng, self.parts)
            return _Source(draw[0], label_pitch(draw[0]))
        turn = draw_turn(rng, self.people, LENGTH)
        samples = perhaps_in_room(rng, turn.voice.samples, 0.15 if turn.spoken else 0.45)
        return _Source(
            effects.at_level(samples, 0), turn.voice.f0_hz, turn.female, turn.person, turn.spoken
        )


def draw_batch(
    rng: Generator, dry: Clips, backings: Floats, real: Clips, *, mixed: int, separated: int
) -> Batch:
    first, second = (
        rng.integers(len(dry.female), size=mixed),
        rng.integers(len(real.female), size=separated),
    )
    backing = _powers(backings[rng.integers(len(backings), size=mixed)])
    simulated = _through_noisy_mask(_powers(dry.log_powers[first, 0]), backing)
    powers = torch.cat([simulated, _powers(real.log_powers[second])])
    powers *= _microphones(len(powers))[:, None, None]

    def labels(name: str) -> Tensor:
        return torch.from_numpy(
            np.concatenate([getattr(dry, name)[first], getattr(real, name)[second]])
        )

    described = describe(powers[:, 0], powers[:, 1])
    return Batch(described, labels("voiced"), labels("female"), labels("person"))


def _clips(clips: Iterable[tuple[list[Floats], _Source]]) -> Clips:
    rows = (
        (
            np.array([_log_powers(sound) for sound in sounds]),
            np.sign(source.f0_hz[1 :: STRIDE * HOP // LABEL_HOP]).astype(np.float32),
            np.float32(source.female),
            source.person,
        )
        for sounds, source in clips
    )
    return Clips(*map(np.array, zip(*rows, strict=True)))


def _log_powers(samples: Floats) -> Floats:
    return np.log(band_powers(samples) + 1e-9).astype(np.float16)


def _powers(log_powers: Floats) -> Tensor:
    return torch.from_numpy(log_powers).float().exp()


def _smooth_noise(count: int, frames: int, bands: int) -> Tensor:
    knots = torch.randn(count, 1, frames, bands)
    return functional.interpolate(knots, (_FRAMES, BANDS), mode="bilinear")[:, 0]


def _through_noisy_mask(source: Tensor, backing: Tensor) -> Tensor:
    """(clips, 2, frames, BANDS): what a separator might give for the source, and the mixture."""
    count = len(source)

    def uniform(low: float, high: float) -> Tensor:
        return torch.empty(count, 1, 1).uniform_(low, high)

    level_db = torch.where(uniform(0, 1) < 0.25, uniform(-55, -15), uniform(-15, 8))
    backing = backing.roll(int(torch.randint(_FRAMES, ())), 1) * 10 ** (level_db / 10)
    backing = backing * _smooth_noise(count, 1, 6).exp()
    interference = torch.empty_like(source).uniform_(-0.9, 0.9) * (source * backing).sqrt()
    mixture = source + backing + interference
    # No separator knows what lies far below the backing.
    ideal = (source / backing).clamp(0.04, 400).log()
    error = _smooth_noise(count, 14, 10) + 0.7 * _smooth_noise(count, 35, 48)
    mask = (ideal * uniform(0.5, 1.1) + error * uniform(0.4, 1.3) + uniform(-1, 1.5)).sigmoid()
    return torch.stack([mixture * mask.square(), mixture], dim=1)


def _microphones(count: int) -> Tensor:
    """(clips, BANDS) of power gains: a random equaliser, and now and then a narrow band."""
    places = torch.linspace(0, 1, BANDS)
    colour = functional.interpolate(torch.randn(count, 1, 7), BANDS, mode="linear")[:, 0]
    tilt = torch.randn(count, 1) * (2 * places - 1)
    top = torch.where(torch.rand(count, 1) < 0.2, torch.empty(count, 1).uniform_(0.68, 1), 2)
    bottom = torch.where(torch.rand(count, 1) < 0.2, torch.empty(count, 1).uniform_(0, 0.11), -1)
    cuts = 250 * (places - top).clamp(min=0) + 60 * (bottom - places).clamp(min=0)
    return (0.8 * colour + 0.9 * tilt - cuts.clamp(max=16)).exp()
