"""The one path of every edit: checked, caught if outdated, written, recorded, and undoable."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F, Max, Q

from analysis.errors import InputError
from mirdb.catalog import editing
from mirdb.catalog.batch import Batch, insert_rows
from mirdb.catalog.inheritance import TAPE_WIDE
from mirdb.catalog.models import Archive, Collection, NeuronRecording, Recording, Track
from mirdb.catalog.plain import plain_text
from mirdb.review import collection_names
from mirdb.review.errors import Outdated, Refused
from mirdb.review.fields import ARCHIVE_FIELDS, FIELDS, RECORDING_FIELDS, Field
from mirdb.review.fields.base import Batched
from mirdb.review.fields.pieces import field_for
from mirdb.review.models import Change, Edit
from mirdb.search import index

# What a request may change at once. It is one transaction, and on SQLite other writers wait.
MOST_RECORDINGS = 2000
# Turning one of these on turns the other off.
OPPOSITES = {"published": "rejected", "rejected": "published"}


@dataclass(frozen=True)
class Proposal:
    recording: Recording | None  # None for the archive's own settings
    values: Mapping[str, Any]
    revision: int | None = None  # the one that the curator saw; None makes no check


@dataclass(frozen=True)
class _Reversal(Proposal):
    undone: Sequence[Edit] = ()  # whose new values must still hold


def edit(
    recording: Recording | None,
    values: Mapping[str, Any],
    *,
    user: User | None,
    revision: int | None = None,
) -> Change | None:
    """Change one recording, or with None the archive's settings. See `apply`."""
    return apply([Proposal(recording, values, revision)], user=user)


def apply(proposals: Iterable[Proposal], *, user: User | None, note: str = "") -> Change | None:
    """Make every edit or none, as one change. None means that all was as asked already.

    Raises Refused for a value that does not fit, and Outdated where a field that would change
    was changed after the revision that the curator saw.
    """
    return _commit(list(proposals), user, note)


def with_tapes(proposals: Iterable[Proposal]) -> list[Proposal]:
    """The same, where what a piece cannot have alone is proposed for its tape."""
    parted = []
    for each in proposals:
        tape = each.recording and each.recording.tape
        shared = {name: each.values[name] for name in TAPE_WIDE if tape and name in each.values}
        own = {name: value for name, value in each.values.items() if name not in shared}
        parted += [replace(each, values=own), *([Proposal(tape, shared)] if shared else [])]
    return parted


def archive_revision() -> int:
    """A revision of the archive's own settings is the id of a change that has been seen."""
    own = Edit.objects.filter(recording=None, field__in=ARCHIVE_FIELDS)
    return int(own.aggregate(last=Max("change", default=0))["last"])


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
    if edits:
        _require_current(subject, edits, revision)
    if edits and subject:
        _require_kept(subject, edits)
    return edits


def loaded(ids: Iterable[int]) -> dict[int, Recording]:
    """Recordings of either kind with all that `preview` reads, in a fixed number of queries."""
    ids = list(ids)
    tracks = Track.objects.prefetch_related("collections", "corrections").in_bulk(ids)
    others = [pk for pk in ids if pk not in tracks]
    return {**tracks, **NeuronRecording.objects.prefetch_related("collections").in_bulk(others)}


def undo(change: Change, *, user: User | None) -> Change:
    """Put the old values back, as a new change. Raises Outdated if that would lose a later one."""
    _require_standing(change)
    edits = list(change.edits.all())
    today = {name: FIELDS[name].translator(change.pk) for name in {each.field for each in edits}}
    by_subject: dict[int | None, list[Edit]] = {}
    for each in edits:
        if each.recording_id or each.field in ARCHIVE_FIELDS:
            each.old, each.new = map(today[each.field], (each.old, each.new))
            by_subject.setdefault(each.recording_id, []).append(each)
    recordings = Recording.objects.in_bulk([pk for pk in by_subject if pk])
    proposals = [
        _Reversal(recordings[pk] if pk else None, {e.field: e.old for e in its}, undone=its)
        for pk, its in by_subject.items()
        if pk is None or pk in recordings
    ]
    if not (undoing := _commit(proposals, user, "", undoes=change)):
        raise Refused({"change": "This change has nothing that can be undone."})
    return undoing


def log(note: str, *, user: User | None) -> Change:
    """Put an action in the trail. Without edits it cannot be undone."""
    author = user.get_username() if user else ""
    return Change.objects.create(author=author, note=plain_text(note)[:500])


def _field(fields: Mapping[str, Field], name: str, subject: Recording | None) -> Field:
    if name in ("start_s", "end_s") and subject and subject.tape_id:
        raise InputError(f"Move a boundary in the list at tracks/{subject.tape_id}/pieces/.")
    if name not in fields:
        owner = f"A {subject.get_kind_display()}" if subject else "The archive"
        raise InputError(f"{owner} has no {name!r} to edit. Choose from: {', '.join(fields)}.")
    return field_for(subject, fields[name])


def _commit(
    proposals: Sequence[Proposal], user: User | None, note: str, undoes: Change | None = None
) -> Change | None:
    """Other writers wait only for the writing.

    Edits of batched fields are worked out before the lock is taken, and again under it only for a
    recording whose revision has moved. Most of the search index is written after it.
    """
    proposals = _merged(proposals)
    ids = [each.recording.pk for each in proposals if each.recording]
    early = [each for each in proposals if each.recording and _is_batched(each.values)]
    planned = _planned(early)
    with transaction.atomic():
        if undoes:
            Change.objects.select_for_update().get(pk=undoes.pk)
            _require_standing(undoes)
        if any(each.recording is None for each in proposals):
            Archive.objects.select_for_update().get(pk=Archive.get().pk)
        # Everyone locks in one order, so that two bulk edits cannot deadlock.
        tapes = [each.recording.tape_id for each in proposals if each.recording]
        rows = Recording.objects.select_for_update(no_key=True).order_by("pk")
        rows = rows.filter(pk__in=[*ids, *filter(None, tapes)])
        revisions = dict(rows.values_list("pk", "revision"))
        current = {pk for pk, (its, _) in planned.items() if revisions.get(pk) == its.revision}
        planned |= _planned([each for each in proposals if _id(each.recording) not in current])
        edits = [each for pk in sorted(planned) for each in planned[pk][1]]
        change = _write(edits, user, note, undoes) if edits else None
        postponed = index.refresh_or_postpone([pk for pk in ids if planned[pk][1]])
    index.refresh_postponed(postponed)
    if len(proposals) == 1 and (recording := proposals[0].recording):
        recording.refresh_from_db()
        recording.specific.refresh_from_db()
    return change


def _merged(proposals: Sequence[Proposal]) -> list[Proposal]:
    """One for each recording, in which a later value wins."""
    merged: dict[int, Proposal] = {}
    for each in proposals:
        first = merged.get(_id(each.recording), each)
        merged[_id(each.recording)] = replace(first, values={**first.values, **each.values})
    return list(merged.values())


def _id(recording: Recording | None) -> int:
    return recording.pk if recording else 0


def _is_batched(names: Iterable[str]) -> bool:
    return all(isinstance(FIELDS.get(name), Batched) for name in names)


def _planned(proposals: Sequence[Proposal]) -> dict[int, tuple[Any, list[Edit]]]:
    """By id: the recording as it is now, and its edits."""
    fresh = loaded(each.recording.pk for each in proposals if each.recording)
    planned = {}
    with collection_names.read_once():
        for each in proposals:
            subject = fresh.get(pk := _id(each.recording))
            if each.recording and subject is None:
                raise Outdated(f"{each.recording.title} has been deleted for good.")
            for edit in each.undone if isinstance(each, _Reversal) else ():
                if not field_for(subject, FIELDS[edit.field]).holds(subject, edit.new):
                    advice = "Undo that first, or set the value anew."
                    raise Outdated(f"{_changed_since(edit)} {advice}")
            planned[pk] = subject, preview(subject, each.values, each.revision)
    return planned


def _require_standing(change: Change) -> None:
    if undoing := Change.objects.filter(undoes=change).first():
        raise Outdated(f"This change was already undone by {undoing.who}.")


def _require_current(subject: Recording | None, wanted: list[Edit], revision: int | None) -> None:
    if revision is None or (subject and revision == subject.revision):
        return
    values = {each.field: each.new for each in wanted}
    since = Q(revision__gt=revision) if subject else Q(change__gt=revision)
    unseen = Edit.objects.filter(since, recording=subject and subject.pk, field__in=values)
    for later in unseen.select_related("change").reverse():
        if FIELDS[later.field].overlaps(values[later.field], later.new):
            raise Outdated(
                f"{_told(later)} Nothing was saved: look again, then repeat your change."
            )


def _require_kept(recording: Recording, wanted: list[Edit]) -> None:
    if getattr(recording, "set_aside", False):
        raise Outdated(f"{recording.title} is no longer a piece of its tape. Undo that first.")
    if recording.deleted_at and not any(each.field == "deleted" for each in wanted):
        raise Outdated(f"{recording.title} is in the bin. Restore it first.")


def _write(edits: list[Edit], user: User | None, note: str, undoes: Change | None) -> Change:
    batch, singly = Batch(user), defaultdict(list)
    for each in edits:
        each.revision = each.recording.revision + 1 if each.recording else None
        if isinstance(field := FIELDS[each.field], Batched):
            field.gather(each.recording, each.new, batch)
        else:
            singly[each.recording].append(each)
    batch.save()
    for subject, its in singly.items():
        with editing.revising(subject) if subject else nullcontext():
            for each in its:
                FIELDS[each.field].write(subject, each.new, user)
    others = {_id(each.recording) for each in edits} - set(map(_id, singly))
    Recording.objects.filter(pk__in=others).update(revision=F("revision") + 1)

    change = log(note, user=user)
    change.undoes, change.made_collections = undoes, batch.made_collections
    change.save(update_fields=["undoes", "made_collections"])
    rows = ((change.pk, e.recording_id, e.title, e.revision, e.field, e.old, e.new) for e in edits)
    insert_rows(Edit, ("change", "recording", "title", "revision", "field", "old", "new"), rows)
    if undoes:
        made = Collection.objects.filter(pk__in=undoes.made_collections)
        made.filter(recordings=None, description="").delete()
    return change


def _changed_since(earlier: Edit) -> str:
    same_field = Edit.objects.filter(recording=earlier.recording_id, field=earlier.field)
    if later := same_field.filter(pk__gt=earlier.pk).last():
        return _told(later)
    return f"{earlier.title}: {FIELDS[earlier.field].label} has changed since."


def _told(later: Edit) -> str:
    field = FIELDS[later.field]
    return (
        f"{later.title or 'The archive'}: {later.change.who} has since set "
        f"“{field.label}” to “{field.worded(later, later.new)}”."
    )
