"""Restoring a backup into an empty archive. One that fails leaves the archive empty."""

import gzip
import json
import shutil
import tarfile
import tempfile
import uuid
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

from django.apps import apps
from django.core.management import call_command
from django.db import DataError, IntegrityError, connection, transaction
from django.db.migrations.executor import MigrationExecutor

from analysis.errors import InputError
from mirdb.catalog import inventory
from mirdb.catalog.inventory import Names, name_set
from mirdb.catalog.models import Archive, Recording
from mirdb.catalog.store import files
from mirdb.operations.backup import END, FILES, FORMAT, HEADER, TABLES, Report, tables
from mirdb.operations.verification import DAMAGED, MISSING, Fault

Members = Iterator[tuple[str, IO[bytes]]]

# Any command fills these, in an archive that nobody has used.
BOOKKEEPING = ("auth_permission", "catalog_archive", "django_content_type")
UNREADABLE = (tarfile.TarError, gzip.BadGzipFile, zlib.error, EOFError, LookupError, ValueError)
ELSEWHERE = "Nothing was changed. Restore into a new MIRDB_DATA, database and bucket."


def restore(source: IO[bytes], name: str) -> Report:
    """The caller keeps other commands from starting meanwhile. `name` is for messages."""
    _require_empty()
    members = _members(source)
    header = _header(members, name)
    with name_set() as written, name_set() as checksums:
        try:
            _load(members, _migrate_to(header["migrations"], name), written, checksums)
        except BaseException as error:
            with suppress(OSError):
                for each in written:
                    files.remove(each)
            if isinstance(error, (*UNREADABLE, DataError, IntegrityError)):
                raise InputError(
                    f"{name}: the backup is damaged or cut short ({error}). Nothing was restored."
                ) from None
            raise
        # From the backup's version to this one. It also builds the search index.
        call_command("migrate", interactive=False, verbosity=0)
        Archive.objects.update(key=uuid.uuid4())  # a copy must not take the original's jobs
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("ANALYZE")
        return _checked(written, checksums)


def _require_empty() -> None:
    present = connection.introspection.table_names()
    with connection.cursor() as cursor:
        for name in tables.tables_of(apps):
            if name in present and name not in BOOKKEEPING:
                cursor.execute(f"SELECT 1 FROM {connection.ops.quote_name(name)} LIMIT 1")
                if cursor.fetchone():
                    raise InputError(f"This archive is not empty: {name} has rows. {ELSEWHERE}")
    if file := next(inventory.stored_files(), None):
        raise InputError(f"This archive is not empty: it stores {file.name}. {ELSEWHERE}")


def _members(source: IO[bytes]) -> Members:
    with tarfile.open(fileobj=source, mode="r|*", bufsize=1 << 16) as tar:
        while member := tar.next():
            if member.isfile() and (content := tar.extractfile(member)):
                yield member.name, content
            tar.members.clear()  # type: ignore[attr-defined]  # or memory grows with the archive


def _header(members: Members, name: str) -> dict[str, Any]:
    with suppress(*UNREADABLE):
        first, content = next(members, ("", None))
        if first == HEADER and content:
            header: dict[str, Any] = json.load(content)
            if header["format"] > FORMAT:
                raise _too_new(name)
            return header
    raise InputError(f"{name}: it is not a backup. Give a file that `mirdb backup` wrote.")


def _too_new(name: str) -> InputError:
    return InputError(f"{name}: a newer mirdb made this backup. Upgrade to restore it.")


def _migrate_to(migrations: list[list[str]], name: str) -> dict[str, tables.Table]:
    """Give the empty database the tables that the backup's had, and return those."""
    wanted = {(app, migration) for app, migration in migrations}
    for backwards in (True, False):
        executor = MigrationExecutor(connection)
        graph, applied = executor.loader.graph, set(executor.loader.applied_migrations)
        if not wanted <= set(graph.nodes):
            raise _too_new(name)
        due = applied - wanted if backwards else wanted - applied
        every = executor.migration_plan(graph.leaf_nodes(), clean_start=True)
        plan = [(each, backwards) for each, _ in every if (each.app_label, each.name) in due]
        if plan:
            executor.migrate([], plan[::-1] if backwards else plan)
    return tables.tables_of(executor.loader.project_state(sorted(wanted)).apps)


@transaction.atomic
def _load(
    members: Members, known: dict[str, tables.Table], written: Names, checksums: Names
) -> None:
    with connection.cursor() as cursor:
        for name in known:
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(name)}")
    rows: dict[str, int] = {}
    for name, content in members:
        if name.startswith(FILES):
            stored = _store(name.removeprefix(FILES), content)
            written.add(stored.name)
            checksums.add(stored.name + stored.sha256)
        elif name.startswith(TABLES):
            table, lines = name.split("/")[1], gzip.decompress(content.read()).splitlines()
            rows[table] = rows.get(table, 0) + tables.load(known[table], lines)
        elif name == END:
            end = json.load(content)
            if rows != {table: count for table, count in end["rows"].items() if count}:
                raise ValueError("some rows are missing")
            for table, last in end["last_ids"].items():
                tables.set_last_id(known[table], last)
            return
    raise EOFError("its end is missing")


def _store(name: str, content: IO[bytes]) -> files.StoredFile:
    folder, *rest = name.split("/")
    if folder not in inventory.FOLDERS or not rest or {"", ".", ".."} & set(rest):
        raise ValueError(f"{name!r} is not the name of a stored file")
    with tempfile.TemporaryFile() as scratch:
        shutil.copyfileobj(content, scratch, files.CHUNK_BYTES)
        return files.put(name, scratch, "application/octet-stream")


def _checked(written: Names, checksums: Names) -> Report:
    count, faults = 0, []
    with name_set() as needed:
        for named in inventory.named_files():
            count += 1
            needed.add(name := named.file.name)
            if name + named.file.sha256 not in checksums:
                faults.append(Fault(named, DAMAGED if name in written else MISSING))
        for name in written:
            if name not in needed:  # it was replaced while the backup was made
                files.remove(name)
    return Report(Recording.objects.files().count(), count, faults)
