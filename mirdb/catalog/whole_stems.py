"""Stems at the recording's rate, built from its original and their stored low bands.

A piece's sounds are cut from its tape's in the same way.
"""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from analysis.audio import Audio
from analysis.io.audio import decode_audio
from analysis.pieces import Span
from mirdb.catalog import cache, originals, store
from mirdb.catalog.models import Track
from mirdb.catalog.readers import read_apart
from mirdb.catalog.store import files, sounds

_S_PER_SAMPLE = 2e-6  # of processor time; many times what it takes
_GAIN = "gain.json"
_PIECE = "piece"


def stem_file(track: Track, manifest: store.Manifest, field: str) -> store.StoredFile:
    """All the stems are built together, since they share a decoding and a gain."""
    tape, span = _stretch(track)

    def build(folder: Path) -> None:
        with store.localised(manifest) as local:
            try:
                _from_original(tape, _write_stems, local, folder, span)
            except store.Lost:
                raise files.lost(store.files_of(manifest)[0].name) from None

    folder = cache.built(track.sha256, (manifest["files"], span), build)
    gain = json.loads((folder / _GAIN).read_text())
    form = sounds.form_for(store.sound_layout(manifest, field)["channels"])
    return cache.file_in(folder, field, f"audio/{form}", gain)


def piece_file(piece: Track) -> store.StoredFile:
    """A piece's stretch of the original, at its rate and with its channels. A file's is all."""
    tape, span = piece.tape or piece, (piece.start_s, piece.end_s)
    inputs = (_PIECE, span, tape.sound_track)
    build = partial(_from_original, tape, partial(_write_piece, span=span))
    folder = cache.built(piece.sha256, inputs, build)
    return cache.file_in(folder, _PIECE, f"audio/{sounds.form_for(tape.channels)}")


def _stretch(track: Track) -> tuple[Track, Span | None]:
    return (track.tape, (track.start_s, track.end_s)) if track.tape else (track, None)


def _from_original(tape: Track, write: Callable[..., None], *arguments: Any) -> None:
    more_s = tape.duration_s * tape.rate_hz * tape.channels * _S_PER_SAMPLE
    with originals.checked_copy(tape) as path:
        read_apart(write, path, *arguments, tape.sound_track, name=tape.file_name, more_s=more_s)


def _write_piece(
    path: Path, folder: Path, sound_track: int | None, *, span: Span, name: str
) -> None:
    sound = decode_audio(path, name=name, sound_track=sound_track).excerpt(*span)
    _write({_PIECE: sound}, folder)


def _write_stems(
    path: Path,
    manifest: store.Manifest,
    folder: Path,
    span: Span | None,
    sound_track: int | None,
    *,
    name: str,
) -> None:
    original = partial(decode_audio, path, name=name, sound_track=sound_track)
    result = store.load(manifest, original=original)
    stems = {field: getattr(result, field) for field in store.sound_fields(manifest)}
    _write({field: stem.excerpt(*span) for field, stem in stems.items()} if span else stems, folder)


def _write(stems: dict[str, Audio], folder: Path) -> None:
    gain = sounds.common_gain(stems.values())
    for field, stem in stems.items():
        with (folder / field).open("wb") as file:
            sounds.encode(stem, gain, file)
    (folder / _GAIN).write_text(json.dumps(gain))
