"""Taking turns with the archive's other processes. A lock ends with the process that holds it."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from django.db import Error as DatabaseError
from django.db import connection


@contextmanager
def exclusively(number: int, file: Path) -> Iterator[None]:
    """PostgreSQL holds the lock of that number for all machines. With SQLite there is only one."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [number])
        try:
            yield
        finally:
            # A broken connection has let go already.
            with suppress(DatabaseError), connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [number])
    else:
        with file.open("ab") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield
