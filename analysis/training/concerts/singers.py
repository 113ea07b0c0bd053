"""Turning a few recorded voices into many."""

import numpy as np
import soxr
from numpy.random import Generator
from scipy import ndimage

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ as RATE_HZ
from analysis.training.concerts import effects
from analysis.training.concerts.contours import along, excerpt_near, held_over, phrase
from analysis.training.concerts.parts import Parts, Voice
from analysis.training.concerts.pitch_labels import LABEL_HOP, sample_pitch


def sing(rng: Generator, voice: Voice, length: int, *, reach: float, gamakas: bool) -> Voice:
    """A random stretch, moved by up to `reach` semitones, its formants moving less than that."""
    semitones = rng.uniform(-reach, reach)
    speed = 2 ** (semitones / 12)
    needed = int(length * speed) + 1
    for _ in range(3):
        start = int(rng.integers(max(len(voice.samples) - needed, 1)))
        labelled = (start + np.arange(0, length, LABEL_HOP) * speed) / LABEL_HOP
        f0_hz = sample_pitch(voice.f0_hz, labelled) * speed * (labelled < len(voice.f0_hz))
        if np.mean(f0_hz > 0) > 0.25:
            break
    samples = effects.played_at(voice.samples[start : start + needed], speed, length)
    if abs(semitones) > 3:
        samples = effects.with_formants_scaled(samples, 2 ** (rng.uniform(-2, 2) / 12) / speed)
    sung = Voice(samples, f0_hz)
    return _with_gamakas(rng, sung) if gamakas else sung


def sing_alapana(rng: Generator, parts: Parts, length: int) -> Voice:
    """Any of the corpus's singers or speakers, on a real Carnatic contour at any singer's tonic."""
    kinds = (parts.karaoke, parts.singers, parts.classical, parts.speakers, parts.alapanas)
    weights = np.array([0.2, 0.2, 0.15, 0.2, 0.25]) * [bool(kind) for kind in kinds]
    kind = kinds[rng.choice(len(kinds), p=weights / weights.sum())]
    tonic_hz = rng.uniform(115, 160) if rng.random() < 0.45 else rng.uniform(175, 245)
    f0_hz = phrase(rng, parts.contours, length // LABEL_HOP, tonic_hz)
    line_hz = held_over(f0_hz, tonic_hz)
    source = excerpt_near(rng, kind, float(np.median(line_hz)))
    # A higher voice has a shorter throat, but by far less than its pitch says.
    rise = np.log2(np.median(line_hz) / np.median(held_over(source.f0_hz, tonic_hz)))
    formants = 2 ** (np.clip(0.25 * rise, -0.2, 0.3) + rng.uniform(-0.1, 0.12))
    samples = along(rng, source, line_hz, formants) * effects.phrasing(rng, f0_hz > 0)
    return Voice(samples, f0_hz * samples.any())


def _with_gamakas(rng: Generator, voice: Voice) -> Voice:
    """Swing the pitch by up to five semitones, several times a second, by varying the speed."""
    count = len(voice.f0_hz)
    seconds = count * LABEL_HOP / RATE_HZ
    swings_hz = rng.uniform(2, 8.5) * np.exp(0.25 * effects.wander(rng, count, 2 * seconds))
    depth = np.clip(0.6 + effects.wander(rng, count, 2 * seconds), 0, 1.5) * rng.uniform(0.4, 1.7)
    speeds = 2 ** (depth * np.sin(2 * np.pi * np.cumsum(swings_hz) * LABEL_HOP / RATE_HZ) / 12)
    read = np.cumsum(speeds) - speeds / 2 - speeds[0] / 2
    positions = np.interp(np.arange(len(voice.samples)) / LABEL_HOP, np.arange(count), read)
    fine = soxr.resample(voice.samples, RATE_HZ, 4 * RATE_HZ, quality="MQ")
    samples = fine.take(np.rint(positions * 4 * LABEL_HOP).astype(int), mode="clip")
    inside = positions < count - 1
    f0_hz = sample_pitch(voice.f0_hz, read) * speeds * (read < count - 1)
    return Voice(samples * inside, f0_hz)


def held(rng: Generator, voice: Voice) -> Voice:
    """The longest vowel, drawn out to the whole length and steadied, as in an ālāp.

    The training singers seldom hold a note, so a steady tone would always be an instrument.
    """
    runs, count = ndimage.label(voice.f0_hz > 0)
    vowel = np.flatnonzero(runs == np.bincount(runs, minlength=2)[1:].argmax() + 1)[3:-3]
    if not count or len(vowel) < 20:
        return voice
    vowel = vowel[rng.integers(len(vowel) - 19) :][: rng.integers(20, 80)]
    frames, length = len(voice.f0_hz), len(voice.samples)
    source_hz = voice.f0_hz[vowel].astype(float)
    places = np.linspace(0, len(vowel) - 1, frames)
    f0_hz = np.interp(places, np.arange(len(vowel)), source_hz)
    f0_hz *= (np.median(f0_hz) / f0_hz) ** rng.uniform(0.3, 1)
    f0_hz *= 1 + rng.uniform(0.001, 0.004) * effects.wander(rng, frames, 40)

    def per_sample(curve: Floats) -> Floats:
        return np.interp(np.arange(length) / LABEL_HOP, np.arange(frames), curve)

    # Each new period is a blend of the two periods of the source that are nearest to its place.
    source_cycles = np.cumsum(source_hz) * LABEL_HOP / RATE_HZ
    cycles = np.cumsum(per_sample(f0_hz)) / RATE_HZ
    behind = per_sample(np.interp(places, np.arange(len(vowel)), source_cycles)) - cycles
    inner = np.clip(behind, source_cycles[0] + 1 - cycles, source_cycles[-1] - 1 - cycles)
    fine = soxr.resample(voice.samples, RATE_HZ, 4 * RATE_HZ, quality="MQ")
    earlier, later = (
        fine[
            np.interp(cycles + inner // 1 + step, source_cycles, vowel * 4 * LABEL_HOP).astype(int)
        ]
        for step in (0, 1)
    )
    shimmer = per_sample(np.exp(0.06 * effects.wander(rng, frames, 30)))
    samples = (earlier + inner % 1 * (later - earlier)) * shimmer
    return Voice(samples.astype(np.float32), f0_hz.astype(np.float32))
