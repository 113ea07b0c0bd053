"""Check every stored file against its checksum, and list files that are missing or orphaned.

The archive may be running. With --repair, it computes lost results again, and names the originals
that need a backup or a new upload. It exits 1 if a file is still missing or damaged.
"""

from argparse import ArgumentParser, Namespace
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

from analysis.io.legacy_text import readable
from mirdb.startup import failing_plainly, open_archive

if TYPE_CHECKING:
    from mirdb.operations.verification import Fault

YOUNG = timedelta(hours=1)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--quick", action="store_true", help="compare sizes, and read no file")
    parser.add_argument("--repair", action="store_true", help="rebuild what can be computed again")


def run(arguments: Namespace) -> int:
    open_archive(create=False)
    from mirdb.catalog.inventory import orphans
    from mirdb.operations.verification import checked_files

    checked = orphaned = 0
    faults = []
    with failing_plainly("The check failed"):
        for fault in checked_files(checksums=not arguments.quick):
            checked += 1
            if fault:
                faults.append(fault)
                print(fault, flush=True)
        for file in orphans(older_than=timedelta(0)):
            orphaned += 1
            note = "; new, so perhaps in use" * (datetime.now(UTC) - file.modified_at < YOUNG)
            name = "/".join(map(readable, file.name.split("/")))
            print(f"orphaned: {name} ({file.size_bytes} bytes{note})")
    print(f"Checked {checked} files: {len(faults)} missing or damaged, {orphaned} orphaned.")
    if getattr(arguments, "repair", False):
        with failing_plainly("The repair failed"):
            return int(not _repair(faults))
    return int(bool(faults))


def _repair(faults: "list[Fault]") -> bool:
    """Whether all is whole now. The work is done here, so that no worker need be running."""
    from mirdb.catalog import repair
    from mirdb.catalog.models import Recording
    from mirdb.jobs.work import work_here
    from mirdb.operations.verification import queue_repairs

    queued, bereft = queue_repairs(faults)
    if not (queued or bereft):
        return True
    rebuilt = 0
    for recording in queued:
        if recording.deleted_at:
            print(
                f"in the bin: recording {recording.pk} is rebuilt when it is restored", flush=True
            )
            continue
        work_here(recording)
        error = Recording.objects.filter(pk=recording.pk).values_list("error", flat=True).first()
        if repair.lost_files(recording, checksums=True):
            print(f"not rebuilt: recording {recording.pk}: {error}", flush=True)
        else:
            rebuilt += 1
            print(f"rebuilt: recording {recording.pk} ({recording})", flush=True)
    for recording in bereft:
        print(
            f"needs its original: recording {recording.pk} ({recording}). "
            f"Upload or import {recording.file_name} again, "
            f"or copy {recording.original.name} back from a backup and repair again."
        )
    print(f"Rebuilt {rebuilt} of {len(queued) + len(bereft)} recordings.")
    return rebuilt == len(queued) + len(bereft)
