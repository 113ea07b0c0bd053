"""Which of this machine's workers have died, known at once by a lock that ends with each."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from uuid import UUID

from django.conf import settings


def show(worker: UUID) -> None:
    """Hold the lock until this process and its forks end. Without it, heartbeats decide."""
    with suppress(OSError):
        _folder().mkdir(exist_ok=True)
        draft = _folder() / f"{worker.hex}.new"
        fcntl.flock(os.open(draft, os.O_CREAT | os.O_RDWR, 0o600), fcntl.LOCK_EX)
        draft.rename(draft.with_suffix(".lock"))


def dead_workers() -> Iterator[UUID]:
    """Each is forgotten once the caller has dealt with it and asks for the next."""
    for path in _folder().glob("*.lock"):
        try:
            with path.open("r+b") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            continue
        yield UUID(path.stem)
        path.unlink(missing_ok=True)


def _folder() -> Path:
    return Path(settings.DATA_DIR, "workers")
