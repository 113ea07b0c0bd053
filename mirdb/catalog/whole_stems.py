"""Stems at the recording's rate, built from its original and their stored low bands."""

import json
from functools import partial
from pathlib import Path

from analysis.io.audio import decode_audio
from mirdb.catalog import cache, originals, store
from mirdb.catalog.models import Track
from mirdb.catalog.readers import read_apart
from mirdb.catalog.store import files, sounds

_S_PER_SAMPLE = 2e-6  # of processor time; many times what it takes
_GAIN = "gain.json"


def stem_file(track: Track, manifest: store.Manifest, field: str) -> store.StoredFile:
    """All the stems are built together, since they share a decoding and a gain."""

    def build(folder: Path) -> None:
        with originals.checked_copy(track) as path, store.localised(manifest) as local:
            try:
                read_apart(
                    _write_stems,
                    path,
                    local,
                    folder,
                    track.sound_track,
                    name=track.file_name,
                    more_s=track.duration_s * track.rate_hz * track.channels * _S_PER_SAMPLE,
                )
            except store.Lost:
                raise files.lost(store.files_of(manifest)[0].name) from None

    folder = cache.built(track.sha256, manifest["files"], build)
    gain = json.loads((folder / _GAIN).read_text())
    form = sounds.form_for(store.sound_layout(manifest, field)["channels"])
    return cache.file_in(folder, field, f"audio/{form}", gain)


def _write_stems(
    path: Path, manifest: store.Manifest, folder: Path, sound_track: int | None, *, name: str
) -> None:
    original = partial(decode_audio, path, name=name, sound_track=sound_track)
    result = store.load(manifest, original=original)
    stems = {field: getattr(result, field) for field in store.sound_fields(manifest)}
    gain = sounds.common_gain(stems.values())
    for field, stem in stems.items():
        with (folder / field).open("wb") as file:
            sounds.encode(stem, gain, file)
    (folder / _GAIN).write_text(json.dumps(gain))
