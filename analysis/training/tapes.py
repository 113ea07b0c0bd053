"""Seeded synthetic tapes, in which the kind of every stretch is known."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import signal

from analysis.arrays import Floats, Integers
from analysis.audio import ANALYSIS_RATE_HZ as RATE_HZ
from analysis.sections.labels import SOUNDS
from analysis.training.concerts import effects
from analysis.training.concerts.effects import at_level, log_uniform, pick
from analysis.training.concerts.mixer import mix_music
from analysis.training.concerts.parts import Parts

_GRAIN = 2560  # a whole number of the mixer's labels, and quick to transform
_SHARES = {"melody": 0.42, "drum": 0.1, "speech": 0.21, "applause": 0.13, "silence": 0.1}
_SHARES["drone"] = 1 - sum(_SHARES.values())
_SONG_SHARE = 0.3  # of the melody


@dataclass(frozen=True)
class Tape:
    samples: Floats
    ends: Integers  # of each stretch, in samples
    sounds: Integers  # each one's place in SOUNDS
    drummed: Integers  # whether a drummer or a band accompanies it


def mix_tape(rng: Generator, parts: Parts, stretches: int) -> Tape:
    names = rng.choice(list(_SHARES), stretches, p=list(_SHARES.values())).tolist()
    tanpura = pick(rng, parts.drones) if rng.random() < 0.25 else None
    heard, drummed = [], []
    for name in names:
        longest_s = 13 if name in ("melody", "speech", "drum") else 8
        length = int(rng.uniform(longest_s / 3, longest_s) * RATE_HZ) // _GRAIN * _GRAIN
        if name == "melody" and rng.random() < _SONG_SHARE:
            samples, has_drum = _song(rng, parts, length), False
        elif name in ("melody", "drum"):
            samples, has_drum = mix_music(rng, parts, length, solo_drum=name == "drum")
        else:
            samples, has_drum = _OTHERS[name](rng, parts, length), False
        low_db, high_db = {"silence": (-70, -24), "drone": (-20, 0)}.get(name, (-12, 3))
        samples = at_level(samples, rng.uniform(low_db, high_db))
        if tanpura is not None and name in ("speech", "applause"):
            behind = effects.stretch_of(rng, tanpura, length, 3)
            samples += at_level(behind, rng.uniform(-28, -10)) * samples.std()
        heard.append(samples)
        drummed.append(has_drum)
    ends = np.cumsum([len(each) for each in heard])
    sounds = np.array([SOUNDS.index(name) for name in names])
    return Tape(worn(rng, np.concatenate(heard)), ends, sounds, np.array(drummed, int))


def worn(rng: Generator, samples: Floats) -> Floats:
    """With any of a tape's hiss, hum and dullness."""
    length, level = len(samples), np.float32(samples.std())
    if rng.random() < 0.75:
        hiss = effects.noise(rng, length)
        hiss = signal.lfilter([1], [1, -pick(rng, [0, 0, 0.6, 0.95])], hiss).astype(np.float32)
        samples = samples + level * at_level(hiss, rng.uniform(-50, -17))
    if rng.random() < 0.4:
        hum = np.resize(effects.hum(rng, 10 * RATE_HZ), length)
        samples = samples + level * at_level(hum, rng.uniform(-42, -17))
    if rng.random() < 0.3:
        dull = signal.butter(pick(rng, [1, 4, 8]), rng.uniform(2500, 7000), fs=RATE_HZ)
        samples = signal.lfilter(*dull, samples).astype(np.float32)
    return samples


def applause(rng: Generator, length: int) -> Floats:
    """From a few people to a hall, each with a pace and a pair of hands of their own."""
    people = int(log_uniform(rng, 4, 400))
    seconds, samples = length / RATE_HZ, np.zeros(length, np.float32)
    hz = np.linspace(1, RATE_HZ / 2, length // 2 + 1, dtype=np.float32)
    for group in np.array_split(np.arange(people), min(people, 6)):
        strikes = np.zeros(length, np.float32)
        for _ in group:
            gaps_s = rng.uniform(0.17, 0.36) * (1 + 0.08 * rng.standard_normal(int(seconds * 7)))
            times_s = np.cumsum(gaps_s) - rng.uniform(0, 0.3)
            times_s = times_s[(times_s > 0) & (times_s < seconds * min(rng.uniform(0.7, 1.5), 1))]
            gains = np.exp(rng.normal(rng.normal(0, 0.7), 0.3, len(times_s)))
            strikes[(times_s * RATE_HZ).astype(int)] += gains**2
        decay = np.exp(-1 / (log_uniform(rng, 0.0006, 0.005) * RATE_HZ))
        envelope = np.sqrt(signal.lfilter([1], [1, -decay], strikes + 1e-12)).astype(np.float32)
        centre_hz = log_uniform(rng, 600, 2600)
        hands = 1 / np.hypot(1, rng.uniform(0.6, 3) * (hz / centre_hz - centre_hz / hz))
        samples += effects.filtered(envelope * effects.noise(rng, length), hands)
    fade = np.linspace(1, 0, length, dtype=np.float32) / rng.uniform(0.02, 0.5)
    return _in_a_hall(rng, samples * fade.clip(0.12, 1), chance=0.85, wettest_db=10)


def _applause(rng: Generator, parts: Parts, length: int) -> Floats:
    samples = at_level(applause(rng, length), 0)
    if rng.random() < 0.35:  # shouts and whistles
        voices = pick(rng, [parts.speakers, parts.singers])
        crowd = sum(effects.stretch_of(rng, pick(rng, voices).samples, length, 9) for _ in range(4))
        samples += at_level(_in_a_hall(rng, np.asarray(crowd), 1, 10), rng.uniform(-15, 0))
    return samples


def _speech(rng: Generator, parts: Parts, length: int) -> Floats:
    return _alone(rng, parts, pick(rng, parts.speakers).samples, length)


def _song(rng: Generator, parts: Parts, length: int) -> Floats:
    """Words sung with no accompaniment, heard as speech is, so that only the singing differs."""
    singer = pick(rng, pick(rng, [parts.karaoke, parts.karaoke, parts.singers]))
    return _alone(rng, parts, singer.samples, length)


def _alone(rng: Generator, parts: Parts, voice: Floats, length: int) -> Floats:
    samples = at_level(effects.stretch_of(rng, voice, length, 3), 0)
    if rng.random() < 0.25:
        noise = effects.stretch_of(rng, pick(rng, parts.noises), length, 5)
        samples += at_level(noise, rng.uniform(-25, 3))
    return _in_a_hall(rng, samples, chance=0.55, wettest_db=3)


def _silence(rng: Generator, parts: Parts, length: int) -> Floats:
    if rng.random() < 0.35:
        return effects.stretch_of(rng, pick(rng, parts.noises), length, 5)
    return _in_a_hall(rng, effects.noise(rng, length), chance=0, wettest_db=0)


def _drone(rng: Generator, parts: Parts, length: int) -> Floats:
    return _in_a_hall(rng, effects.stretch_of(rng, pick(rng, parts.drones), length, 4), 0.5, 0)


def _in_a_hall(rng: Generator, samples: Floats, chance: float, wettest_db: float) -> Floats:
    if rng.random() < chance:
        wetness_db = np.array([rng.uniform(wettest_db - 18, wettest_db)])
        samples = effects.in_room(rng, samples[None], wetness_db)[0]
    return effects.filtered(samples, effects.tone_colour(rng, len(samples) // 2 + 1, 3.5))


_OTHERS: dict[str, Callable[[Generator, Parts, int], Floats]] = {
    "speech": _speech,
    "applause": _applause,
    "silence": _silence,
    "drone": _drone,
}
