"""Mending lost files. All but an original can be computed again, which a worker does."""

import hashlib
import re
from collections.abc import Iterable
from pathlib import Path

from django.db import transaction

from mirdb.catalog import inventory, leftovers, originals, scheduling, store
from mirdb.catalog.models import Asset, Recording, Run
from mirdb.catalog.store.files import CHUNK_BYTES

MISSING, DAMAGED = "missing", "damaged"
LOST = "lost"  # the fingerprint of a run or an asset that has to be made again
NEEDS_ORIGINAL = (
    "The original is missing or damaged. Upload the same file again, or copy it back from a backup."
)


def fault_of(file: store.StoredFile, *, checksum: bool) -> str | None:
    try:
        with file.open_as_it_is() as content:
            if content.size != file.size_bytes:
                return DAMAGED
            if not checksum:
                return None
            digest = hashlib.sha256()
            for chunk in content.chunks(CHUNK_BYTES):
                digest.update(chunk)
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        return MISSING
    except (ConnectionError, TimeoutError):
        raise  # which says nothing of the file
    except OSError as error:
        return f"unreadable ({error.strerror})"
    return None if digest.hexdigest() == file.sha256 else DAMAGED


def lost_files(recording: Recording, *, checksums: bool = False) -> set[str]:
    """The names of a recording's files that are missing or damaged."""
    files = (each.file for each in inventory.named_files(recording.pk))
    return {file.name for file in files if fault_of(file, checksum=checksums)}


def recording_with(name: str) -> Recording | None:
    """The recording that a stored file belongs to."""
    found = re.search("[0-9a-f]{64}", name)
    of_file = list(Recording.objects.filter(sha256=found[0])) if found else []
    for recording in of_file[:-1]:
        if any(each.file.name == name for each in inventory.named_files(recording.pk)):
            return recording
    return of_file[-1] if of_file else None


@transaction.atomic
def mark_lost(recording: Recording, names: Iterable[str]) -> bool:
    """Mark the runs and assets that name those files. False if all of them were marked already."""
    scheduling.lock(recording)
    names, marked = set(names), False
    rows: list[Run | Asset] = [*recording.runs.all(), *recording.assets.all()]
    for row in rows:
        if row.fingerprint != LOST and names & {each.name for each in store.files_of(row.manifest)}:
            marked = True
            type(row).objects.filter(pk=row.pk).update(fingerprint=LOST)
    return marked


@transaction.atomic
def rebuild(recording: Recording, names: Iterable[str]) -> None:
    """Have a worker make those files again, or else fail the recording for want of its original."""
    names = set(names)
    marked = mark_lost(recording, names)
    recording.refresh_from_db(fields=["error"])
    if marked or (recording.original.name in names and recording.error != NEEDS_ORIGINAL):
        scheduling.request_analysis(recording)


def mend_from(recording: Recording, path: Path) -> bool:
    """Use a new copy of a recording's file to mend whatever is lost. True if anything was."""
    lost = lost_files(recording, checksums=True)
    if (old := str(recording.original.name)) in lost:
        kept = originals.keep(path, recording.sha256, recording.file_name)
        with leftovers.naming([kept.name]):
            if Recording.objects.filter(pk=recording.pk, original=old).update(original=kept.name):
                leftovers.discard([old])
                scheduling.request_analysis(recording)
            else:  # another upload was quicker
                leftovers.discard([kept.name])
        recording.refresh_from_db(fields=["original"])
    if lost:
        rebuild(recording, lost - {old})
    return bool(lost)
