"""Search latency on PostgreSQL, with 10,000 synthetic tracks and with 1,000,000.

    DATABASE_URL=postgresql://localhost/postgres python benchmarks/search_scale.py

It makes a database of its own, and drops it. The large archive is a hundred copies of the small
one, so every search has a hundred times the matches. It needs a superuser.
"""

import os
import random
import time
from typing import Any

import django
import numpy as np

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "mirdb.settings")
django.setup()

from django.db import connection  # noqa: E402

from mirdb.catalog.models import Collection, Kind, Recording, Track  # noqa: E402
from mirdb.search.counting import LOTS  # noqa: E402
from mirdb.search.models import Entry  # noqa: E402
from mirdb.search.tracks import TRACKS  # noqa: E402

DISTINCT, SMALL, LARGE = 1_000, 10_000, 1_000_000
SEARCHES = 60
SYLLABLES = "ka ra ma ni sha ta va li pu dha ja ya bhai su go ri".split()  # noqa: SIM905
TALAS = ["ādi", "ādi", "ādi", "rūpaka", "tīntāl", "tīntāl", "ektāl", "miśra cāpu"]
MEMBERS = Recording.collections.through

chance = random.Random(0)


def name() -> str:
    return "".join(chance.choices(SYLLABLES, k=chance.randint(3, 4))).title()


RAGAS = [name() for _ in range(150)]
ARTISTS = [f"{name()} {name()}" for _ in range(300)]


def popular(names: list[str]) -> str:
    """By Zipf's law, as in a real catalog."""
    return chance.choices(names, [1 / rank for rank in range(1, len(names) + 1)])[0]


def add_distinct_tracks() -> None:
    collections = [Collection.objects.create(name=f"Series {number}") for number in range(20)]
    for number in range(DISTINCT):
        track = Track.objects.create(
            kind=Kind.TRACK,
            sha256=str(number),
            size_bytes=1,
            published=chance.random() < 0.9,
            title=f"{name()} {name()}",
            artist=popular(ARTISTS),
            raga=popular(RAGAS),
            effective_tala=chance.choice(TALAS),
            gender=chance.choice(["female", "male"]),
            nasality=chance.choice(["nasal", "oral", "oral", "unknown"]),
            nasality_score=chance.random(),
            tempo_bpm=chance.uniform(30, 300),
        )
        track.collections.add(chance.choice(collections))


def grow(size: int) -> None:
    """Copy the distinct tracks until there are that many, and then build the indexes."""
    first_copy = Track.objects.count() // DISTINCT
    tables = [Recording, Track, Entry, MEMBERS]
    with connection.cursor() as cursor:
        cursor.execute("SET session_replication_role = replica")  # no foreign-key checks
        cursor.execute(
            "SELECT indexname, indexdef FROM pg_indexes WHERE tablename = ANY(%s) "
            "AND indexdef NOT LIKE 'CREATE UNIQUE%%'",
            [[table._meta.db_table for table in tables]],
        )
        indexes = cursor.fetchall()
        for index, _ in indexes:
            cursor.execute(f'DROP INDEX "{index}"')
        for table in tables:
            cursor.execute(copying(table, first_copy, size // DISTINCT - 1))
        for _, definition in indexes:
            cursor.execute(definition)
        cursor.execute("VACUUM ANALYZE")


def copying(table: Any, first: int, last: int) -> str:
    key = table._meta.pk.column
    new_id = f"copy * {DISTINCT} + {key}"
    changed = {
        key: new_id,
        "recording_id": f"copy * {DISTINCT} + recording_id",
        "sha256": f"'copy' || ({new_id})",
        "lot": f"floor(random() * {LOTS})",
    }
    columns = [field.column for field in table._meta.local_concrete_fields]
    values = ", ".join(changed.get(column, column) for column in columns)
    return (
        f"INSERT INTO {table._meta.db_table} ({', '.join(columns)}) SELECT {values} "
        f"FROM generate_series({first}, {last}) copy, {table._meta.db_table} "
        f"WHERE {key} <= {DISTINCT}"
    )


def a_search() -> dict[str, Any]:
    parts = {
        "q": (0.7, chance.choice([popular(RAGAS), popular(ARTISTS), popular(RAGAS)[:5]])),
        "gender": (0.4, "female"),
        "nasality": (0.2, "nasal"),
        "tala": (0.2, chance.choice(TALAS)),
        "tempo_min": (0.2, 200),
        "sort": (0.3, chance.choice(["title", "-nasality_score", "tempo"])),
    }
    return {key: value for key, (share, value) in parts.items() if chance.random() < share}


def latencies_ms(searches: list[dict[str, Any]]) -> list[float]:
    times_ms = []
    for parameters in searches:
        start, query = time.perf_counter(), TRACKS.parse(parameters)
        TRACKS.search(query, None)
        TRACKS.facets(query, None)
        times_ms.append(1000 * (time.perf_counter() - start))
    return times_ms


def main() -> None:
    searches = [a_search() for _ in range(SEARCHES)]
    connection.settings_dict["TEST"]["NAME"] = f"mirdb_search_scale_{os.getpid()}"
    original = connection.settings_dict["NAME"]
    connection.creation.create_test_db(verbosity=0, serialize=False)
    try:
        with connection.cursor() as cursor:
            cursor.execute("SET jit = off; SET random_page_cost = 1.1")  # as docs/api.md advises
        add_distinct_tracks()
        for size in (SMALL, LARGE):
            grow(size)
            median, p95 = np.percentile(latencies_ms(searches), [50, 95])
            print(f"{size:>9,} tracks: median {median:.0f} ms, p95 {p95:.0f} ms")
    finally:
        connection.creation.destroy_test_db(original, verbosity=0)


if __name__ == "__main__":
    main()
