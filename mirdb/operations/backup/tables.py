"""A table's rows as JSON lines, alike from SQLite and from PostgreSQL."""

import base64
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date, time
from typing import Any
from uuid import UUID

from django.apps.registry import Apps
from django.db import connection, models, transaction

Table = type[models.Model]

# The search index is built again, and sessions are signed by a key that stays behind.
LEFT_OUT = ("search_entry", "search_indexedname", "django_session")
PART_BYTES = 1 << 22
FETCHED_ROWS = 500


def tables_of(apps: Apps) -> dict[str, Table]:
    every = apps.get_models(include_auto_created=True)
    return {each._meta.db_table: each for each in every if not each._meta.proxy}


@contextmanager
def snapshot() -> Iterator[None]:
    """Every query inside sees the same moment, and no writer has to wait."""
    if connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
    else:
        with connection.cursor() as cursor:
            cursor.execute("BEGIN DEFERRED")  # `atomic` would take the write lock
            try:
                yield
            finally:
                cursor.execute("ROLLBACK")


def parts(table: Table) -> Iterator[list[bytes]]:
    """Some megabytes of lines at a time. The first line of each part names the columns."""
    fields = table._meta.local_concrete_fields
    heading = _line([field.column for field in fields])
    rows = table._base_manager.order_by("pk").values_list(*(field.attname for field in fields))
    lines, size = [heading], 0
    for row in rows.iterator(FETCHED_ROWS):
        lines.append(_line(row))
        size += len(lines[-1])
        if size >= PART_BYTES:
            yield lines
            lines, size = [heading], 0
    if size:
        yield lines


def load(table: Table, lines: Iterable[bytes]) -> int:
    """Insert one part as it is: no default is filled in, and no signal is sent."""
    rows = map(json.loads, lines)
    by_column: dict[Any, Any] = {each.column: each for each in table._meta.local_concrete_fields}
    fields = [by_column[column] for column in next(rows)]
    values = [[_stored(*pair) for pair in zip(fields, row, strict=True)] for row in rows]
    quoted = connection.ops.quote_name
    target = f"{quoted(table._meta.db_table)} ({', '.join(quoted(f.column) for f in fields)})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in values:
                    copy.write_row(row)
        else:
            slots = ", ".join(["%s"] * len(fields))
            cursor.executemany(f"INSERT INTO {target} VALUES ({slots})", values)
    return len(values)


def last_id(table: Table) -> int | None:
    """The last id that was given out. Its row may be gone, yet no other is to get its address."""
    if not table._meta.auto_field or table._meta.auto_field.model is not table:
        return None
    name, column = table._meta.db_table, table._meta.auto_field.column
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            sequence = "pg_get_serial_sequence(%s, %s)"
            cursor.execute(f"SELECT pg_sequence_last_value({sequence})", [name, column])
        else:
            cursor.execute("SELECT MAX(seq) FROM sqlite_sequence WHERE name = %s", [name])
        given = cursor.fetchone()[0] or 0
    return int(max(given, table._base_manager.aggregate(last=models.Max("pk"))["last"] or 0))


def set_last_id(table: Table, last: int) -> None:
    name, column = table._meta.db_table, table._meta.pk.column
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "SELECT setval(pg_get_serial_sequence(%s, %s), %s)", [name, column, last]
            )
        else:
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [name])
            cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [name, last])


def _line(values: Any) -> bytes:
    return json.dumps(values, default=_as_text, separators=(",", ":")).encode() + b"\n"


def _as_text(value: Any) -> str:
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    if isinstance(value, date | time | UUID):
        return str(value)
    raise TypeError(f"a {type(value).__name__} cannot be backed up")


def _stored(field: Any, value: Any) -> Any:
    return None if value is None else field.get_db_prep_save(field.to_python(value), connection)
