"""Whether this web server can do its job. Anyone may ask, so the answer has no details."""

import logging
import os
import shutil
import tempfile
import time
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

from django.conf import settings
from django.db import Error as DatabaseError

from mirdb.catalog.models import Archive
from mirdb.catalog.store import files
from mirdb.jobs import broker, queue

logger = logging.getLogger(__name__)

OK, DEGRADED, DOWN = "ok", "degraded", "down"
REMEMBERED_S = 2
_FULL = "full"
_LEAST_FREE_BYTES = 16 << 20  # two pieces of an upload


def health() -> dict[str, str]:
    """However often it is asked, the services are not."""
    return _health_at(int(time.monotonic() / REMEMBERED_S))


@lru_cache(maxsize=1)
def _health_at(moment: int) -> dict[str, str]:
    parts = {
        "database": _state("database", lambda: Archive.objects.count() >= 0),
        "storage": _state("storage", _storage_answers),
        "broker": _state("broker", broker.answers),
        "workers": _state("workers", lambda: bool(queue.worker_count())),
    }
    if parts["storage"] == OK and _is_full():
        parts["storage"] = _FULL
    # Without room, a broker or workers the site still serves, and what is uploaded waits.
    if DOWN in (parts["database"], parts["storage"]):
        return {"status": DOWN, **parts}
    return {"status": OK if set(parts.values()) == {OK} else DEGRADED, **parts}


def _state(part: str, works: Callable[[], bool]) -> str:
    try:
        return OK if works() else DOWN
    except (DatabaseError, OSError) as error:
        logger.warning("The health check of the %s failed: %s", part, error)
        return DOWN


def _is_full() -> bool:
    try:
        folders = [settings.DATA_DIR, Path(settings.MEDIA_ROOT), Path(tempfile.gettempdir())]
    except FileNotFoundError:  # Python found no temporary folder that it could write to
        return True
    free_bytes = (shutil.disk_usage(each).free for each in folders if each.exists())
    return min(free_bytes) < _LEAST_FREE_BYTES


def _storage_answers() -> bool:
    if files.is_on_disk():
        root = Path(settings.MEDIA_ROOT)
        return os.access(root if root.exists() else root.parent, os.R_OK | os.W_OK)
    list(files.listed("health"))  # there is no such folder, but there must be a bucket
    return True
