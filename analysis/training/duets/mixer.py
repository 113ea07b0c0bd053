"""Random mixtures of two sources, after the papers' own. All sound here is at 16 kHz."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from analysis.arrays import Floats
from analysis.separation.pairs import PERCUSSION_MELODY, VOICE_ACCOMPANIMENT, VOICE_VIOLIN
from analysis.training.concerts import accompanists, drummers, singers
from analysis.training.concerts.effects import at_level, pick, stretch_of
from analysis.training.concerts.parts import Parts, Voice


@dataclass(frozen=True)
class Duet:
    wanted: Floats
    rest: Floats
    onsets_s: Floats = field(
        default_factory=lambda: np.zeros(0)
    )  # of the wanted source, if it is a drum


@dataclass(frozen=True)
class Batch:
    """Each mixture has about unit power."""

    wanted: Floats  # (batch, time)
    rest: Floats
    onsets_s: list[Floats]

    @property
    def mixtures(self) -> Floats:
        return self.wanted + self.rest


@dataclass(frozen=True)
class Mixer:
    duet: Callable[[Generator, Parts, int], Duet]
    wanted_db: Callable[[Generator], float]  # above the rest
    independent: bool = True  # whether a source may be mixed with another duet's too

    def batch(self, rng: Generator, parts: Parts, size: int, length: int) -> Batch:
        """Preparing a source costs more than learning from it, so most are used twice."""
        duets = [self.duet(rng, parts, length) for _ in range(size // (1 + self.independent))]
        wanted, rest = np.empty((2, size, length), np.float32)
        for index in range(size):
            turn, own = divmod(index, len(duets))
            wanted[index] = at_level(duets[own].wanted, self.wanted_db(rng))
            rest[index] = at_level(duets[own - turn].rest, 0)
            gain = 10 ** (rng.normal(0, 3) / 20) / ((wanted[index] + rest[index]).std() + 1e-9)
            wanted[index] *= gain
            rest[index] *= gain
        return Batch(wanted, rest, [duets[index % len(duets)].onsets_s for index in range(size)])


def _karaoke(rng: Generator, parts: Parts, length: int) -> Duet:
    voice = singers.sing(rng, pick(rng, parts.karaoke), length, reach=3, gamakas=False)
    return Duet(voice.samples, stretch_of(rng, pick(rng, parts.backings), length, 4))


def _singer(rng: Generator, parts: Parts, length: int) -> Voice:
    kinds = [parts.karaoke, parts.karaoke, parts.singers, parts.classical]
    voice = pick(rng, pick(rng, [kind for kind in kinds if kind]))
    return singers.sing(rng, voice, length, reach=3, gamakas=rng.random() < 0.3)


def _voice_and_violin(rng: Generator, parts: Parts, length: int) -> Duet:
    """The corpus has few violins, so the shadow is at times a harmonium, flute or lute."""
    voice = _singer(rng, parts, length)
    return Duet(voice.samples, accompanists.shadow(rng, parts, voice.f0_hz))


def _with_tanpura(rng: Generator, parts: Parts, lead: Floats) -> Floats:
    drone = stretch_of(rng, pick(rng, parts.drones), len(lead), 3)
    return at_level(lead, 0) + at_level(drone, rng.uniform(-25, -7) if rng.random() < 0.7 else -60)


def _drum_and_melody(rng: Generator, parts: Parts, length: int) -> Duet:
    if rng.random() < 0.5:
        drum = drummers.mridangam(rng, pick(rng, parts.mridangams), length)
    else:
        drum = drummers.recorded(rng, parts.tablas, length)
    voice = _singer(rng, parts, length)
    melody = at_level(voice.samples, 0)
    if rng.random() < 0.5:
        melody += at_level(accompanists.shadow(rng, parts, voice.f0_hz), rng.uniform(-12, 3))
    return Duet(drum.samples, _with_tanpura(rng, parts, melody), drum.onsets_s)


def _tabla_and_voice(rng: Generator, parts: Parts, length: int) -> Duet:
    drum = drummers.recorded(rng, parts.tablas, length)
    rest = _with_tanpura(rng, parts, _singer(rng, parts, length).samples)
    if rng.random() < 0.08 or not len(drum.onsets_s):  # an ālāp
        return Duet(np.zeros_like(rest), rest)
    return Duet(drum.samples, rest, drum.onsets_s)


def _about_equal(rng: Generator) -> float:
    return rng.uniform(-4, 4)


def _under_the_voice(rng: Generator) -> float:
    """The paper's 10 and 15 dB, and at times louder, up to a solo."""
    return rng.uniform(-16, -7) if rng.random() < 0.85 else rng.triangular(-7, -7, 45)


BY_PAIR = {
    VOICE_ACCOMPANIMENT: Mixer(_karaoke, _about_equal),
    VOICE_VIOLIN: Mixer(_voice_and_violin, lambda rng: rng.uniform(-3, 8), independent=False),
    PERCUSSION_MELODY: Mixer(_drum_and_melody, lambda rng: rng.uniform(-12, 4)),
}
TABLA_UNDER_VOICE = Mixer(_tabla_and_voice, _under_the_voice)
