"""Instruments that play the singer's melody: the hardest things to tell from a voice."""

from collections.abc import Sequence

import numpy as np
import soxr
from numpy.random import Generator
from scipy import fft, ndimage

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ as RATE_HZ
from analysis.training.concerts import effects
from analysis.training.concerts.contours import along, excerpt_near, held_over
from analysis.training.concerts.parts import Parts, Tone, Voice
from analysis.training.concerts.pitch_labels import LABEL_HOP

_FINE_RATE_HZ = 2 * RATE_HZ
_TABLE = 4096


def shadow(rng: Generator, parts: Parts, sung_hz: Floats) -> Floats:
    """A violin, harmonium, flute or plucked string, a moment behind the labelled pitch."""
    kind = rng.choice(
        ["violin", "bowed", "harmonium", "flute", "plucked"], p=[0.36, 0.2, 0.22, 0.06, 0.16]
    )
    tones = {"violin": parts.violins, "harmonium": parts.harmoniums, "flute": parts.flutes}
    f0_hz = _in_range_of(rng, kind, line_behind(rng, sung_hz))
    samples = _sounded(rng, kind, tones.get(kind, ()), f0_hz).samples
    # A wooden body has many resonances, and they stay put while the pitch moves.
    spread_db = 6 if kind in ("bowed", "plucked") else rng.uniform(0, 4)
    body = effects.tone_colour(rng, len(samples) // 2 + 1, spread_db, knots=60)
    return effects.filtered(samples, body)


def play(rng: Generator, parts: Parts, line_hz: Floats, violins: float) -> Voice:
    """Any melody instrument on a line that is 0 in its rests; `violins` is the chance of one."""
    others = ["harmonium", "flute", "blown", "plucked"]
    kind = "violin" if rng.random() < violins else rng.choice(others, p=[0.28, 0.12, 0.25, 0.35])
    f0_hz = _in_range_of(rng, kind, held_over(line_hz, 200))
    tones = {
        "violin": [*parts.violins, *parts.bowed, *parts.bowed],
        "harmonium": parts.harmoniums,
        "flute": parts.flutes,
        "blown": parts.blown,
        "plucked": parts.plucked,
    }[kind]
    way = rng.random()
    if kind == "violin" and parts.fiddles and way > 0.7:
        # Were only voices made in this way, the network would learn the way and not the timbre.
        source = excerpt_near(rng, parts.fiddles, float(np.median(f0_hz)))
        played = Voice(along(rng, source, f0_hz, 2 ** rng.uniform(-0.25, 0.1)), f0_hz)
    else:
        played = _sounded(rng, kind, tones if way > 0.3 else (), f0_hz)
    bins = len(played.samples) // 2 + 1
    if (kind == "violin" and (way < 0.3 or rng.random() < 0.6)) or (
        kind == "plucked" and way < 0.15
    ):
        body = effects.wooden_body(rng, bins)
    else:
        body = effects.tone_colour(rng, bins, rng.uniform(1, 5), knots=60)
    samples = effects.filtered(played.samples * effects.phrasing(rng, line_hz > 0), body)
    return Voice(samples, np.where(line_hz > 0, played.f0_hz, 0).astype(np.float32))


def _in_range_of(rng: Generator, kind: str, f0_hz: Floats) -> Floats:
    """In an octave that the instrument has, and on its keys or frets."""
    lowest_hz = {"flute": 330, "plucked": 100}.get(kind, 130)
    f0_hz = f0_hz * 2.0 ** max(np.ceil(np.log2(lowest_hz / np.median(f0_hz))), rng.random() < 0.3)
    if kind == "harmonium" or (kind == "plucked" and rng.random() < 0.6):
        semitones = ndimage.median_filter(np.rint(12 * np.log2(f0_hz / np.median(f0_hz))), 13)
        f0_hz = np.median(f0_hz) * 2 ** (semitones / 12)
    return f0_hz


def _sounded(rng: Generator, kind: str, tones: Sequence[Tone], f0_hz: Floats) -> Voice:
    """From those recorded tones, or synthetic where there are none."""
    cycles = np.cumsum(_per_sample(f0_hz), dtype=float) / _FINE_RATE_HZ
    if kind == "plucked":
        fine = _plucked(rng, cycles, f0_hz, tones)
    else:
        fine = _replayed(rng, tones, cycles) if tones else _bowed(rng, cycles, f0_hz)
        gains = _dynamics(rng, len(f0_hz))
        fine *= _per_sample(gains)
        f0_hz = np.where(gains > 0.05, f0_hz, 0)
    samples = soxr.resample(fine.astype(np.float32), _FINE_RATE_HZ, RATE_HZ, quality="MQ")
    return Voice(samples, f0_hz)


def line_behind(rng: Generator, sung_hz: Floats) -> Floats:
    """The sung line with its rests held over, late, smoother and slightly out of tune."""
    count = len(sung_hz)
    voiced = np.flatnonzero(sung_hz > 0)
    if not len(voiced):
        return np.full(count, effects.log_uniform(rng, 130, 500))
    octaves = np.interp(np.arange(count), voiced, np.log2(sung_hz[voiced]))
    lag = effects.log_uniform(rng, 6, 70) * np.exp(0.3 * effects.wander(rng, count, 4))
    late = np.interp(np.arange(count) - lag, np.arange(count), octaves)
    smooth = ndimage.gaussian_filter1d(late, rng.uniform(0.7, 3))
    result: Floats = 2 ** (smooth + 0.008 * effects.wander(rng, count, 6))
    return result


def _per_sample(frames: Floats) -> Floats:
    steps = np.arange(2 * LABEL_HOP, dtype=np.float32) / (2 * LABEL_HOP)
    frames = frames.astype(np.float32)
    return (frames[:, None] + np.diff(frames, append=frames[-1])[:, None] * steps).ravel()


def _dynamics(rng: Generator, count: int) -> Floats:
    """Swells, changes of bow, and now and then a rest."""
    gains = np.exp(rng.uniform(0.1, 0.5) * effects.wander(rng, count, rng.uniform(3, 14)))
    for start in rng.integers(count, size=rng.integers(7)):
        gains[start : start + 4] *= rng.uniform(0.1, 0.6)
    if rng.random() < 0.3:
        start = rng.integers(count)
        gains[start : start + rng.integers(10, 90)] = 0
    result: Floats = ndimage.gaussian_filter1d(gains, 1.5)
    return result


def _replayed(rng: Generator, tones: Sequence[Tone], cycles: Floats) -> Floats:
    """A real instrument, read at whatever speed gives it the wanted pitch."""

    def attempt() -> tuple[float, Tone, float]:
        tone = effects.pick(rng, tones)
        first = rng.uniform(0, max(tone.cycles[-1] - cycles[-1], 0))
        frames = np.ptp(np.searchsorted(tone.cycles, [first, first + cycles[-1]])) + 1
        return abs(np.log(frames * 2 * LABEL_HOP / len(cycles))), tone, first

    _, tone, first = min((attempt() for _ in range(5)), key=lambda each: each[0])
    positions = np.interp(first + cycles, tone.cycles, np.arange(len(tone.cycles))) * 2 * LABEL_HOP
    whole = positions.astype(int)
    left, right = (tone.samples.take(whole + step, mode="clip") for step in (0, 1))
    result: Floats = left + (positions - whole) * (right - left)
    return result


def _waveform(rng: Generator, cycles: Floats, f0_hz: Floats, slope: float) -> Floats:
    """Harmonics that fall by `slope`, with the notches of one bowing or plucking point."""
    numbers = np.arange(1, max(int(12_000 / f0_hz.max()), 2))
    notches = 0.25 + np.abs(np.sin(np.pi * numbers * rng.uniform(0.05, 0.25)))
    spectrum = numbers**-slope * notches * np.exp(2j * np.pi * rng.random(len(numbers)))
    table = fft.irfft(np.r_[0, spectrum], _TABLE).astype(np.float32)
    result: Floats = (table / table.std())[(cycles * _TABLE).astype(int) % _TABLE]
    return result


def _bowed(rng: Generator, cycles: Floats, f0_hz: Floats) -> Floats:
    hiss = effects.noise(rng, len(cycles)) * effects.log_uniform(rng, 0.003, 0.06)
    return _waveform(rng, cycles, f0_hz, rng.uniform(0.9, 1.9)) + hiss


def _plucked(rng: Generator, cycles: Floats, f0_hz: Floats, tones: Sequence[Tone]) -> Floats:
    gaps = effects.log_uniform(rng, 0.13, 0.7) * rng.choice([0.5, 1, 1, 2], 80)
    plucks_s = np.r_[0, np.cumsum(gaps)] - rng.uniform(0, 0.5)
    times_s = np.arange(len(cycles)) / _FINE_RATE_HZ
    latest = np.searchsorted(plucks_s, times_s, side="right") - 1
    age_s = (times_s - plucks_s[latest]).astype(np.float32)
    ring_s = effects.log_uniform(rng, 0.15, 1.2)
    bright = _waveform(rng, cycles, f0_hz, rng.uniform(0.5, 1.2)) * np.exp(-4 * age_s / ring_s)
    dull = _waveform(rng, cycles, f0_hz, rng.uniform(1.4, 2.5)) * np.exp(-age_s / ring_s)
    if tones:
        bright, dull = 0.3 * bright, _replayed(rng, tones, cycles) * np.exp(-age_s / ring_s)
    click = effects.noise(rng, len(cycles)) * np.exp(-np.minimum(age_s, 0.1) / 0.004) * rng.random()
    result: Floats = (bright + dull + click) * np.exp(rng.normal(0, 0.35, len(plucks_s)))[latest]
    return result
