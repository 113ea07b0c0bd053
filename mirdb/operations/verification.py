"""Checking the stored files against the rows that name them."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

from mirdb.catalog.inventory import Named, named_files
from mirdb.catalog.store import StoredFile
from mirdb.catalog.store.files import CHUNK_BYTES

MISSING, DAMAGED = "missing", "damaged"


@dataclass(frozen=True)
class Fault:
    named: Named
    kind: str

    def __str__(self) -> str:
        named = self.named
        return f"{self.kind}: {named.file.name} (recording {named.recording_id}, {named.part})"


def checked_files(*, checksums: bool = True) -> Iterator[Fault | None]:
    """One item for each named file, None if it is whole. The archive may be running."""
    for named in named_files():
        kind = _fault_of(named.file, checksums)
        # A worker may have replaced it since its row was read.
        yield Fault(named, kind) if kind and named in named_files(named.recording_id) else None


def _fault_of(file: StoredFile, checksum: bool) -> str | None:
    try:
        with file.open() as content:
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
