"""Curators' changes to a recording: its metadata, its publication and the bin."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from analysis.errors import InputError
from analysis.io.sessions import SESSION_DETAILS
from mirdb.catalog import effective, scheduling
from mirdb.catalog.extras import cleaned_extra
from mirdb.catalog.models import Kind, Recording, Status, Track
from mirdb.catalog.performers import cleaned_performers
from mirdb.catalog.plain import plain_text
from mirdb.catalog.ragas import RAGA_DETAILS
from mirdb.catalog.signals import recording_changed

HOLDING_DETAILS = ("identifier", "rights", "extra", "access", "embargo_until")
WORK_DETAILS = ("composition", "composer", "form", "performers", "recorded", "venue")
_SHARED = (
    *("title", "description", "synthetic", "published", "rejected", "collections"),
    *HOLDING_DETAILS,
)
_READERS = {"performers": cleaned_performers, "extra": cleaned_extra}
EDITABLE: dict[str, tuple[str, ...]] = {
    Kind.TRACK: (*_SHARED, "artist", "album", "tradition", "raga", "tala", *WORK_DETAILS),
    Kind.NEURONS: (*_SHARED, "species", "area", "indicator", *SESSION_DETAILS),
}

_being_revised: ContextVar[frozenset[int]] = ContextVar("being_revised", default=frozenset())


class StaleEdit(Exception):
    """Someone changed the recording after the editor last saw it."""


@contextmanager
def revising(recording: Recording, revision: int | None = None) -> Iterator[None]:
    """One curator's action: atomic, on a locked and freshly read recording, one revision."""
    outermost = recording.pk not in _being_revised.get()
    token = _being_revised.set(_being_revised.get() | {recording.pk})
    try:
        with transaction.atomic():
            scheduling.lock(recording)
            recording.refresh_from_db()
            if revision is not None and revision != recording.revision:
                raise StaleEdit(
                    f"{recording.title} was changed by someone else meanwhile. "
                    "Load it again, and repeat your change."
                )
            yield
            if outermost:
                _hand_down(recording)
                Recording.objects.filter(pk=recording.pk).update(revision=F("revision") + 1)
            recording.refresh_from_db()
    finally:
        _being_revised.reset(token)


def _hand_down(recording: Recording) -> None:
    from mirdb.catalog.inheritance import hand_down  # which reads EDITABLE

    if recording.kind == Kind.TRACK:
        hand_down([recording.pk])


def edit(recording: Recording, **fields: Any) -> None:
    """Change metadata or publication. `collections` replaces the recording's collections."""
    with revising(recording):
        owner = recording.specific
        owner.refresh_from_db()
        columns = cleaned(owner, fields)
        new_tala = isinstance(owner, Track) and columns.get("tala", owner.tala) != owner.tala
        new_raga = any(
            columns[name] != getattr(owner, name) for name in columns.keys() & RAGA_DETAILS
        )
        if "collections" in columns:
            owner.collections.set(columns.pop("collections"))
        for name, value in columns.items():
            setattr(owner, name, value)
        owner.save(update_fields=list(columns))
        if "indicator" in columns or new_raga:
            scheduling.request_analysis(owner)
        if isinstance(owner, Track) and new_tala:
            scheduling.request_analysis(owner)
            effective.refresh(owner)
        else:
            recording_changed.send(type(owner), recording=owner)


def cleaned(recording: Recording, fields: Mapping[str, Any]) -> dict[str, Any]:
    """Metadata as its columns hold it. Raises InputError for a name or value that does not fit."""
    columns = {}
    for name, value in fields.items():
        if name not in EDITABLE[recording.kind]:
            raise InputError(
                f"A {recording.get_kind_display()} has no {name!r} to edit. "
                f"Choose from: {', '.join(EDITABLE[recording.kind])}."
            )
        column: Any = recording._meta.get_field(name)
        if name in _READERS:
            value = _READERS[name](value)
        elif isinstance(value, str):
            value = plain_text(value).strip()
        elif value is None and column.blank and not (column.null or column.many_to_many):
            value = ""
        try:
            columns[name] = value if column.many_to_many else column.clean(value, recording)
        except ValidationError as error:
            raise InputError(f"{name}: {' '.join(error.messages)}") from None
    return columns


def move_to_bin(recording: Recording) -> None:
    """Hide a recording from everyone. Nothing is lost, and its analysis pauses."""
    with revising(recording):
        Recording.objects.kept().filter(pk=recording.pk).update(deleted_at=timezone.now())
        scheduling.interrupt(recording)


def restore(recording: Recording) -> None:
    with revising(recording):
        Recording.objects.filter(pk=recording.pk).update(deleted_at=None)
        if recording.status == Status.QUEUED:
            scheduling.request_analysis(recording)


@transaction.atomic
def purge(recording: Recording) -> None:
    """Delete a recording, its results and its files for good."""
    scheduling.lock(recording)
    Recording.objects.filter(pk=recording.pk).delete()
