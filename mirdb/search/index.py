"""Keeping each recording's entry in step with the catalog."""

import re
from collections.abc import Iterable
from typing import Any

from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models import QuerySet

from mirdb.catalog.models import NeuronRecording, Recording, Track
from mirdb.search.aliases import tala_key
from mirdb.search.counting import lot_of
from mirdb.search.folding import LONGEST_KEY, name_key, words, written
from mirdb.search.models import Entry
from mirdb.search.terms import VERSION, indexed_terms

BATCH = 500
INDEXED_DESCRIPTION = 5_000  # characters


def entry_for(recording: Track | NeuronRecording) -> Entry:
    entry = Entry(
        recording_id=recording.pk,
        version=VERSION,
        lot=lot_of(recording.pk),
        title_order=_order(recording.title),
    )
    if isinstance(recording, Track):
        names = {name: getattr(recording, name) for name in ("tradition", "artist", "raga")}
        texts = [recording.album, recording.tala, recording.effective_tala]
        entry.tala = tala_key(recording.effective_tala)
        entry.artist_order = _order(recording.artist) or None
    else:
        names = {name: getattr(recording, name) for name in ("species", "area", "indicator")}
        texts = []
    for column, name in names.items():
        setattr(entry, column, name_key(name))
    texts += [recording.title, recording.description[:INDEXED_DESCRIPTION], *names.values()]
    entry.terms = " ".join(indexed_terms(texts))
    return entry


def store(recordings: Iterable[Track | NeuronRecording]) -> None:
    Entry.objects.bulk_create(
        map(entry_for, recordings),
        update_conflicts=True,
        unique_fields=["recording"],
        update_fields=[field.name for field in Entry._meta.fields if not field.primary_key],
    )


def refresh(recording: Recording, **signal: Any) -> None:
    # Read it again: a worker's copy may be older than a curator's edit.
    store(type(recording.specific).objects.filter(pk=recording.pk))


def refresh_saved(instance: Recording, raw: bool, **signal: Any) -> None:
    if not raw:
        refresh(instance)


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
