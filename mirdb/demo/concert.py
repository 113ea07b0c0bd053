"""A short synthetic song in Mōhanam and ādi tāla: voice, tambura and drum, in stereo."""

import wave
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.signal import fftconvolve

from analysis.arrays import Floats
from mirdb.demo.voice import Syllable, sing

RATE_HZ = 32_000
TONIC_HZ = 207.65
BEAT_S = 0.75
LEAD_IN_S = 1.0
RING_OUT_S = 1.5

# One cycle of eight beats a line, two signs a beat. A dash holds the note and a dot is a breath.
MELODY = (
    "S - R G P - G - R G R S d - S . "
    "G - P D U - D P G P G R G - - . "
    "P G P D U - U - D U D P G - P . "
    "D P G R G - R - S R d - S - - . "
)
CENTS = {"d": -300, "S": 0, "R": 200, "G": 400, "P": 700, "D": 900, "U": 1200}
WORDS = ("ra", "ma", "la", "li", "ro", "le", "na", "ra", "lo", "ri", "la")
DRUMMING = "both . ring tap bass tap ring . both tap ring tap bass bass ring tap"


def write_concert(path: Path) -> Path:
    """A 16-bit WAV of about 26 seconds."""
    return write_wav(path, synthesise())


def write_wav(path: Path, samples: Floats) -> Path:
    with wave.open(str(path), "wb") as file:
        file.setparams((2, 2, RATE_HZ, len(samples), "NONE", ""))
        file.writeframes((samples * 32767).astype("<i2").tobytes())
    return path


def synthesise(cycles: int = 4, cents: Mapping[str, int] = CENTS) -> Floats:
    """The song's first cycles, of shape (frames, 2)."""
    signs = MELODY.split()[: 16 * cycles]
    frames = round((LEAD_IN_S + len(signs) * BEAT_S / 2 + RING_OUT_S) * RATE_HZ)
    parts = (  # each with its level and its place from left (0) to right (1)
        (sing(_syllables(signs, cents), TONIC_HZ, frames, RATE_HZ), 1.0, 0.5),
        (_drum(len(signs) + 1, frames), 0.5, 0.7),
        (_tambura(frames), 0.3, 0.2),
    )
    mix = sum(
        np.outer(part * level / part.std(), [np.cos(place * np.pi / 2), np.sin(place * np.pi / 2)])
        for part, level, place in parts
    )
    mix = _in_a_room(np.asarray(mix))
    mix *= np.minimum(1, np.arange(frames)[::-1, None] / RATE_HZ) * 0.9 / np.abs(mix).max()
    return mix


def _syllables(signs: list[str], cents: Mapping[str, int]) -> list[Syllable]:
    changes = [place for place, sign in enumerate(signs) if sign != "-"]
    return [
        Syllable(
            LEAD_IN_S + start * BEAT_S / 2,
            LEAD_IN_S + stop * BEAT_S / 2,
            cents[signs[start]],
            WORDS[count % len(WORDS)],
        )
        for count, (start, stop) in enumerate(pairwise(changes))
        if signs[start] != "."
    ]


def _drum(pulses: int, frames: int) -> Floats:
    """A treble head that is tuned to the tonic and rings in harmonics, and a bass head."""
    random = np.random.default_rng(2)
    times_s = np.arange(RATE_HZ) / RATE_HZ

    def mode(hz: float, decay_s: float) -> Floats:
        return np.asarray(np.sin(2 * np.pi * hz * times_s) * np.exp(-times_s / decay_s))

    slap = np.convolve(random.normal(size=RATE_HZ), np.ones(4) / 4, "same")
    slap *= np.exp(-times_s / 0.008)
    ring = sum(
        mode(TONIC_HZ * n, 0.22 / n**0.5) * gain for n, gain in enumerate((5, 7, 5, 3, 1), 1)
    )
    bass = mode(82, 0.14) + 0.3 * mode(150, 0.06)
    strokes = {
        "ring": ring / 12 + slap,
        "bass": bass + 0.4 * slap,
        "both": ring / 12 + bass + slap,
        "tap": 0.3 * (mode(520, 0.02) + mode(1130, 0.012)) + slap,
    }
    pattern, sound = DRUMMING.split(), np.zeros(frames)
    for pulse in range(pulses):
        if (name := pattern[pulse % len(pattern)]) != ".":
            accent = 1.3 if pulse % len(pattern) == 0 else random.uniform(0.7, 1)
            _add(sound, accent * strokes[name], LEAD_IN_S + pulse * BEAT_S / 2)
    return sound


def _tambura(frames: int) -> Floats:
    """Pa, Sa, Sa and the low Sa. The bridge sweeps a bright band down each string's harmonics."""
    times_s = np.arange(5 * RATE_HZ) / RATE_HZ
    bright_hz = 900 + 2600 * np.exp(-times_s / 1.2)
    envelope = (1 - np.exp(-times_s / 0.04)) * np.exp(-times_s / 2.2) * (1 - times_s / 5)
    sound = np.zeros(frames)
    for turn, ratio in enumerate((3 / 4, 1, 1.0007, 1 / 2)):
        string = np.zeros(len(times_s))
        for number in range(1, int(4000 / (TONIC_HZ * ratio))):
            hz = number * TONIC_HZ * ratio
            gain = 1 / number + 0.3 * np.exp(-(((hz - bright_hz) / 500) ** 2))
            string += gain * np.sin(2 * np.pi * hz * times_s + number**2)
        for start_s in np.arange(0.7 * turn, frames / RATE_HZ, 3.4):
            _add(sound, string * envelope, float(start_s))
    return sound


def _in_a_room(sound: Floats) -> Floats:
    times_s = np.arange(RATE_HZ // 2)[:, None] / RATE_HZ
    echoes = np.random.default_rng(3).normal(size=(len(times_s), 2)) * np.exp(-times_s / 0.09)
    echoes *= times_s > 0.015
    reverberation = fftconvolve(sound, echoes / np.linalg.norm(echoes, axis=0), axes=0)
    return np.asarray(sound + 0.15 * reverberation[: len(sound)])


def _add(sound: Floats, event: Floats, start_s: float) -> None:
    stretch = sound[round(start_s * RATE_HZ) :][: len(event)]
    stretch += event[: len(stretch)]
