"""Which files the catalog's rows name, and which files in the storage no row names."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from mirdb.catalog import store
from mirdb.catalog.models import Asset, Recording, Run
from mirdb.catalog.store.files import Listed, listed

FOLDERS = ("originals", "results")
BATCH = 500


@dataclass(frozen=True)
class Named:
    file: store.StoredFile
    recording_id: int
    part: str  # "original", an analysis or an asset


class Names:
    """A set of names that lives on disk, since an archive can have tens of millions of files."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._run = database.execute
        self._run("CREATE TABLE names (name BLOB PRIMARY KEY) WITHOUT ROWID")

    def add(self, name: str) -> None:
        self._run("INSERT OR IGNORE INTO names VALUES (?)", [_key(name)])

    def __contains__(self, name: str) -> bool:
        return bool(self._run("SELECT 1 FROM names WHERE name = ?", [_key(name)]).fetchone())

    def __iter__(self) -> Iterator[str]:
        return (row[0].decode(errors="surrogateescape") for row in self._run("SELECT * FROM names"))


@contextmanager
def name_set(names: Iterable[str] = ()) -> Iterator[Names]:
    with closing(sqlite3.connect("")) as database:  # a temporary file
        held = Names(database)
        for name in names:
            held.add(name)
        yield held


def named_files(recording_id: int | None = None) -> Iterator[Named]:
    """Every file of the archive, or of one recording. Those of the bin are among them."""

    def rows(model: Any, owner: str, *columns: str) -> Iterator[tuple[Any, ...]]:
        wanted = {} if recording_id is None else {owner: recording_id}
        return _in_batches(model.objects.filter(**wanted), owner, *columns)

    for pk, name, size_bytes, sha256 in rows(Recording, "id", "original", "size_bytes", "sha256"):
        if name:
            original = store.StoredFile(name, size_bytes, sha256, "application/octet-stream")
            yield Named(original, pk, "original")
    for model, column in ((Run, "analysis"), (Asset, "name")):
        for pk, part, manifest in rows(model, "recording_id", column, "manifest"):
            yield from (Named(file, pk, part) for file in store.files_of(manifest))


def stored_files() -> Iterator[Listed]:
    for folder in FOLDERS:
        yield from listed(folder)


def orphans(older_than: timedelta) -> Iterator[Listed]:
    """A file is written before its row, so a young one may be about to be named."""
    latest = timezone.now() - older_than
    with name_set(each.file.name for each in named_files()) as named:
        for file in stored_files():
            if file.modified_at <= latest and file.name not in named:
                yield file


def _in_batches(rows: QuerySet[Any], *columns: str) -> Iterator[tuple[Any, ...]]:
    """No cursor stays open meanwhile, so the reader may take hours."""
    last = 0
    while batch := list(
        rows.filter(pk__gt=last).order_by("pk").values_list("pk", *columns)[:BATCH]
    ):
        yield from (row[1:] for row in batch)
        last = batch[-1][0]


def _key(name: str) -> bytes:
    return name.encode(errors="surrogateescape")
