"""The files that were put into the archive, stored by their SHA-256 and never changed."""

import hashlib
import re
import secrets
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from analysis.audio import Audio
from analysis.errors import InputError
from analysis.io.audio import decode_audio
from mirdb.catalog.models import Recording, Track
from mirdb.catalog.store import files


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def keep(path: Path, sha256: str, name: str) -> files.StoredFile:
    """Copy a file into storage."""
    suffix = Path(name).suffix.lower()
    suffix = suffix if re.fullmatch(r"\.[a-z0-9]{1,8}", suffix) else ""
    # The random part keeps two uploads of one file apart until the catalog has chosen one.
    folder = f"originals/{sha256[:2]}/{sha256}-{secrets.token_hex(4)}"
    with path.open("rb") as file:
        stored = files.put(f"{folder}/original{suffix}", file, "application/octet-stream")
    if stored.sha256 != sha256:
        files.remove(stored.name)
        raise InputError(f"{name}: it changed while it was read. Add it when it is complete.")
    return stored


def local_copy(recording: Recording) -> AbstractContextManager[Path]:
    """A path to the original, which must only be read."""
    return files.on_disk(str(recording.original.name))


def file_of(recording: Recording) -> files.StoredFile:
    name, content_type = str(recording.original.name), "application/octet-stream"
    return files.StoredFile(name, recording.size_bytes, recording.sha256, content_type)


@contextmanager
def checked_copy(recording: Recording) -> Iterator[Path]:
    """`local_copy`, for what is computed from the original. Raises `Lost` if that has changed."""
    file_of(recording).open().close()
    with local_copy(recording) as path:
        if digest(path) != recording.sha256:
            raise files.lost(str(recording.original.name))
        yield path


def decoded(track: Track) -> Audio:
    with checked_copy(track) as path:
        return decode_audio(path, name=track.file_name, sound_track=track.sound_track)
