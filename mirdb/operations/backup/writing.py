"""Backing up an archive that may be running.

A stored file never changes, and is deleted only after its row. So the files are copied first, at
leisure, and then the rows in one snapshot, with whichever files are new since. If one of those
has gone already, a later snapshot is taken.
"""

import gzip
import hashlib
import json
import tarfile
import time
from importlib.metadata import version
from typing import IO, Any

from django.apps import apps
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from analysis.errors import AnalysisError
from mirdb.catalog.inventory import Names, name_set, named_files
from mirdb.catalog.models import Recording
from mirdb.catalog.store import StoredFile
from mirdb.catalog.store.files import CHUNK_BYTES
from mirdb.operations.backup import END, FILES, FORMAT, HEADER, TABLES, Report, tables
from mirdb.operations.verification import DAMAGED, MISSING, Fault

MOST_SNAPSHOTS = 20


def back_up(target: IO[bytes]) -> Report:
    """Files that are missing or damaged are reported, and everything else is still written."""
    with name_set() as tried:
        writer = _Writer(target, tried)
        header = {
            "format": FORMAT,
            "mirdb": version("mirdb"),
            "begun_at": timezone.now().isoformat(),
            "migrations": sorted(MigrationRecorder(connection).applied_migrations()),
        }
        writer.add(HEADER, json.dumps(header).encode())
        writer.add_new_files()
        for _ in range(MOST_SNAPSHOTS):
            with tables.snapshot():
                if report := writer.add_new_files():
                    writer.add(END, json.dumps(writer.add_tables()).encode())
                    target.write(bytes(2 * tarfile.BLOCKSIZE))
                    return report
    raise AnalysisError("Results are replaced faster than they are copied. Stop some workers.")


class _Writer:
    """Writes the tar itself, since `tarfile` remembers every member and cannot lose one midway."""

    def __init__(self, target: IO[bytes], tried: Names) -> None:
        self.target = target
        self.tried = tried
        self.faults: dict[str, str] = {}

    def add_new_files(self) -> Report | None:
        """None if one has gone. Only a later look tells whether it was replaced or is lost."""
        count, faults, settled = 0, [], True
        for named in named_files():
            name = named.file.name
            if name not in self.tried:
                self.tried.add(name)
                if fault := self._add_file(named.file):
                    self.faults[name] = fault
                    settled &= fault != MISSING
            if name in self.faults:
                faults.append(Fault(named, self.faults[name]))
            count += 1
        return Report(Recording.objects.files().count(), count, faults) if settled else None

    def add_tables(self) -> dict[str, Any]:
        rows, last_ids = {}, {}
        for name, table in tables.tables_of(apps).items():
            if name not in tables.LEFT_OUT:
                rows[name] = 0
                for number, lines in enumerate(tables.parts(table)):
                    packed = gzip.compress(b"".join(lines), compresslevel=3)
                    self.add(f"{TABLES}{name}/{number}.jsonl.gz", packed)
                    rows[name] += len(lines) - 1
                if last := tables.last_id(table):
                    last_ids[name] = last
        return {"rows": rows, "last_ids": last_ids}

    def add(self, name: str, content: bytes) -> None:
        self._begin(name, len(content))
        self.target.write(content + bytes(-len(content) % tarfile.BLOCKSIZE))

    def _add_file(self, file: StoredFile) -> str | None:
        try:
            content = file.open_as_it_is()
        except FileNotFoundError:
            return MISSING
        with content:
            size, digest, gone = content.size, hashlib.sha256(), False
            self._begin(FILES + file.name, size)
            for start in range(0, size, CHUNK_BYTES):
                wanted = min(CHUNK_BYTES, size - start)
                try:
                    chunk = b"" if gone else content.read(wanted)
                except FileNotFoundError:  # unlike a disk, a bucket takes an open file away
                    chunk, gone = b"", True
                digest.update(chunk)
                self.target.write(chunk.ljust(wanted, b"\0"))
        self.target.write(bytes(-size % tarfile.BLOCKSIZE))
        return MISSING if gone else DAMAGED if digest.hexdigest() != file.sha256 else None

    def _begin(self, name: str, size: int) -> None:
        member = tarfile.TarInfo(name)
        member.size, member.mtime, member.mode = size, int(time.time()), 0o600
        self.target.write(member.tobuf(tarfile.PAX_FORMAT))
