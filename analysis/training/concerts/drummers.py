"""Percussion parts whose strokes are known."""

from itertools import compress

import numpy as np
from numpy.random import Generator

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ as RATE_HZ
from analysis.networks.concert import STROKE_CLASSES
from analysis.training.concerts import effects
from analysis.training.drum_labels import UNNAMED_STROKE, Drum

_LEFT_HEAD_STROKES = ("tha", "thom")


def recorded(rng: Generator, drums: list[Drum], length: int) -> Drum:
    """A random stretch of real playing, retuned."""
    lengths = np.sqrt([len(drum.samples) for drum in drums])
    drum = drums[rng.choice(len(drums), p=lengths / lengths.sum())]
    speed = 2 ** (rng.triangular(-5, 0, 5) / 12)
    needed = int(length * speed) + 1
    start = rng.integers(max(len(drum.samples) - needed, 1))
    onsets_s = (drum.onsets_s - start / RATE_HZ) / speed
    inside = (onsets_s >= 0) & (onsets_s < length / RATE_HZ)
    samples = effects.played_at(drum.samples[start : start + needed], speed, length)
    return Drum(samples, onsets_s[inside], drum.strokes[inside])


def cut_strokes(rng: Generator, drums: list[Drum]) -> dict[str, list[Floats]]:
    """One recording's strokes as single takes.

    Sequencing these too keeps the network from telling the drums apart by the sequencing.
    """
    drum = effects.pick(rng, [each for each in drums if len(each.onsets_s) > 2])
    starts = np.maximum((drum.onsets_s * RATE_HZ).astype(int) - 32, 0)
    takes: dict[str, list[Floats]] = {}
    for start, stop, stroke in zip(starts, starts[1:], drum.strokes, strict=False):
        take = drum.samples[start : min(stop - 100, start + 8000)]
        takes.setdefault(STROKE_CLASSES[stroke], []).append(take)
    return {name: sorted(each, key=len)[len(each) // 2 :] for name, each in takes.items()}


def mridangam(
    rng: Generator, takes: dict[str, list[Floats]], length: int, speed: float | None = None
) -> Drum:
    """Single strokes sequenced on a pulse, at times doubled by a synthetic ghatam or kanjira."""
    speed = speed or 2 ** (rng.uniform(-6, 5) / 12)
    needed = int(length * speed) + 1
    starts = _pattern(rng, needed)
    names = [effects.pick(rng, sorted(takes)) for _ in starts]
    samples = np.zeros(needed, np.float32)
    for index, (start, name) in enumerate(zip(starts, names, strict=True)):
        take = effects.pick(rng, takes[name])
        take = take / (np.abs(take).max() + 1e-9) * np.exp(rng.normal(0, 0.65))
        # The next stroke on the same head often stops this one's ringing.
        same_head = (
            later - start + 160
            for later, other in zip(starts[index + 1 :], names[index + 1 :], strict=True)
            if (other in _LEFT_HEAD_STROKES) == (name in _LEFT_HEAD_STROKES)
        )
        _add(samples, take[: next(same_head, len(take)) if rng.random() < 0.6 else None], start)
    strokes = np.array([STROKE_CLASSES.index(name) for name in names], dtype=int)
    if rng.random() < 0.3:
        voices = [_struck_shell(rng) for _ in range(3)]
        for start in compress(starts, rng.random(len(starts)) < 0.7):
            late = start + int(rng.integers(0, 160))
            _add(samples, effects.pick(rng, voices) * np.exp(rng.normal(-0.7, 0.5)), late)
        strokes[:] = UNNAMED_STROKE
    onsets_s = (np.array(starts) + 32) / RATE_HZ / speed
    return Drum(effects.played_at(samples, speed, length), onsets_s, strokes)


def stranger(rng: Generator) -> dict[str, list[Floats]]:
    """The takes of a synthetic drum that is none of the three: a shell, or a tuned barrel."""
    if rng.random() < 0.4:
        return {name: [_struck_shell(rng)] for name in ("ta", "thi", "tha", "thom")}
    times_s = np.arange(9600, dtype=np.float32) / RATE_HZ
    head_hz, bass_hz = effects.log_uniform(rng, 110, 420), rng.uniform(55, 110)
    harmonic = np.arange(1, 6) * np.exp(rng.normal(0, 0.01, 5))
    ratios = harmonic if rng.random() < 0.6 else np.array([1, 1.59, 2.14, 2.3, 2.92])

    def take(hz: float, ring_s: float) -> Floats:
        modes = np.sin(2 * np.pi * hz * ratios[:, None] * times_s)
        fading = np.exp(-times_s / (ring_s * rng.uniform(0.3, 1, (5, 1))))
        ringing = np.exp(rng.normal(-0.4 * np.arange(5), 1)) @ (modes * fading)
        slap = np.pad(_struck_shell(rng)[32:], (0, 6400)) * rng.uniform(0.2, 1.5)
        return np.pad(ringing / np.abs(ringing).max() + slap, (32, 0)).astype(np.float32)

    heads = {"ta": (head_hz, 0.03), "dhin": (head_hz, 0.3), "thom": (bass_hz, 0.2)}
    return {name: [take(*head) for _ in range(3)] for name, head in heads.items()}


def _pattern(rng: Generator, length: int) -> list[int]:
    pulse = effects.log_uniform(rng, 0.09, 0.36) * RATE_HZ
    steps = rng.choice([0.5, 1, 2, 3], 80, p=[0.25, 0.55, 0.15, 0.05]) * pulse
    starts = np.cumsum(np.maximum(steps + rng.normal(0, 80, 80), 0.06 * RATE_HZ))
    return [int(start) for start in starts - rng.uniform(0, starts[0]) if start < length - 64]


def _add(samples: Floats, take: Floats, start: int) -> None:
    faded = take * np.minimum(np.arange(len(take), 0, -1) / min(len(take) / 4, 480), 1)
    room = samples[start : start + len(take)]
    room += faded[: len(room)]


def _struck_shell(rng: Generator) -> Floats:
    times_s = np.arange(3200, dtype=np.float32) / RATE_HZ
    modes_hz = np.exp(rng.uniform(np.log(90), np.log(5000), (8, 1))).astype(np.float32)
    rings_s = rng.uniform(0.008, 0.06, (8, 1)).astype(np.float32)
    ringing = (np.sin(2 * np.pi * modes_hz * times_s) * np.exp(-times_s / rings_s)).sum(axis=0)
    rattle = effects.noise(rng, 3200) * np.exp(-times_s / rng.uniform(0.004, 0.03))
    stroke: Floats = np.pad(ringing + rattle * rng.uniform(0, 2), (32, 0))
    return stroke / np.abs(stroke).max()
