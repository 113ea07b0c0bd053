"""Check every stored file against its checksum, and list files that are missing or orphaned.

It repairs nothing, and the archive may be running. It exits 1 if a file is missing or damaged.
"""

from argparse import ArgumentParser, Namespace
from datetime import UTC, datetime, timedelta

from analysis.io.legacy_text import readable
from mirdb.startup import failing_plainly, open_archive

YOUNG = timedelta(hours=1)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--quick", action="store_true", help="compare sizes, and read no file")


def run(arguments: Namespace) -> int:
    open_archive(create=False)
    from mirdb.catalog.inventory import orphans
    from mirdb.operations.verification import checked_files

    checked = faulty = orphaned = 0
    with failing_plainly("The check failed"):
        for fault in checked_files(checksums=not arguments.quick):
            checked += 1
            if fault:
                faulty += 1
                print(fault, flush=True)
        for file in orphans(older_than=timedelta(0)):
            orphaned += 1
            note = "; new, so perhaps in use" * (datetime.now(UTC) - file.modified_at < YOUNG)
            name = "/".join(map(readable, file.name.split("/")))
            print(f"orphaned: {name} ({file.size_bytes} bytes{note})")
    print(f"Checked {checked} files: {faulty} missing or damaged, {orphaned} orphaned.")
    return int(bool(faulty))
