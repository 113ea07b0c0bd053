"""Faults of the machine, which pass, as opposed to faults of a file or of the code."""

import errno
import logging
import re
import time
from collections.abc import Callable, Iterator
from typing import TypeVar

from django.db import Error as DatabaseError
from django.db import InterfaceError, OperationalError, connection

T = TypeVar("T")

logger = logging.getLogger(__name__)

RETRY_S = 0.5
NO_ROOM = (errno.ENOSPC, errno.EDQUOT)
# NumPy gives no number with a short write, and Python tries a temporary folder by writing to it.
NO_ROOM_WORDS = re.compile(r"requested and \d+ written|Not enough free space|No usable temporary")
# PostgreSQL's classes: a connection, a deadlock, a lack of resources, a shutdown or a start.
PASSING_STATES = ("08", "40", "53", "57P")
PASSING_SQLITE = ("SQLITE_BUSY", "SQLITE_CANTOPEN", "SQLITE_IOERR")
# SQLite calls it an I/O error when its log or the log's index cannot grow.
FULL_DATABASE = ("53100", "SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE")


def is_full_disk(error: BaseException) -> bool:
    return any(
        each.errno in NO_ROOM or NO_ROOM_WORDS.search(str(each))
        if isinstance(each, OSError)
        else _database_code(each) in FULL_DATABASE
        for each in _chain(error)
    )


def is_passing(error: BaseException) -> bool:
    """Whether the same work will succeed once there is room, or a server is back."""
    away = InterfaceError | ConnectionError | TimeoutError
    if is_full_disk(error) or any(isinstance(each, away) for each in _chain(error)):
        return True
    if not isinstance(error, OperationalError):
        return False
    code = _database_code(error.__cause__)  # a server that is away sends none
    return not code or code.startswith(PASSING_STATES + PASSING_SQLITE)


def patiently(step: Callable[[], T]) -> T:
    """Repeat a step on the database until the database takes it."""
    warned = False
    while True:
        try:
            return step()
        except DatabaseError as error:
            if connection.in_atomic_block or not is_passing(error):
                raise
            if not warned:
                logger.warning("Waiting for the database: %s", error)
            warned = True
        drop_broken_connection()
        time.sleep(RETRY_S)


def await_database() -> None:
    """A connection that lay idle through a restart fails at its next use. Let this be that use."""

    def ask() -> None:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")

    patiently(ask)


def drop_broken_connection() -> None:
    if connection.connection is not None and not connection.is_usable():
        connection.close()


def _database_code(error: BaseException | None) -> str:
    return getattr(error, "sqlstate", None) or getattr(error, "sqlite_errorname", "")


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    """Closing a file or a container often fails in another way, over the first error."""
    while error:
        yield error
        error = error.__cause__ or error.__context__
