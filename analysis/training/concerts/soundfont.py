"""Recorded notes of instruments that the corpus lacks, from Frank Wen's Fluid R3 sound font."""

import os
import re
from pathlib import Path

import numpy as np
import soxr

from analysis.arrays import Floats
from analysis.training.corpus import Split

# How the names of each instrument's samples begin. Three of the font's saxophones go by range.
_INSTRUMENTS: dict[str, dict[str, tuple[str, ...]]] = {
    "train": {
        "bowed": ("Violin", "Cello"),
        "blown": ("Flute", "pan flute", "Oboe", "Soprano", "Alto", "Tenor", "Accordian", "Bagpipe"),
        "plucked": ("sitar", "Banjo", "Nylon", "Jazz Guitar", "dulci", "Harpsichord"),
    },
    "valid": {"bowed": ("Viola",), "blown": ("English Horn",), "plucked": (r"Steel(?! Drum)",)},
}
_LONGEST_NOTE_S = 1.5
_HEADER = np.dtype(
    [("name", "S20"), ("span", "<u4", 2), ("loop", "<u4", 2), ("rate", "<u4"), ("rest", "V6")]
)


def soundfont_path() -> Path:
    """Debian's package fluid-soundfont-gm puts it at the default."""
    return Path(os.environ.get("MIRDB_SOUNDFONT", "/usr/share/sounds/sf2/FluidR3_GM.sf2"))


def sampled_instruments(split: Split, family: str, rate_hz: int) -> list[Floats]:
    """For each of that family's instruments, all its notes in a row; none without the font."""
    if not soundfont_path().is_file():
        return []
    font = soundfont_path().read_bytes()
    sound = np.frombuffer(_chunk(font, font.index(b"smpl")), "<i2")
    headers = np.frombuffer(_chunk(font, font.rindex(b"shdr")), _HEADER)

    def note(header: np.void) -> Floats:
        samples = sound[slice(*header["span"])][: int(_LONGEST_NOTE_S * header["rate"])]
        fade = np.minimum(np.arange(len(samples), 0, -1) / (0.02 * header["rate"]), 1)
        faded = (samples / samples.std() * fade).astype(np.float32)
        resampled: Floats = soxr.resample(faded, header["rate"], rate_hz)
        return resampled

    return [
        np.concatenate([note(each) for each in headers if re.match(name.encode(), each["name"])])
        for name in _INSTRUMENTS.get(split, {}).get(family, ())
    ]


def _chunk(font: bytes, at: int) -> memoryview:
    size = int.from_bytes(font[at + 4 : at + 8], "little")
    return memoryview(font)[at + 8 : at + 8 + size]
