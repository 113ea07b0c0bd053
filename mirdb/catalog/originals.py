"""The files that were put into the archive, stored by their SHA-256 and never changed."""

import hashlib
import os
import re
import secrets
from contextlib import AbstractContextManager, suppress
from pathlib import Path

from django.core.files.storage import default_storage

from analysis.errors import InputError
from mirdb.catalog.models import Recording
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
    if files.is_on_disk():
        _flush(stored.name)
    return stored


def _flush(name: str) -> None:
    """An accepted upload must outlast a power cut, as its row does."""
    path = Path(default_storage.path(name))
    with path.open("rb") as file:
        os.fsync(file)
    for folder in path.parents[: name.count("/")]:
        with suppress(OSError):  # some network file systems cannot flush a folder
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


def local_copy(recording: Recording) -> AbstractContextManager[Path]:
    """A path to the original, which must only be read."""
    return files.on_disk(str(recording.original.name))
