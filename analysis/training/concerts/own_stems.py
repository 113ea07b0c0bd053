"""A user's own multitrack recordings, as scenes to fine-tune on."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.io.audio import decode_audio
from analysis.training.concerts import effects
from analysis.training.concerts.mixer import Scene
from analysis.training.concerts.pitch_labels import LABEL_HOP, label_pitch, sample_pitch

_NAMES = (
    ("vocal", "voice"),
    ("percussion", "drum", "tabla", "mridangam", "ghatam", "kanjira", "pakhawaj", "thavil"),
)
_NOT_SOUND = (".txt", ".md", ".csv", ".json", ".pdf", ".jpg", ".png")


@dataclass(frozen=True)
class Multitrack:
    stems: Floats  # (3, samples)
    f0_hz: Floats
    drums_known: bool


def load_multitracks(folder: Path) -> list[Multitrack]:
    """One folder per piece. A file's name says which stem it joins, and a `mix` is passed over."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder of stems.")
    pieces = sorted(path for path in folder.iterdir() if path.is_dir() and path.name[0] != ".")
    return [_multitrack(piece) for piece in pieces or [folder]]


def _multitrack(piece: Path) -> Multitrack:
    sounds = []
    for path in sorted(piece.iterdir()):
        name = path.name.lower()
        if path.is_file() and not name.startswith((".", "mix")) and not name.endswith(_NOT_SOUND):
            sounds.append((_stem_of(name), decode_audio(path).mono().read()[:, 0]))
    present = {stem for stem, _ in sounds}
    if len(present) < 2:
        raise InputError(
            f"{piece}: a piece needs at least two of the three stems. "
            "Name its files vocals, percussion and other, as in vocals.wav."
        )
    stems = np.zeros((3, max(len(samples) for _, samples in sounds)), np.float32)
    for stem, samples in sounds:
        stems[stem, : len(samples)] += samples
    return Multitrack(stems, label_pitch(stems[0]), drums_known=1 in present)


def _stem_of(name: str) -> int:
    if not name.startswith(("no_", "no-", "no ")):  # no_vocals.wav is the accompaniment
        for stem, words in enumerate(_NAMES):
            if any(word in name for word in words):
                return stem
    return 2


def own_scene(rng: Generator, multitracks: list[Multitrack], length: int) -> Scene:
    """A stretch with its parts in step, transposed a little and balanced anew."""
    piece = effects.pick(rng, multitracks)
    speed = 2 ** (rng.uniform(-3, 3) / 12)
    needed = int(length * speed) + 1
    start = rng.integers(max(piece.stems.shape[1] - needed, 1))
    stems = np.stack(
        [effects.played_at(each[start : start + needed], speed, length) for each in piece.stems]
    )
    stems *= 10 ** (rng.uniform(-5, 5, (3, 1)) / 20)
    labelled = (start + np.arange(0, length, LABEL_HOP) * speed) / LABEL_HOP
    f0_hz = sample_pitch(piece.f0_hz, labelled) * speed * (labelled < len(piece.f0_hz))
    return Scene(
        stems,
        stems.sum(axis=0),
        f0_hz,
        np.zeros(0),
        np.zeros(0, int),
        piece.drums_known,
        onsets_known=False,
    )
