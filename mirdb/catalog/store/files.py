"""Files in Django's storage, which may be a disk or somewhere else."""

import errno
import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import IO

from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage

CHUNK_BYTES = 1 << 20


class Lost(FileNotFoundError):
    """The file that a row names is missing, or is not the one that was stored."""


def lost(name: str) -> Lost:
    return Lost(errno.ENOENT, "A stored file is missing or damaged", name)


@dataclass(frozen=True)
class Blob:
    """An open binary file, to be stored as it is. Storing it closes it."""

    file: IO[bytes]
    suffix: str
    content_type: str


@dataclass(frozen=True)
class StoredFile:
    name: str
    size_bytes: int
    sha256: str
    content_type: str
    gain: float = 1.0  # of a sound: its true samples are the file's times this

    def open(self) -> "File[bytes]":
        try:
            content = self.open_as_it_is()
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            raise lost(self.name) from None
        if content.size != self.size_bytes:
            content.close()
            raise lost(self.name)
        return content

    def open_as_it_is(self) -> "File[bytes]":
        return default_storage.open(self.name)


class LocalFile(StoredFile):
    """Its name is a path on this machine."""

    def open_as_it_is(self) -> "File[bytes]":
        return File(Path(self.name).open("rb"))


@dataclass(frozen=True)
class Listed:
    """A file as the storage has it, whether or not a row names it."""

    name: str
    size_bytes: int
    modified_at: datetime


def is_on_disk() -> bool:
    return isinstance(default_storage, FileSystemStorage)


def listed(folder: str) -> Iterator[Listed]:
    """Every file under a folder. Files may come and go meanwhile."""
    if all_at_once := getattr(default_storage, "listed", None):
        yield from all_at_once(folder)
        return
    try:
        folders, names = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    for name in sorted(f"{folder}/{each}" for each in names):
        with suppress(FileNotFoundError):
            yield Listed(name, default_storage.size(name), default_storage.get_modified_time(name))
    for inner in sorted(folders):
        yield from listed(f"{folder}/{inner}")


def put(name: str, content: IO[bytes], content_type: str) -> StoredFile:
    content.seek(0)
    digest = hashlib.sha256()
    while chunk := content.read(CHUNK_BYTES):
        digest.update(chunk)
    size_bytes = content.tell()
    content.seek(0)
    try:
        name = default_storage.save(name, File(content))
        if is_on_disk():
            flush(Path(default_storage.path(name)), folders=name.count("/") + 1)
    except BaseException:
        with suppress(OSError):
            remove(name)  # a full disk leaves the start of the file
        raise
    return StoredFile(name, size_bytes, digest.hexdigest(), content_type)


def flush(path: Path, *, folders: int = 1) -> None:
    """A file must outlast a power cut, as the row that names it does. So must its folders."""
    with path.open("rb") as file:
        os.fsync(file)
    for folder in path.parents[:folders]:
        with suppress(OSError):  # some network file systems cannot flush a folder
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


def remove(name: str) -> None:
    """Delete a file, and its folder if that leaves it empty."""
    default_storage.delete(name)
    with suppress(NotImplementedError, OSError):
        Path(default_storage.path(name)).parent.rmdir()


@contextmanager
def on_disk(name: str) -> Iterator[Path]:
    """A path to the file's content, for readers that need one."""
    try:
        path = Path(default_storage.path(name))
    except NotImplementedError:
        path = None
    if path and path.exists():
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, Path(name).name)
        with default_storage.open(name) as source, copy.open("wb") as target:
            shutil.copyfileobj(source, target, CHUNK_BYTES)
        yield copy
