"""Checking the stored files against the rows that name them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from mirdb.catalog import repair, scheduling
from mirdb.catalog.inventory import Named, named_files
from mirdb.catalog.models import Recording

MISSING, DAMAGED = repair.MISSING, repair.DAMAGED


@dataclass(frozen=True)
class Fault:
    named: Named
    kind: str

    def __str__(self) -> str:
        named = self.named
        return f"{self.kind}: {named.file.name} (recording {named.recording_id}, {named.part})"


def checked_files(*, checksums: bool = True) -> Iterator[Fault | None]:
    """One item for each named file, None if it is whole. The archive may be running."""
    for named in named_files():
        kind = repair.fault_of(named.file, checksum=checksums)
        # A worker may have replaced it since its row was read.
        yield Fault(named, kind) if kind and named in named_files(named.recording_id) else None


def queue_repairs(faults: Iterable[Fault]) -> tuple[list[Recording], list[Recording]]:
    """The recordings that now wait to be rebuilt, and those that have lost their original.

    One that failed for want of its original is among the first once that has been copied back.
    """
    failed = Recording.objects.filter(error=repair.NEEDS_ORIGINAL)
    names: dict[int, set[str]] = {pk: set() for pk in failed.values_list("pk", flat=True)}
    for fault in faults:
        names.setdefault(fault.named.recording_id, set()).add(fault.named.file.name)
    queued: list[Recording] = []
    bereft: list[Recording] = []
    for pk, lost in names.items():
        if recording := Recording.objects.filter(pk=pk).first():
            repair.rebuild(recording, lost)
            if recording.original.name in lost:
                bereft.append(recording)
            else:
                scheduling.request_analysis(recording)  # also if an earlier repair had failed
                queued.append(recording)
    return queued, bereft
