"""A passage of a track as a file, at the recording's own rate and with all its channels."""

import json
import tempfile
from functools import partial
from pathlib import Path
from typing import IO

from analysis.audio import Audio
from analysis.io.audio import decode_audio
from mirdb.catalog import cache, originals
from mirdb.catalog.models import Track
from mirdb.catalog.readers import read_apart
from mirdb.catalog.store import sounds
from mirdb.listening.moments import read_stretch

LONGEST_CLIP_S = 3600
_S_PER_SAMPLE = 1e-6  # of processor time; many times what it takes
_SOUND, _LAYOUT = "whole", "layout.json"


def clip_of(track: Track, start_s: float, end_s: float) -> tuple[IO[bytes], str]:
    """An open temporary file, and its format.

    An original cannot always be sought in exactly, so it is decoded once for all its clips.
    """
    folder = cache.built(track.sha256, ["clips", track.sound_track], partial(_build, track))
    layout = json.loads((folder / _LAYOUT).read_text())
    whole = cache.file_in(folder, _SOUND, "application/octet-stream")
    first, last = (round(time_s * layout["rate_hz"]) for time_s in (start_s, end_s))
    source = Audio(lambda start, stop: read_stretch(whole, source, start, stop), **layout)
    passage = Audio(
        lambda start, stop: read_stretch(whole, source, first + start, first + stop),
        **layout | {"frames": max(last - first, 1)},
    )
    file = tempfile.TemporaryFile()  # noqa: SIM115
    form = sounds.encode(passage, 1.0, file)
    file.seek(0)
    return file, form


def _build(track: Track, folder: Path) -> None:
    more_s = track.duration_s * track.rate_hz * track.channels * _S_PER_SAMPLE
    with originals.checked_copy(track) as path:
        read_apart(_decode, path, folder, track.sound_track, name=track.file_name, more_s=more_s)


def _decode(path: Path, folder: Path, sound_track: int | None, *, name: str) -> None:
    audio = decode_audio(path, name=name, sound_track=sound_track)
    with (folder / _SOUND).open("wb") as file:
        sounds.encode(audio, sounds.common_gain([audio]), file)
    (folder / _LAYOUT).write_text(json.dumps(audio.layout))
