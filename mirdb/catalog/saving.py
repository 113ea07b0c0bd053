"""Committing what a worker made. Files are written first, so a row never names a missing one."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from uuid import UUID

from django.utils import timezone

from analysis.suite import ANALYSES, Outcome
from mirdb.catalog import effective, leftovers, rows, store
from mirdb.catalog.models import Asset, Recording, Run, Track
from mirdb.catalog.plain import plain_json, plain_text
from mirdb.catalog.scheduling import lock


def save_run(
    recording: Recording,
    outcome: Outcome,
    *,
    fingerprint: str = "",
    elapsed_s: float = 0,
    claim: UUID | None = None,
) -> Run:
    """Replace that method's run and, if it is the default, its rows and the effective values."""
    name, report = outcome.analysis, plain_json(outcome.report())
    is_default = outcome.method == ANALYSES[name].method().name
    with stored(outcome.result, recording.storage_key, name) as manifest:
        lock(recording, claim)
        runs = recording.runs.filter(analysis=name)
        if is_default:
            runs.update(is_default=False)
        run = runs.filter(method=outcome.method).first() or Run(recording=recording, analysis=name)
        _replace(run, manifest, fingerprint, is_default=is_default, elapsed_s=elapsed_s, **report)
        if is_default:
            # What is joined from a tape's pieces has its rows with them.
            is_joined = ANALYSES[name].per_piece and getattr(recording, "piece_count", False)
            rows.replace(recording, run, None if is_joined else outcome.result)
            if isinstance(track := recording.specific, Track):
                effective.refresh(track)
    return run


def save_asset(
    recording: Recording,
    name: str,
    value: Any,
    *,
    version: int = 1,
    fingerprint: str = "",
    reason: str = "",
    claim: UUID | None = None,
) -> Asset:
    with stored(value, recording.storage_key, name) as manifest:
        lock(recording, claim)
        return replace_asset(recording, name, manifest, fingerprint, version=version, reason=reason)


def replace_asset(
    recording: Recording,
    name: str,
    manifest: store.Manifest | None,
    fingerprint: str,
    *,
    version: int = 1,
    reason: str = "",
) -> Asset:
    asset = recording.assets.filter(name=name).first() or Asset(recording=recording, name=name)
    _replace(asset, manifest, fingerprint, version=version, reason=plain_text(reason))
    return asset


@contextmanager
def stored(
    value: Any, key: str, name: str, *, beside: Sequence[str] = ()
) -> Iterator[store.Manifest | None]:
    """Store a value, and begin the transaction that names it and the new files `beside` it."""
    folder = f"{leftovers.results_folder(key)}/{name}"
    try:
        manifest = None if value is None else store.save(value, folder)
    except BaseException:
        leftovers.take_back(beside)
        raise
    with leftovers.naming([*beside, *file_names(manifest)]):
        yield manifest


def file_names(manifest: store.Manifest | None) -> list[str]:
    return [each.name for each in store.files_of(manifest)]


def _replace(
    row: Run | Asset, manifest: store.Manifest | None, fingerprint: str, **columns: Any
) -> None:
    leftovers.discard(file_names(row.manifest))
    row.manifest, row.fingerprint, row.finished_at = manifest, fingerprint, timezone.now()
    for column, value in columns.items():
        setattr(row, column, value)
    row.save()
