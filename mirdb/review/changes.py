"""The one path of every edit: checked, caught if outdated, written, recorded, and undoable."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from analysis.errors import InputError
from mirdb.catalog import editing, scheduling
from mirdb.catalog.models import Archive, NeuronRecording, Recording, Track
from mirdb.catalog.plain import plain_text
from mirdb.review.errors import Outdated, Refused
from mirdb.review.fields import ARCHIVE_FIELDS, FIELDS, RECORDING_FIELDS, Field
from mirdb.review.models import Change, Edit

# What a request may change at once. It is one transaction, and on SQLite other writers wait.
MOST_RECORDINGS = 2000
# Turning one of these on turns the other off.
OPPOSITES = {"published": "rejected", "rejected": "published"}


@dataclass(frozen=True)
class Proposal:
    recording: Recording | None  # None for the archive's own settings
    values: Mapping[str, Any]
    revision: int | None = None  # the one that the curator saw; None makes no check


def edit(
    recording: Recording | None,
    values: Mapping[str, Any],
    *,
    user: User | None,
    revision: int | None = None,
) -> Change | None:
    """Change one recording, or with None the archive's settings. See `apply`."""
    return apply([Proposal(recording, values, revision)], user=user)


@transaction.atomic
def apply(proposals: Iterable[Proposal], *, user: User | None, note: str = "") -> Change | None:
    """Make every edit or none, as one change. None means that all was as asked already.

    Raises Refused for a value that does not fit, and Outdated where a field that would change
    was changed after the revision that the curator saw.
    """
    edits = []
    # Everyone locks in one order, so that two bulk edits cannot deadlock.
    for proposal in sorted(proposals, key=lambda each: each.recording.pk if each.recording else 0):
        subject = _locked(proposal.recording)
        edits += _write(subject, preview(subject, proposal.values, proposal.revision), user)
        if proposal.recording and proposal.recording is not subject:
            proposal.recording.refresh_from_db()
    if not edits:
        return None
    change = log(note, user=user)
    for each in edits:
        each.change = change
    Edit.objects.bulk_create(edits, batch_size=500)
    return change


def preview(
    recording: Recording | None, values: Mapping[str, Any], revision: int | None = None
) -> list[Edit]:
    """The edits that these values would make, unsaved. It raises what `apply` would."""
    subject = recording.specific if recording else None
    fields = RECORDING_FIELDS[subject.kind] if subject else ARCHIVE_FIELDS
    steps, errors = {}, {}
    for name, given in values.items():
        try:
            steps[name] = _field(fields, name, subject).step(subject, given)
        except InputError as error:
            errors[name] = str(error)
    turned_on = [name for name in OPPOSITES if name in steps and steps[name][1]]
    if len(turned_on) > 1:
        errors["rejected"] = "A recording cannot be both published and rejected."
    if errors:
        raise Refused(errors)
    for name in turned_on:
        steps[OPPOSITES[name]] = fields[OPPOSITES[name]].step(subject, False)
    title = subject.title if subject else ""
    edits = [
        Edit(recording=subject, title=title, field=name, old=old, new=new)
        for name, (old, new) in steps.items()
        if old != new
    ]
    if subject and edits:
        _require_current(subject, edits, revision)
        _require_kept(subject, edits)
    return edits


def loaded(ids: Iterable[int]) -> dict[int, Recording]:
    """Recordings of either kind with all that `preview` reads, in a fixed number of queries."""
    ids = list(ids)
    tracks = Track.objects.prefetch_related("collections", "corrections").in_bulk(ids)
    return {**tracks, **NeuronRecording.objects.prefetch_related("collections").in_bulk(ids)}


@transaction.atomic
def undo(change: Change, *, user: User | None) -> Change:
    """Put the old values back, as a new change. Raises Outdated if that would lose a later one."""
    Change.objects.select_for_update().get(pk=change.pk)
    if undoing := Change.objects.filter(undoes=change).first():
        raise Outdated(f"This change was already undone by {undoing.who}.")
    by_subject: dict[Recording | None, list[Edit]] = {}
    for each in change.edits.select_related("recording").order_by("recording_id", "id"):
        if each.recording or each.field in ARCHIVE_FIELDS:
            by_subject.setdefault(each.recording, []).append(each)

    proposals = []
    for recording, edits in by_subject.items():
        subject = _locked(recording)
        for each in edits:
            if not FIELDS[each.field].holds(subject, each.new):
                raise Outdated(f"{_changed_since(each)} Undo that first, or set the value anew.")
        proposals.append(Proposal(subject, {each.field: each.old for each in edits}))
    if not (undoing := apply(proposals, user=user)):
        raise Refused({"change": "This change has nothing that can be undone."})
    undoing.undoes = change
    undoing.save(update_fields=["undoes"])
    return undoing


def log(note: str, *, user: User | None) -> Change:
    """Put an action in the trail. Without edits it cannot be undone."""
    author = user.get_username() if user else ""
    return Change.objects.create(author=author, note=plain_text(note)[:500])


def _field(fields: Mapping[str, Field], name: str, subject: Recording | None) -> Field:
    if name not in fields:
        owner = f"A {subject.get_kind_display()}" if subject else "The archive"
        raise InputError(f"{owner} has no {name!r} to edit. Choose from: {', '.join(fields)}.")
    return fields[name]


def _locked(recording: Recording | None) -> Recording | None:
    if recording is None:
        Archive.objects.select_for_update().get(pk=Archive.get().pk)
        return None
    scheduling.lock(recording)
    try:
        subject = recording.specific
        subject.refresh_from_db()
    except Recording.DoesNotExist:
        raise Outdated(f"{recording.title} has been deleted for good.") from None
    return subject


def _require_current(recording: Recording, wanted: list[Edit], revision: int | None) -> None:
    if revision is None or revision == recording.revision:
        return
    values = {each.field: each.new for each in wanted}
    unseen = Edit.objects.filter(recording=recording.pk, revision__gt=revision, field__in=values)
    for later in unseen.select_related("change").reverse():
        if FIELDS[later.field].overlaps(values[later.field], later.new):
            raise Outdated(
                f"{_told(later)} Nothing was saved: look again, then repeat your change."
            )


def _require_kept(recording: Recording, wanted: list[Edit]) -> None:
    if recording.deleted_at and not any(each.field == "deleted" for each in wanted):
        raise Outdated(f"{recording.title} is in the bin. Restore it first.")


def _write(subject: Recording | None, edits: list[Edit], user: User | None) -> list[Edit]:
    if subject is None or not edits:
        for each in edits:
            FIELDS[each.field].write(None, each.new, user)
        return edits
    with editing.revising(subject):
        for each in edits:
            FIELDS[each.field].write(subject, each.new, user)
    for each in edits:
        each.revision = subject.revision
    return edits


def _changed_since(earlier: Edit) -> str:
    same_field = Edit.objects.filter(recording=earlier.recording_id, field=earlier.field)
    if later := same_field.filter(pk__gt=earlier.pk).last():
        return _told(later)
    return f"{earlier.title}: {FIELDS[earlier.field].label} has changed since."


def _told(later: Edit) -> str:
    field = FIELDS[later.field]
    return (
        f"{later.title or 'The archive'}: {later.change.who} has since set "
        f"“{field.label}” to “{field.show(later.new)}”."
    )
