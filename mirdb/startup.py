"""Opening the archive, for the commands that need it."""

import os
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import django
from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.db import Error as DatabaseError
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor

from analysis.errors import AnalysisError, InputError
from mirdb import locks

MIGRATION_LOCK = 0x6D69726462  # "mirdb"


def open_archive(*, create: bool = True) -> None:
    """Set Django up, and create or upgrade the database."""
    with archive_alone(), _naming_the_setting():
        from mirdb.search import index

        executor = MigrationExecutor(connection)
        if not (create or executor.loader.applied_migrations):
            raise InputError(f"There is no archive here. Check {_database_setting()}.")
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            call_command("migrate", interactive=False, verbosity=0)
        elif index.is_behind():
            index.catch_up()


def set_up_django() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "mirdb.settings")
    if not apps.ready:
        django.setup()


@contextmanager
def archive_alone() -> Iterator[None]:
    """Commands that start together, on one machine or several, migrate one after another."""
    with ExitStack() as held:
        with _naming_the_setting():
            set_up_django()
            _keep_private()
            file = settings.DATA_DIR / "migration.lock"
            held.enter_context(locks.exclusively(MIGRATION_LOCK, file))
        yield


def _keep_private() -> None:
    """The database holds tokens, and the files unpublished recordings. Both are the owner's."""
    from mirdb.catalog.store import files, pieces

    modes = {Path(settings.MEDIA_ROOT): 0o700, pieces.scratch_folder(): 0o700}
    for folder in modes if files.is_on_disk() else ():
        with suppress(OSError):
            folder.mkdir(exist_ok=True)
    if connection.vendor == "sqlite":
        name = connection.settings_dict["NAME"]
        with suppress(OSError):  # SQLite gives its log the mode that it finds here
            Path(name).touch(0o600, exist_ok=False)
        modes |= {Path(f"{name}{ending}"): 0o600 for ending in ("", "-wal", "-shm")}
    for path, mode in modes.items():
        with suppress(OSError):
            if path.stat().st_mode & stat.S_IRWXO:
                path.chmod(mode)


@contextmanager
def failing_plainly(what: str) -> Iterator[None]:
    """A fault of the disk, the bucket or the database ends a command with a message."""
    try:
        yield
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        raise AnalysisError(f"{what}. {where}{error.strerror or error}") from None
    except DatabaseError as error:
        raise AnalysisError(f"{what}. The database says: {error}") from None


@contextmanager
def _naming_the_setting() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{error.filename}: {error.strerror}. Set MIRDB_DATA to a folder that you can write to."
        ) from None
    except OperationalError as error:
        raise InputError(
            f"The database cannot be opened. Check {_database_setting()}.\n{error}"
        ) from None


def _database_setting() -> str:
    return "DATABASE_URL" if os.environ.get("DATABASE_URL") else "MIRDB_DATA"
