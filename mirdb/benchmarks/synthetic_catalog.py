"""A made-up catalog of any size, with no files, loaded straight into PostgreSQL.

Artists, rāgas and compositions follow Zipf's law. Tracks arrive a concert at a time and a
collection at a time, as imports do, and half of a collection is its own artist's.
"""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, islice
from typing import Any, Generic, TypeVar

from django.db import connection
from django.db.models import Model

from mirdb.catalog.models import Collection, Kind, Recording, Status, Track
from mirdb.search.counting import lot_of
from mirdb.search.index import MEMBERS, entry_for
from mirdb.search.marks import mark, measure_marks
from mirdb.search.models import Entry
from mirdb.search.tracks import TRACKS

T = TypeVar("T")
Row = dict[str, Any]

ARTISTS, RAGAS, COMPOSITIONS, COLLECTIONS = 3_000, 400, 10_000, 20
SYLLABLES = (  # noqa: SIM905
    "ka ra ma ni sha ta va li pu dha ja ya bhai su go ri na de ha mo kal san van "
    "pri cha ki lo mu nan ran se shri thi vi ba gu la me pa ru"
).split()
TALAS = {"ādi": 8, "tīntāl": 16, "rūpaka": 6, "ektāl": 12, "miśra cāpu": 7, "jhaptāl": 10}
TABLES: tuple[type[Model], ...] = (Recording, Track, Entry, MEMBERS)
BATCH = 20_000


class Popular(Generic[T]):
    """The nth is chosen in proportion to 1 / (n + `flatness`)."""

    def __init__(self, items: Sequence[T], flatness: int = 0) -> None:
        self.items = items
        self.weights = list(accumulate(1 / (n + flatness) for n in range(1, len(items) + 1)))

    def pick(self, chance: random.Random) -> T:
        return chance.choices(self.items, cum_weights=self.weights)[0]


@dataclass
class Part:
    """Some of a track's columns. A track's entry is made of its parts', each folded only once."""

    columns: Row

    @cached_property
    def entry(self) -> Entry:
        unknown: Row = {"gender": "", "nasality": "", "duration_s": None}
        return entry_for(Track(pk=0, **unknown, **self.columns))


class Repertoire:
    """The same for every size of archive."""

    def __init__(self) -> None:
        chance = random.Random(0)

        def name(words: int) -> str:
            made = (chance.choices(SYLLABLES, k=chance.randint(2, 4)) for _ in range(words))
            return " ".join(map("".join, made)).title()

        def composition() -> Part:
            tala = self.talas.pick(chance)
            named = {"title": name(chance.randint(1, 3)), "raga": self.ragas.pick(chance)}
            return Part({**named, "effective_tala": tala, "cycle_beats": TALAS[tala]})

        self.talas = Popular(list(TALAS))
        self.ragas = Popular([name(1) for _ in range(RAGAS)])
        self.compositions = Popular([composition() for _ in range(COMPOSITIONS)], flatness=20)
        traditions = chance.choices(["Carnatic", "Hindustani"], k=ARTISTS)
        self.artists = Popular([Part({"artist": name(2), "tradition": t}) for t in traditions])


def fill(repertoire: Repertoire, size: int) -> None:
    """Load an empty archive, and only then build its indexes."""
    for pk in range(1, COLLECTIONS + 1):
        Collection.objects.create(pk=pk, name=f"Series {pk}")
    names = [table._meta.db_table for table in TABLES]
    with connection.cursor() as cursor:
        cursor.execute("SET session_replication_role = replica")  # no foreign-key checks
        cursor.execute("SET maintenance_work_mem = '1GB'")
        cursor.execute(
            "SELECT indexname, indexdef FROM pg_indexes WHERE tablename = ANY(%s) "
            "AND indexdef NOT LIKE 'CREATE UNIQUE%%'",
            [names],
        )
        indexes = cursor.fetchall()
        for index, _ in indexes:
            cursor.execute(f'DROP INDEX "{index}"')
        remaining = islice(tracks(repertoire, size), size)
        while batch := list(islice(remaining, BATCH)):
            for table, rows in zip(TABLES, zip(*batch, strict=True), strict=True):
                _copy(cursor, table, rows)
        for _, definition in indexes:
            cursor.execute(definition)
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("RESET ALL")


def tracks(repertoire: Repertoire, size: int) -> Iterator[tuple[Row, ...]]:
    """Each track's row of each of TABLES."""
    chance, pk = random.Random(1), 0
    own_artists = [repertoire.artists.pick(chance) for _ in range(COLLECTIONS)]
    while pk < size:
        collection = pk * COLLECTIONS // size
        artist = chance.choice([own_artists[collection], repertoire.artists.pick(chance)])
        voice = random.Random(artist.columns["artist"])
        gender = voice.choice(["female", "male"])
        tonic_hz = voice.gauss(200 if gender == "female" else 140, 12)
        nasal, published = voice.betavariate(2, 3), chance.random() < 0.9
        for _ in range(chance.randint(4, 12)):
            pk += 1
            song = repertoire.compositions.pick(chance)
            score = min(max(chance.gauss(nasal, 0.1), 0), 1)
            tags = {
                "gender": gender if chance.random() < 0.9 else "unknown",
                "nasality": "nasal" if score > 0.55 else "oral" if score < 0.45 else "unknown",
            }
            track = {"recording_ptr_id": pk, **song.columns, **artist.columns, **tags}
            track |= {
                "nasality_score": score,
                "nasality_model": "network",
                "confidence": chance.betavariate(5, 2),
                "tonic_hz": chance.gauss(tonic_hz, 1),
                "tempo_bpm": chance.lognormvariate(4.7, 0.5),
            }
            recording = {
                "id": pk,
                "kind": Kind.TRACK.value,
                "status": Status.DONE.value,
                "title": track.pop("title"),
                "sha256": f"{pk:064x}",
                "size_bytes": 1,
                "published": published,
                "duration_s": chance.lognormvariate(6.2, 0.8),
            }
            member = {"id": pk, "recording_id": pk, "collection_id": collection + 1}
            marks = [*map(mark, tags, tags.values()), mark("collection", collection + 1)]
            measures = recording | track
            for each in TRACKS.ranges:
                marks += measure_marks(each.column, measures.get(each.column))
            yield recording, track, _entry(pk, song.entry, artist.entry, marks), member


def _entry(pk: int, song: Entry, artist: Entry, marks: list[str]) -> Row:
    return {
        "recording_id": pk,
        "version": song.version,
        "lot": lot_of(pk),
        "terms": " ".join([song.terms, artist.terms, *marks]),
        "title_order": song.title_order,
        "raga": song.raga,
        "tala": song.tala,
        "artist_order": artist.artist_order,
        "artist": artist.artist,
        "tradition": artist.tradition,
    }


def _copy(cursor: Any, table: type[Model], rows: Sequence[Row]) -> None:
    """The columns that the rows lack take the model's defaults."""
    blank = table()
    defaults = {
        field.column: field.get_db_prep_save(field.pre_save(blank, add=True), connection)
        for field in table._meta.local_concrete_fields
        if field.column not in rows[0] and not field.null
    }
    columns = ", ".join(f'"{column}"' for column in (*rows[0], *defaults))
    with cursor.copy(f"COPY {table._meta.db_table} ({columns}) FROM STDIN") as copy:
        for row in rows:
            copy.write_row((*row.values(), *defaults.values()))
