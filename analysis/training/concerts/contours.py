"""Real Carnatic pitch contours, and making any recorded voice or instrument follow one."""

from collections.abc import Sequence

import numpy as np
import soxr
from numpy.random import Generator
from scipy import ndimage

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ as RATE_HZ
from analysis.training.concerts import effects
from analysis.training.concerts.parts import Voice
from analysis.training.concerts.pitch_labels import LABEL_HOP, sample_pitch

_FINE = 4  # grains are read from a copy at this many times the rate
_EXCERPT_FRAMES = 140


def phrase(rng: Generator, contours: Sequence[Floats], frames: int, tonic_hz: float) -> Floats:
    """A random stretch in Hz every 10 ms, 0 in its rests, with few of the tracker's slips."""
    step = effects.log_uniform(rng, 0.65, 1.3)

    def attempt() -> Floats:
        ratios = effects.pick(rng, contours)
        start = rng.uniform(0, max(len(ratios) - frames * step, 0))
        return sample_pitch(ratios, start + step * np.arange(frames))

    def faults(ratios: Floats) -> float:
        leaps = np.abs(np.diff(np.log2(ratios[ratios > 0]))) > 0.45
        return float(leaps.sum() + 10 * max(0.75 - np.mean(ratios > 0), 0))

    ratios = min((attempt() for _ in range(4)), key=faults)
    sounding = ndimage.binary_closing(np.pad(ratios > 0, 9, "edge"), np.ones(9))[9:-9]
    octaves = ndimage.median_filter(np.log2(held_over(ratios, 1.0)), 3, mode="nearest")
    smooth = ndimage.gaussian_filter1d(octaves, rng.uniform(0.6, 1.3))
    return np.where(sounding, (tonic_hz * 2**smooth).clip(70, 1000), 0).astype(np.float32)


def held_over(f0_hz: Floats, otherwise_hz: float) -> Floats:
    """The line with its rests bridged."""
    voiced = np.flatnonzero(f0_hz > 0)
    if not len(voiced):
        return np.full(len(f0_hz), otherwise_hz)
    return np.interp(np.arange(len(f0_hz)), voiced, f0_hz[voiced])


def excerpt_near(rng: Generator, sources: Sequence[Voice], wanted_hz: float) -> Voice:
    """The best of a few random stretches: mostly pitched, and not far above that pitch."""

    def attempt() -> Voice:
        source = effects.pick(rng, sources)
        first = int(rng.integers(max(len(source.f0_hz) - _EXCERPT_FRAMES, 1)))
        last = first + _EXCERPT_FRAMES
        return Voice(source.samples[first * LABEL_HOP : last * LABEL_HOP], source.f0_hz[first:last])

    def misfit(excerpt: Voice) -> float:
        pitched_hz = excerpt.f0_hz[excerpt.f0_hz > 0]
        if len(pitched_hz) < 30:
            return np.inf
        return abs(float(np.log2(np.median(pitched_hz) / wanted_hz)) + 0.15)

    return min((attempt() for _ in range(5)), key=misfit)


def along(rng: Generator, source: Voice, f0_hz: Floats, formants: float = 1.0) -> Floats:
    """The source's periods laid out anew at a pitch that has no rests (PSOLA).

    Its resonances stay put while the pitch moves, scaled by `formants`. Periods are often
    repeated, which gives harmonics as clean as any instrument's.
    """
    length = len(f0_hz) * LABEL_HOP
    count = int(len(source.f0_hz) / formants)
    samples = effects.played_at(source.samples, formants, count * LABEL_HOP)
    source_hz = formants * sample_pitch(source.f0_hz, np.arange(count) * formants)
    marks, periods, levels = _pulses(samples, source_hz)
    if len(marks) < 3:
        return np.zeros(length, np.float32)
    fine = soxr.resample(samples, RATE_HZ, _FINE * RATE_HZ, quality="MQ")

    now = np.arange(length)
    cycles = np.cumsum(np.interp(now / LABEL_HOP, np.arange(len(f0_hz)), f0_hz)) / RATE_HZ
    placed = np.interp(
        np.arange(int(cycles[-1]) + 2), np.r_[cycles, cycles[-1] + 2], np.r_[now, length + 99]
    )
    placed += rng.normal(0, effects.log_uniform(rng, 0.01, 0.25), len(placed))
    gaps = np.diff(placed).clip(min=1)
    # The source is read slowly, to and fro, so that its vowels are drawn out.
    read = rng.uniform(0, len(marks)) + effects.log_uniform(rng, 0.025, 1) * np.arange(len(placed))
    read = np.abs(read % (2 * (len(marks) - 2)) - (len(marks) - 2))
    gains = levels ** -rng.uniform(0.5, 0.9)

    sound = np.zeros(length, np.float32)
    cycle = cycles.astype(int)
    for grain in (cycle, cycle + 1):
        offset = (now - placed[grain]).astype(np.float32)
        nearest, blend = read.astype(int), (read % 1).astype(np.float32)
        reach = np.minimum(gaps[cycle], 1.2 * periods[nearest][grain]).astype(np.float32)
        window = 0.5 + 0.5 * np.cos(np.pi * np.minimum(np.abs(offset) / reach, 1))
        for pulse, weight in ((nearest, 1 - blend), (nearest + 1, blend)):
            places = ((marks[pulse][grain] + offset) * _FINE + 0.5).astype(int)
            sound += fine.take(places, mode="clip") * window * (weight * gains[pulse])[grain]
    return sound


def _pulses(samples: Floats, f0_hz: Floats) -> tuple[Floats, Floats, Floats]:
    """The place of its energy's peak, the length and the level of every pitched period."""
    frames, now = np.arange(len(f0_hz)), np.arange(len(samples))
    line_hz = held_over(f0_hz, 200)
    cycles = np.cumsum(np.interp(now / LABEL_HOP, frames, line_hz)) / RATE_HZ
    energy = np.square(samples - 0.7 * np.roll(samples, 1))
    turn = (2 * np.pi * (cycles % 1)).astype(np.float32)
    cosine, sine = (
        ndimage.gaussian_filter1d((energy * each).reshape(len(frames), -1).mean(axis=1), 3)
        for each in (np.cos(turn), np.sin(turn))
    )
    late = np.unwrap(np.arctan2(sine, cosine)) / (2 * np.pi)
    cycles -= np.interp(now / LABEL_HOP - 0.5, frames, late)
    marks = np.interp(np.arange(np.ceil(cycles[0]), cycles[-1]), cycles, now)
    frame = (marks / LABEL_HOP).astype(int)
    levels = ndimage.uniform_filter1d(samples.reshape(len(frames), -1).std(axis=1), 3) + 1e-6
    kept = (ndimage.binary_erosion(f0_hz > 0, np.ones(5)) & (levels > 0.1 * levels.max()))[frame]
    return marks[kept], RATE_HZ / line_hz[frame[kept]], levels[frame[kept]]
