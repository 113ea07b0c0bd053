"""Stems in WAV files that are opened only to be read, so that many results can be held at once."""

import dataclasses
import os
import shutil
import struct
import tempfile
import weakref
import zlib
from pathlib import Path
from typing import IO, Any

import numpy as np

from analysis.arrays import Floats
from analysis.audio import Audio
from analysis.errors import InputError
from analysis.io.wav import wav_bytes

_PROBE_BYTES = 4096
_PROBES = 8


def stem_in(path: Path) -> Audio:
    """A file that `wav_bytes` wrote. It is an error to read it once it has been replaced."""
    with path.open("rb") as file:
        head, mark = file.read(128), _mark(file)
    form, _, rate_hz, _, frame_bytes, bits = struct.unpack_from(
        "<HHIIHH", head, head.index(b"fmt ") + 8
    )
    if (form, bits) != (3, 32):
        raise ValueError(f"{path.name} does not hold 32-bit floats")
    first = head.index(b"data", head.index(b"fact") + 12) + 8

    def fetch(start: int, stop: int) -> Floats:
        try:
            with path.open("rb") as file:
                if _mark(file) != mark:
                    raise InputError(f"{path}: it has changed since it was loaded. Load it again.")
                file.seek(first + start * frame_bytes)
                count = (stop - start) * frame_bytes // 4
                return np.fromfile(file, "<f4", count).reshape(stop - start, -1)
        except FileNotFoundError:
            raise InputError(f"{path}: it is gone. Keep the folder while it is in use.") from None

    frames = (mark[0] - first) // frame_bytes
    return Audio(fetch, frames=frames, channels=frame_bytes // 4, rate_hz=rate_hz)


def set_aside(result: Any) -> Any:
    """The result with its sounds in files of their own, and free of what they were made from."""
    sounds = {name: each for name, each in vars(result).items() if isinstance(each, Audio)}
    if not sounds:
        return result
    return dataclasses.replace(result, **{name: in_scratch(each) for name, each in sounds.items()})


def in_scratch(sound: Audio) -> Audio:
    """A copy in a temporary file, which goes when the copy does."""
    folder = Path(tempfile.mkdtemp(prefix="mirdb-stem-"))
    try:
        with (folder / "stem.wav").open("wb") as file:
            file.writelines(wav_bytes(sound))
        stored = stem_in(folder / "stem.wav")
    except BaseException:
        _remove(folder, os.getpid())
        raise
    weakref.finalize(stored, _remove, folder, os.getpid())
    return Audio(stored.read, **stored.layout)  # whatever is derived from it keeps `stored` alive


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:  # and not a fork of it
        shutil.rmtree(folder, ignore_errors=True)


def _mark(file: IO[bytes]) -> tuple[int, int]:
    """The size, and a checksum of a few places."""
    size, checksum = file.seek(0, os.SEEK_END), 0
    for probe in range(_PROBES):
        file.seek(size * probe // _PROBES)
        checksum = zlib.crc32(file.read(_PROBE_BYTES), checksum)
    return size, checksum
