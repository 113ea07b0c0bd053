"""Curators' edits of many recordings, in a number of queries that does not grow with them."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from django.contrib.auth.models import User
from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.db.models import Model
from django.utils import timezone

from analysis.spikes.indicators import known_indicator
from mirdb.catalog import effective, inheritance, scheduling
from mirdb.catalog.models import Collection, Correction, Recording, Run, Status, Track
from mirdb.catalog.ragas import RAGA_DETAILS

_MEMBERS: Any = Recording.collections.through


class Batch:
    """Gathers checked values, and then saves them.

    The caller holds the recordings' locks, raises their revisions and tells the search index.
    """

    def __init__(self, author: User | None) -> None:
        self.made_collections: list[int] = []
        self._author = author
        self._columns: dict[tuple[type[Model], int], dict[str, Any]] = defaultdict(dict)
        self._collections: dict[int, Sequence[str]] = {}
        self._corrections: dict[str, dict[int, Any]] = defaultdict(dict)
        self._binned: list[int] = []
        self._restored: list[int] = []
        self._to_derive: set[int] = set()
        self._to_analyse: set[int] = set()
        self._of_pieces: dict[int, dict[str, Any]] = defaultdict(dict)

    def set_column(self, recording: Recording, name: str, value: Any) -> None:
        self._columns[recording._meta.get_field(name).model, recording.pk][name] = value
        if recording.tape_id:
            self._of_pieces[recording.pk][name] = value
        if name == "tala":
            self._to_derive.add(recording.pk)
            self._to_analyse.add(recording.pk)
        if name in RAGA_DETAILS:
            self._to_analyse.add(recording.pk)
        if name == "indicator" and known_indicator(value) != known_indicator(
            getattr(recording, name)
        ):
            self._to_analyse.add(recording.pk)

    def set_binned(self, recording: Recording, binned: bool) -> None:
        self.set_column(recording, "deleted_at", timezone.now() if binned else None)
        (self._binned if binned else self._restored).append(recording.pk)

    def set_collections(self, recording: Recording, names: Sequence[str]) -> None:
        """A new name makes a collection."""
        self._collections[recording.pk] = names

    def correct(self, track: Track, field: str, value: Any) -> None:
        """Any of `corrections.correct`'s fields but the onsets."""
        self._corrections[field][track.pk] = value
        self._to_derive.add(track.pk)
        if field not in effective.TAGS:
            self._to_analyse.add(track.pk)

    def save(self) -> None:
        self._save_collections()
        self._save_corrections()
        self._derive()
        alike: dict[tuple[type[Model], tuple[str, ...]], list[Any]] = defaultdict(list)
        for (model, pk), columns in self._columns.items():
            alike[model, tuple(columns)].append((*columns.values(), pk))
        for (model, names), rows in alike.items():
            _update_rows(model, names, rows)
        for pk, values in self._of_pieces.items():
            inheritance.mark_own(pk, values)
        edited = {*(pk for _, pk in self._columns), *self._collections}
        inheritance.hand_down(edited, corrected=self._to_derive)

        recordings = Recording.objects.only("pk", "tape")
        for running in recordings.filter(pk__in=self._binned, status=Status.RUNNING):
            scheduling.interrupt(running)
        scheduling.request_analysis_of(
            recordings.filter(pk__in=self._to_analyse)
            | recordings.filter(pk__in=self._restored, status=Status.QUEUED)
        )

    def _save_collections(self) -> None:
        names = {name for each in self._collections.values() for name in each}
        named = Collection.objects.filter(name__in=names).values_list("name", "pk")
        ids = dict(named.all())
        if new := sorted(names - ids.keys()):
            made = [Collection(name=name) for name in new]
            Collection.objects.bulk_create(made, ignore_conflicts=True)
            ids = dict(named.all())
            self.made_collections = [ids[name] for name in new]
        _MEMBERS.objects.filter(recording__in=self._collections).delete()
        members = ((pk, ids[name]) for pk, each in self._collections.items() for name in each)
        insert_rows(_MEMBERS, ("recording", "collection"), members)

    def _save_corrections(self) -> None:
        made = (self._author and self._author.pk, timezone.now())
        for field, values in self._corrections.items():
            Correction.objects.filter(field=field, track__in=values).delete()
            rows = ((pk, field, each, *made) for pk, each in values.items() if each is not None)
            insert_rows(Correction, ("track", "field", "value", "author", "made_at"), rows)

    def _derive(self) -> None:
        curated: dict[int, dict[str, Any]] = defaultdict(dict)
        ids = list(self._to_derive)
        done = Run.objects.filter(
            recording__in=ids, analysis__in=effective.SOURCES, is_default=True, status="done"
        )
        summaries = effective.summaries_of(done)
        given = Correction.objects.filter(track__in=ids).exclude(field=Correction.Field.ONSETS)
        for pk, field, value in given.values_list("track", "field", "value"):
            curated[pk][field] = value
        tracks: Any = Track.objects.filter(pk__in=ids).values()
        for now in tracks:
            pk, columns = now["id"], self._columns[Track, now["id"]]
            tala = columns.get("tala", now["tala"])
            derived = effective.columns_from(summaries[pk], curated[pk], tala)
            columns |= {name: value for name, value in derived.items() if value != now[name]}


def insert_rows(model: type[Model], names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """One statement for all, with no model objects: `bulk_create` takes several times as long."""
    if not (values := _prepared(model, names, rows)):
        return
    table, *columns = _quoted(model, names)
    target = f"{table} ({', '.join(columns)})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor != "postgresql":
            marks = ", ".join(["%s"] * len(names))
            cursor.executemany(f"INSERT INTO {target} VALUES ({marks})", values)
            return
        with cursor.copy(f"COPY {target} FROM STDIN") as copy:
            for row in values:
                copy.write_row(row)


def _update_rows(model: type[Model], names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Each row has the values of those columns, and then its primary key."""
    names = [*names, model._meta.pk.name]
    table, *columns, key = _quoted(model, names)
    if not columns:
        return
    values = _prepared(model, names, rows)
    with connection.cursor() as cursor:
        if connection.vendor != "postgresql":
            settings = ", ".join(f"{column} = %s" for column in columns)
            cursor.executemany(f"UPDATE {table} SET {settings} WHERE {key} = %s", values)
            return
        # There, `executemany` would be a round trip for each row.
        fields = _fields(model, names)
        typed = ", ".join(
            f"{column} {field.db_type(connection)}"
            for column, field in zip([*columns, key], fields, strict=True)
        )
        settings = ", ".join(f"{column} = given.{column}" for column in columns)
        records = [dict(zip((each.column for each in fields), row, strict=True)) for row in values]
        cursor.execute(
            f"UPDATE {table} SET {settings} FROM json_to_recordset(%s) AS given ({typed}) "
            f"WHERE {table}.{key} = given.{key}",
            [json.dumps(records, default=_as_json)],
        )


def _as_json(value: Any) -> Any:
    """The driver wraps the value of a JSON column."""
    return value.obj if hasattr(value, "obj") else str(value)


def _quoted(model: type[Model], names: Sequence[str]) -> list[str]:
    columns = (field.column for field in _fields(model, names))
    return list(map(connection.ops.quote_name, (model._meta.db_table, *columns)))


def _fields(model: type[Model], names: Sequence[str]) -> list[Any]:
    return [model._meta.get_field(name) for name in names]


def _prepared(
    model: type[Model], names: Sequence[str], rows: Iterable[Sequence[Any]]
) -> list[list[Any]]:
    """Only JSON and times need converting, and asking of every value would double the time."""
    database, values = connections[DEFAULT_DB_ALIAS], list(map(list, rows))
    for place, field in enumerate(_fields(model, names)):
        if field.get_internal_type() in ("JSONField", "DateTimeField"):
            for row in values:
                row[place] = field.get_db_prep_save(row[place], database)
    return values
