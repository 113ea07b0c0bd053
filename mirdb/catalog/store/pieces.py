"""A file that arrives in pieces, kept where every web server of the archive can go on with it."""

import fcntl
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO
from uuid import UUID

from django.conf import settings
from django.core.files.storage import default_storage

from mirdb import locks
from mirdb.catalog.store import files

FOLDER = "uploads"


def scratch_folder() -> Path:
    """On this machine's disk."""
    return Path(settings.DATA_DIR, FOLDER)


def pieces_of(key: UUID) -> "GrowingFile | StoredPieces":
    return GrowingFile(key) if files.is_on_disk() else StoredPieces(key)


class GrowingFile:
    """On a disk, each piece is written at the end of one file."""

    def __init__(self, key: UUID) -> None:
        self.path = scratch_folder() / key.hex

    def size_bytes(self) -> int:
        with suppress(FileNotFoundError):
            return self.path.stat().st_size
        return 0

    @contextmanager
    def exclusively(self) -> Iterator[None]:
        with self.path.open("ab") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            yield

    def append(self, piece: IO[bytes]) -> None:
        with self.path.open("ab") as file:
            shutil.copyfileobj(piece, file)
        files.flush(self.path)

    def whole(self) -> AbstractContextManager[Path]:
        return nullcontext(self.path)

    def discard(self) -> None:
        self.path.unlink(missing_ok=True)


class StoredPieces:
    """A bucket cannot append, so each piece is a file, named by where it starts."""

    def __init__(self, key: UUID) -> None:
        self.folder = f"{FOLDER}/{key.hex}"
        self.lock_number, self.lock_file = key.int >> 65, scratch_folder() / f"{key.hex}.lock"

    def size_bytes(self) -> int:
        return sum(piece.size_bytes for piece in files.listed(self.folder))

    def exclusively(self) -> AbstractContextManager[None]:
        return locks.exclusively(self.lock_number, self.lock_file)

    def append(self, piece: IO[bytes]) -> None:
        if piece.read(1):
            files.put(f"{self.folder}/{self.size_bytes():020}", piece, "application/octet-stream")

    @contextmanager
    def whole(self) -> Iterator[Path]:
        with tempfile.NamedTemporaryFile() as joined:
            for name in self._names():
                with default_storage.open(name) as piece:
                    shutil.copyfileobj(piece, joined, files.CHUNK_BYTES)
            joined.flush()
            yield Path(joined.name)

    def discard(self) -> None:
        # Last first, so that what an interruption leaves is still the start of the file.
        for name in reversed(self._names()):
            files.remove(name)
        self.lock_file.unlink(missing_ok=True)

    def _names(self) -> list[str]:
        return sorted(piece.name for piece in files.listed(self.folder))
