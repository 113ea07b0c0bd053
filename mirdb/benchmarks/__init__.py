"""What `mirdb bench` measures of speed and memory. Each task works in a scratch archive."""

import importlib
import os
import tempfile
from collections.abc import Iterator

from analysis.evaluation.table import Table

TASKS = ("speed", "length", "long-job", "job-cost", "workers", "search-scale", "sheet")


def tables(tasks: list[str], *, quick: bool, keep: bool) -> Iterator[Table]:
    """Of the user's own archive, only the PostgreSQL server is used."""
    from mirdb.startup import failing_plainly, set_up_django

    for name in ("REDIS_URL", "MIRDB_S3_BUCKET"):
        os.environ.pop(name, None)
    if not os.environ.get("DATABASE_URL", "").startswith(("postgres", "pgsql")):
        os.environ.pop("DATABASE_URL", None)
    with tempfile.TemporaryDirectory(prefix="mirdb-bench-") as data:
        os.environ["MIRDB_DATA"] = data
        set_up_django()
        for name in tasks:
            task = importlib.import_module(f"{__name__}.{name.replace('-', '_')}")
            with failing_plainly(f"{name} failed"):
                yield from task.tables(quick=quick, keep=keep)
