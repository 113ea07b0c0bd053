"""A short synthetic concert: the demo's tune in three rāgas, with applause after each."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import butter, fftconvolve, sosfilt

from analysis.arrays import Floats
from mirdb.demo.concert import CENTS, RATE_HZ, synthesise, write_wav

APPLAUSE_S = 5
CLAPS_PER_S = 120
CYCLES = 3
# Each rāga's five notes, where they are not Mōhanam's.
RAGAS = {
    "Haṁsadhvani": {"d": -100, "D": 1100},
    "Śuddha Sāvēri": {"G": 500},
    "Madhyamāvati": {"d": -200, "G": 500, "D": 1000},
}


def write_tape(path: Path) -> list[dict[str, Any]]:
    """A WAV of about 77 seconds. Returns its pieces, as `pieces.follow_chapters` takes them."""
    parts: list[Floats] = []
    pieces = []
    for seed, (raga, notes) in enumerate(RAGAS.items()):
        start_s, song = sum(map(len, parts)) / RATE_HZ, synthesise(CYCLES, CENTS | notes)
        times = {"start_s": start_s, "end_s": start_s + len(song) / RATE_HZ}
        pieces.append(times | {"title": f"A tune in {raga}", "raga": raga})
        parts += [song, _applause(seed)]
    write_wav(path, np.concatenate(parts))
    return pieces


def _applause(seed: int) -> Floats:
    """Short bursts of noise at random moments, which swell and die away."""
    random, frames = np.random.default_rng(seed), APPLAUSE_S * RATE_HZ
    decay = np.exp(-np.arange(RATE_HZ // 10) / RATE_HZ / 0.012)[:, None]
    sound = np.zeros((frames, 2))
    for hz in (700, 1100, 1700, 2600):  # hands of several sizes
        claps = random.random((frames, 2)) < CLAPS_PER_S / 8 / RATE_HZ
        burst = sosfilt(
            butter(1, (hz / 1.5, hz * 1.5), "band", fs=RATE_HZ, output="sos"),
            random.normal(size=(len(decay), 2)) * decay,
            axis=0,
        )
        sound += fftconvolve(claps * random.uniform(0.2, 1, (frames, 2)), burst, axes=0)[:frames]
    sound *= np.sin(np.linspace(0, np.pi, frames))[:, None] ** 0.5
    return np.asarray(sound * 0.6 / np.abs(sound).max())
