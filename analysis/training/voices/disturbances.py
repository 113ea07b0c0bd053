"""Synthetic noises with a pitch, which the corpus's training noises lack and a voice resembles."""

import numpy as np
from numpy.random import Generator

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ as RATE_HZ
from analysis.training.concerts import effects
from analysis.training.concerts.parts import Parts


def disturbance(rng: Generator, parts: Parts, length: int) -> Floats:
    """An engine, or the cry of an animal or an infant."""
    samples = _cry(rng, parts, length) if rng.random() < 0.35 else _engine(rng, length)
    return effects.filtered(samples, effects.tone_colour(rng, length // 2 + 1, 5, knots=14))


def _engine(rng: Generator, length: int) -> Floats:
    """Uneven firings that ring in an exhaust, and a roar that beats with them."""
    rate_hz = effects.log_uniform(rng, 12, 320)
    revving = effects.log_uniform(rng, 0.005, 0.25) * effects.wander(rng, length, rng.uniform(1, 6))
    jitter = rng.uniform(0, 0.03) * effects.wander(rng, length, length / 80)
    cycles = np.cumsum(rate_hz * np.exp(revving + jitter)) / RATE_HZ
    firings = np.diff(cycles // 1, prepend=0) * (1 + 0.2 * effects.noise(rng, length))
    ring_s = effects.log_uniform(rng, 0.0005, 0.006)
    exhaust = effects.noise(rng, 256) * np.exp(-np.arange(256) / (ring_s * RATE_HZ))
    buzz = np.convolve(firings, exhaust, "same")
    roar = effects.noise(rng, length) * (1 + rng.random() * np.cos(2 * np.pi * cycles))
    both = effects.at_level(buzz - buzz.mean(), 0) + effects.at_level(roar, rng.uniform(-22, 5))
    bins_hz = np.linspace(0, RATE_HZ / 2, length // 2 + 1)
    gains = 1 / np.hypot(1, bins_hz / effects.log_uniform(rng, 150, 5000))
    return effects.filtered(both, gains).astype(np.float32)


def _cry(rng: Generator, parts: Parts, length: int) -> Floats:
    """A voice from a throat half the size of an adult's."""
    speed = rng.uniform(1.75, 2.6)
    voice = effects.pick(rng, parts.karaoke if rng.random() < 0.6 else parts.speakers)
    slow = effects.stretch_of(rng, voice.samples, int(length * speed) + 1, 0)
    drive = effects.at_level(effects.played_at(slow, speed, length), rng.uniform(-15, 3))
    return np.tanh(drive)
