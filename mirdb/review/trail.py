"""Reading the audit trail, and the bin that it fills."""

from dataclasses import dataclass
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Count, Exists, OuterRef, Prefetch, Q, QuerySet, Subquery

from mirdb.catalog import editing, scheduling
from mirdb.catalog.models import Recording
from mirdb.review.changes import log
from mirdb.review.errors import Outdated
from mirdb.review.fields import ARCHIVE_FIELDS, FIELDS
from mirdb.review.models import Change, Edit

EDITS_LISTED = 12


@dataclass(frozen=True)
class Worded:
    field: str
    old: str
    new: str


def worded(edit: Edit) -> Worded:
    field = FIELDS[edit.field]
    return Worded(field.label, field.worded(edit, edit.old), field.worded(edit, edit.new))


def undo_question(change: Any) -> str:
    """What to ask before undoing a change of `history`, if anything."""
    exposures = {FIELDS[each.field].exposure(each.old) for each in change.listed} - {""}
    warning = f"This {', and '.join(sorted(exposures))}. " if exposures else ""
    if change.edit_count > len(change.listed):
        return f"{warning}Undo all {change.edit_count} edits of this change?"
    return warning and f"{warning}Undo it?"


def history(
    *, recording: int | None = None, author: str = "", edits_listed: int | None = EDITS_LISTED
) -> QuerySet[Change]:
    """Changes, the newest first, each with `listed` (its first edits) and `edit_count`."""
    changes, edits = Change.objects.select_related("undone_by"), Edit.objects.all()
    own = Edit.objects.filter(change=OuterRef("pk"))
    if recording is not None:
        changes = changes.filter(Exists(own.filter(recording=recording)))
        edits = edits.filter(recording=recording)
    if author:
        changes = changes.filter(author=author)
    return (
        changes.annotate(
            edit_count=Count("edits"),
            reversible=Exists(own.filter(Q(recording__isnull=False) | Q(field__in=ARCHIVE_FIELDS))),
        )
        .prefetch_related(
            Prefetch("edits", edits.select_related("recording")[:edits_listed], to_attr="listed")
        )
        .order_by("-id")
    )


def note_return(
    recording: Recording, user: User | None, was_published: bool = False, **signal: object
) -> None:
    change = log(f"Added “{recording.title}” again, which restored it from the bin.", user=user)
    for field in ("deleted", "published") if was_published else ("deleted",):
        # The sender raises the revision once this returns.
        about = {"recording": recording, "title": recording.title}
        change.edits.create(
            **about, revision=recording.revision + 1, field=field, old=True, new=False
        )


def binned() -> QuerySet[Recording]:
    """The bin, the latest arrival first, each recording with `deleted_by`."""
    deletions = Edit.objects.filter(recording=OuterRef("pk"), field="deleted").order_by("-id")
    who = Subquery(deletions.values("change__author")[:1])
    return Recording.objects.binned().annotate(deleted_by=who).order_by("-deleted_at", "-id")


@transaction.atomic
def purge(recording: Recording, *, user: User | None) -> None:
    """Delete a recording from the bin for good. Only the trail remembers it."""
    scheduling.lock(recording)
    if not Recording.objects.binned().filter(pk=recording.pk).exists():
        raise Outdated(f"{recording.title} is no longer in the bin.")
    log(f"Deleted {recording.title} ({recording.file_name}) for good.", user=user)
    editing.purge(recording)
