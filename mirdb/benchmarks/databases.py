"""Scratch databases, beside the one that DATABASE_URL names."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit

from django.core.management import call_command
from django.db import connection

from mirdb.search.terms import VERSION

FILLED = f"Filled by mirdb bench, with version {VERSION} of the terms"


@contextmanager
def scratch_database(
    purpose: str, fill: Callable[[], None] = lambda: None, *, keep: bool = False
) -> Iterator[None]:
    """This process and those that it starts use it meanwhile. A kept one is filled only once."""
    name, url = f"mirdb_bench_{purpose}", os.environ["DATABASE_URL"]
    comment = "SELECT shobj_description(oid, 'pg_database') FROM pg_database WHERE datname = %s"
    with connection.cursor() as cursor:
        cursor.execute(comment, [name])
        is_filled = cursor.fetchone() == (FILLED,)
    with ExitStack() as afterwards:
        if not is_filled:
            _execute(f"DROP DATABASE IF EXISTS {name}")
            _execute(f"CREATE DATABASE {name}")
        if not keep:
            afterwards.callback(_execute, f"DROP DATABASE {name} WITH (FORCE)")
        afterwards.callback(_use, connection.settings_dict["NAME"], url)
        server = urlsplit(url)
        _use(name, f"{server.scheme}://{server.netloc}/{name}?{server.query}")
        call_command("migrate", interactive=False, verbosity=0)
        if not is_filled:
            fill()
            if keep:
                _execute(f"COMMENT ON DATABASE {name} IS '{FILLED}'")
        yield


def _use(name: str, url: str) -> None:
    connection.close()
    connection.settings_dict["NAME"], os.environ["DATABASE_URL"] = name, url


def _execute(statement: str) -> None:
    with connection.cursor() as cursor:
        cursor.execute(statement)
