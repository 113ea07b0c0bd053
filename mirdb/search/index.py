"""Keeping each recording's entry in step with the catalog."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any

from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import QuerySet

from mirdb.catalog.models import Annotation, NeuronRecording, Recording, Track
from mirdb.search.aliases import tala_key
from mirdb.search.counting import lot_of
from mirdb.search.folding import LONGEST_KEY, words, written
from mirdb.search.listed import names_of, searched_texts
from mirdb.search.marks import MARKED_COLUMNS, mark, measure_marks
from mirdb.search.models import Entry, IndexedName
from mirdb.search.names import joint_key, raga_key, stored_key
from mirdb.search.neurons import NEURONS
from mirdb.search.terms import VERSION, indexed_terms
from mirdb.search.tracks import TRACKS

BATCH = 500
INDEXED_DESCRIPTION = 5_000  # characters
_INDEXED_NOTES = 40_000  # characters; PostgreSQL holds a megabyte of terms for a row
_MOST_AT_ONCE = 100
_POSTPONED = 0  # in place of a version
MEMBERS = Recording.collections.through


def entry_for(
    recording: Track | NeuronRecording, collections: Iterable[int] = (), notes: Iterable[str] = ()
) -> Entry:
    entry = Entry(
        recording_id=recording.pk,
        version=VERSION,
        lot=lot_of(recording.pk),
        title_order=_order(recording.title),
        recorded_order=recording.recorded.encode() or None,
    )
    if isinstance(recording, Track):
        names = {name: getattr(recording, name) for name in ("tradition", "artist", "raga")}
        texts = [recording.album, recording.tala, recording.effective_tala]
        texts += [recording.tape.title] if recording.tape else []
        entry.tala = tala_key(recording.effective_tala)
        entry.artist_order = _order(recording.artist) or None
    else:
        names = {name: getattr(recording, name) for name in ("species", "area", "indicator")}
        texts = []
    for column, name in names.items():
        setattr(
            entry, column, {"raga": raga_key, "artist": joint_key}.get(column, stored_key)(name)
        )
    texts += [recording.title, recording.description[:INDEXED_DESCRIPTION], *names.values()]
    texts += searched_texts(recording)
    texts += _first([*recording.extra.values(), *recording.extra], 2 * INDEXED_DESCRIPTION)
    texts += _first(notes, _INDEXED_NOTES)
    entry.names = names_of(recording)
    values = [(name, getattr(entry, name)) for name in (*names, "tala")]
    values += [(name, getattr(recording, name, None)) for name in MARKED_COLUMNS]
    values += [(each.field, each.key) for each in entry.names]
    values += [("collection", pk) for pk in sorted(collections)]
    marks = [mark(name, value) for name, value in values if value]
    for each in (TRACKS if isinstance(recording, Track) else NEURONS).ranges:
        marks += measure_marks(each.column, getattr(recording, each.column))
    entry.terms = " ".join([*indexed_terms(texts), *marks])
    return entry


def store(recordings: Iterable[Track | NeuronRecording]) -> None:
    _save(_entries_for(list(recordings)))


def refresh_or_postpone(ids: Sequence[int]) -> Sequence[int]:
    """Returns those left for `refresh_postponed`, which `catch_up` finds too after a crash."""
    if len(ids) <= _MOST_AT_ONCE:
        store(_loaded(ids))
        return ()
    Entry.objects.filter(pk__in=ids).update(version=_POSTPONED)
    return ids


def refresh_postponed(ids: Sequence[int]) -> None:
    """A few at a time, each few worked out before the lock is taken, so that others get turns."""
    for start in range(0, len(ids), BATCH):
        recordings = _loaded(ids[start : start + BATCH])
        read = {(each.pk, each.revision) for each in recordings}
        entries = _entries_for(recordings)
        with transaction.atomic():
            # A worker or a curator may have stored a newer entry meanwhile.
            waiting = Entry.objects.filter(pk__in=[pk for pk, _ in read], version=_POSTPONED)
            locked = waiting.select_for_update(of=["self"]).order_by("pk")
            same = {pk for pk, _ in read & set(locked.values_list("pk", "recording__revision"))}
            _save([each for each in entries if each.pk in same])


def _loaded(ids: Sequence[int]) -> list[Track | NeuronRecording]:
    return [*Track.objects.filter(pk__in=ids), *NeuronRecording.objects.filter(pk__in=ids)]


def _entries_for(recordings: list[Track | NeuronRecording]) -> list[Entry]:
    collections = defaultdict(list)
    members = MEMBERS.objects.filter(recording__in=[each.pk for each in recordings])
    for recording, collection in members.values_list("recording", "collection"):
        collections[recording].append(collection)
    notes = defaultdict(list)
    public = Annotation.objects.readable_by(None).order_by("pk")
    for note in public.filter(track__in={each.tape_id or each.pk for each in recordings}):
        notes[note.track_id].append(note)
    return [
        entry_for(each, collections[each.pk], _within(each, notes[each.tape_id or each.pk]))
        for each in recordings
    ]


def _within(recording: Any, notes: Iterable[Annotation]) -> list[str]:
    """The texts of its file's notes: for a piece, of those that reach into it."""
    return [each.text for each in notes if not recording.tape_id or each.reaches_into(recording)]


def _first(texts: Iterable[str], characters: int) -> list[str]:
    distinct = list(dict.fromkeys(texts))
    ends = accumulate(map(len, distinct))
    return [text for text, end in zip(distinct, ends, strict=True) if end <= characters]


@transaction.atomic(savepoint=False)
def _save(entries: list[Entry]) -> None:
    Entry.objects.bulk_create(
        entries,
        update_conflicts=True,
        unique_fields=["recording"],
        update_fields=[field.name for field in Entry._meta.fields if not field.primary_key],
    )
    IndexedName.objects.filter(recording__in=[each.pk for each in entries]).delete()
    IndexedName.objects.bulk_create(name for each in entries for name in each.names)


def refresh(recording: Recording, **signal: Any) -> None:
    # Read it again: a worker's copy may be older than a curator's edit.
    store(type(recording.specific).objects.filter(pk=recording.pk))


def refresh_saved(instance: Recording, raw: bool, **signal: Any) -> None:
    if not raw:
        refresh(instance)


def refresh_members(instance: Any, action: str, pk_set: set[int] | None, **signal: Any) -> None:
    """A mark that outlives a membership does no harm, but a missing one would hide a match."""
    if action == "post_add" and pk_set:
        added = [instance.pk] if isinstance(instance, Recording) else pk_set
        for model in (Track, NeuronRecording):
            store(model.objects.filter(pk__in=added))


def is_behind() -> bool:
    """Whether `catch_up`, which goes from the oldest to the newest, was interrupted.

    Or whether `refresh_postponed` was.
    """
    if Entry.objects.filter(version=_POSTPONED).exists():
        return True
    newest = (
        model.objects.order_by("-pk").values_list("entry__version", flat=True)[:1]
        for model in (Track, NeuronRecording)
    )
    return any(version != VERSION for versions in newest for version in versions)


def catch_up(**signal: Any) -> None:
    """Index whatever has no entry of this version, as after an upgrade or a bulk load."""
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        return  # a partial migration: the tables are not yet those of the models
    for model in (Track, NeuronRecording):
        behind: QuerySet[Any] = model.objects.exclude(entry__version=VERSION).order_by("pk")
        last = 0
        while batch := list(behind.filter(pk__gt=last)[:BATCH]):
            store(batch)
            last = batch[-1].pk


def _order(name: str) -> bytes:
    """Sorts as a reader expects: Ābhōgi with the a's, and take 2 before take 10."""
    plain = " ".join(map(written, words(name)))
    return re.sub("[0-9]+", lambda number: number[0].zfill(12), plain)[:LONGEST_KEY].encode()
