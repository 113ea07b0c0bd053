"""Write the whole archive to one file, which `mirdb restore` reads. The archive may be running.

The file holds every recording, password hash and API token: keep it private.
"""

import os
import sys
import tempfile
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from analysis.errors import InputError
from mirdb.startup import failing_plainly, open_archive


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a new tar file, or - for standard output")


def run(arguments: Namespace) -> int:
    open_archive(create=False)
    from mirdb.operations.backup.writing import back_up

    with failing_plainly("The backup failed"), _target(arguments.file) as target:
        report = back_up(target)
    summary = f"Backed up {report.recordings} recordings and their {report.files} files."
    if report.faults:
        summary += f" {len(report.faults)} of those are missing or damaged in the archive."
    print(*report.faults, summary, sep="\n", file=sys.stderr)
    return int(bool(report.faults))


@contextmanager
def _target(name: str) -> Iterator[IO[bytes]]:
    """A file gets its name only once it is whole."""
    if name == "-":
        if sys.stdout.isatty():
            raise InputError("A backup is not for a terminal. Redirect it, or name a file.")
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    path = Path(name)
    if path.exists():
        raise InputError(f"{name}: it exists already. Name a new file.")
    if not path.parent.is_dir():
        raise InputError(f"{name}: there is no folder {path.parent}.")
    descriptor, draft = tempfile.mkstemp(".part", f"{path.name}.", path.parent)
    try:
        with os.fdopen(descriptor, "wb") as file:
            yield file
            file.flush()
            os.fsync(descriptor)
        Path(draft).rename(path)
    finally:
        Path(draft).unlink(missing_ok=True)
