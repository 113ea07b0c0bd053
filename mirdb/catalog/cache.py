"""Downloads that are built when asked for, and kept on this machine's disk while they are in use.

The cache may be emptied at any time.
"""

import os
import shutil
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

from django.conf import settings

from mirdb.catalog.fingerprints import digest
from mirdb.catalog.store import files

_KEPT_S = 3600  # after the last use
_IN_USE_S = 300
_MOST_BYTES = 8 << 30
_MOST_WAITING = 24  # half of the web server's turns

_building = threading.Semaphore(2)
_waiting = threading.Semaphore(_MOST_WAITING)
_locks: "WeakValueDictionary[Path, threading.Lock]" = WeakValueDictionary()
_locks_guard = threading.Lock()


class Busy(Exception):
    """Too many requests wait for their files already."""


def built(sha256: str, inputs: Any, build: Callable[[Path], None]) -> Path:
    """The folder that `build` fills for that recording and those inputs, made once for all."""
    folder = _root() / f"{sha256}-{digest(inputs)[:32]}"
    with suppress(FileNotFoundError):
        os.utime(folder)
        return folder
    if not _waiting.acquire(blocking=False):
        raise Busy
    try:
        with _locks_guard:
            lock = _locks.setdefault(folder, threading.Lock())
        with lock:
            if not folder.exists():
                with _building:
                    _fill(folder, build)
    finally:
        _waiting.release()
    return folder


def file_in(folder: Path, name: str, content_type: str, gain: float = 1.0) -> files.StoredFile:
    """Its `sha256` tells this build from any other, and is not that of the content."""
    status = (path := folder / name).stat()
    identity = digest(folder.name, name, status.st_mtime_ns)
    return files.LocalFile(str(path), status.st_size, identity, content_type, gain)


def sweep() -> None:
    """Remove what has lain unused, and the least recently used beyond the cache's size."""
    entries = []
    for folder in _root().glob("*"):
        with suppress(OSError):
            size_bytes = sum(file.stat().st_size for file in folder.iterdir())
            entries.append((time.time() - folder.stat().st_mtime, size_bytes, folder))
    total = 0
    for idle_s, size_bytes, folder in sorted(entries):
        total += size_bytes
        is_draft = folder.name.startswith(".")
        if idle_s > _KEPT_S or (total > _MOST_BYTES and idle_s > _IN_USE_S and not is_draft):
            _remove(folder)


def forget(sha256: str) -> None:
    for folder in _root().glob(f"{sha256}-*"):
        _remove(folder)


def _fill(folder: Path, build: Callable[[Path], None]) -> None:
    _root().mkdir(mode=0o700, exist_ok=True)
    sweep()
    draft = Path(tempfile.mkdtemp(prefix=".", dir=_root()))
    try:
        build(draft)
        for path in draft.iterdir():
            files.flush(path)
        os.utime(draft)
        with suppress(OSError):  # another web server on this disk was quicker
            draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _remove(folder: Path) -> None:
    """It leaves its name first, so that nobody finds it half empty."""
    with suppress(OSError):
        shutil.rmtree(folder.rename(folder.with_name(f".{folder.name}")))


def _root() -> Path:
    return Path(settings.DATA_DIR, "cache")
