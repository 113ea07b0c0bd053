"""Fill an empty archive from a backup, whichever database and storage that was made on."""

import sys
from argparse import ArgumentParser, Namespace
from contextlib import nullcontext
from pathlib import Path

from mirdb.startup import archive_alone, failing_plainly


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="what `mirdb backup` wrote, or - for standard input"
    )


def run(arguments: Namespace) -> int:
    piped = arguments.file == "-"
    with (
        failing_plainly("The restore failed"),
        nullcontext(sys.stdin.buffer) if piped else Path(arguments.file).open("rb") as source,
        archive_alone(),
    ):
        from mirdb.operations.backup.restoring import restore

        report = restore(source, "standard input" if piped else arguments.file)
    for fault in report.faults:
        print(fault, file=sys.stderr)
    summary = f"Restored {report.recordings} recordings and their {report.files} files."
    if report.faults:
        summary += f" {len(report.faults)} of those are missing or damaged in the backup."
    print(summary)
    return int(bool(report.faults))
