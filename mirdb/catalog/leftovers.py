"""Keeping files and rows in step. A file is written before its row, and deleted after it."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from uuid import UUID

from django.db import transaction

from mirdb.catalog import inventory, outages
from mirdb.catalog.models import Recording
from mirdb.catalog.results import TRACES
from mirdb.catalog.scheduling import lock
from mirdb.catalog.store import files

logger = logging.getLogger(__name__)


def results_folder(key: str) -> str:
    return f"results/{key[:2]}/{key}"


@contextmanager
def naming(names: Sequence[str]) -> Iterator[None]:
    """The transaction that names new files. If it surely failed, they are taken back."""
    committing = False
    try:
        with transaction.atomic():
            yield
            committing = True
    except BaseException as error:
        # A commit whose answer was lost may have been made, and then a row needs the files.
        if not committing or outages.is_full_disk(error):
            take_back(names)
        raise


def take_back(names: Sequence[str]) -> None:
    """Delete files that no row names. Those that cannot be deleted now are only orphans."""
    for name in names:
        with suppress(OSError):
            files.remove(name)


def discard(names: Sequence[str]) -> None:
    """Delete files once their row has gone for good, so that a rollback loses nothing."""
    transaction.on_commit(lambda: take_back(names), robust=True)


def clear_results(recording: Recording, claim: UUID) -> None:
    """Delete what killed workers wrote for a recording, and never committed."""
    folder = results_folder(recording.storage_key)
    # Only the claim's holder writes here, except that a request may be reading the traces anew.
    stored = {
        each.name
        for each in files.listed(folder)
        if not each.name.startswith(f"{folder}/{TRACES}-")
    }
    if not stored:
        return
    with transaction.atomic():
        lock(recording, claim)
        orphans = stored - {each.file.name for each in inventory.named_files(recording.pk)}
    if orphans:
        logger.info("Removing %d files that an interrupted analysis left behind.", len(orphans))
        take_back(sorted(orphans))
