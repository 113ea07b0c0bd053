"""Opening the archive, for the commands that need it."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager

import django
from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor

from analysis.errors import InputError

MIGRATION_LOCK = 0x6D69726462  # "mirdb"


def open_archive() -> None:
    """Set Django up, and create or upgrade the database."""
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "mirdb.settings")
    try:
        if not apps.ready:
            django.setup()
        with _alone():
            executor = MigrationExecutor(connection)
            if executor.migration_plan(executor.loader.graph.leaf_nodes()):
                call_command("migrate", interactive=False, verbosity=0)
    except OSError as error:
        raise InputError(
            f"{error.filename}: {error.strerror}. Set MIRDB_DATA to a folder that you can write to."
        ) from None
    except OperationalError as error:
        where = "DATABASE_URL" if os.environ.get("DATABASE_URL") else "MIRDB_DATA"
        raise InputError(f"The database cannot be opened. Check {where}.\n{error}") from None


@contextmanager
def _alone() -> Iterator[None]:
    """Commands that start together, on one machine or several, migrate one after another."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
        try:
            yield
        finally:
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [MIGRATION_LOCK])
    else:
        with (settings.DATA_DIR / "migration.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield
