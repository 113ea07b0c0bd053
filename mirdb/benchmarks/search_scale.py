"""Search latency on PostgreSQL, with 10,000 synthetic tracks and with 1,000,000."""

import random
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from django.db import connection

from analysis.errors import InputError
from analysis.evaluation.table import Table
from mirdb.benchmarks.databases import scratch_database
from mirdb.benchmarks.synthetic_catalog import COLLECTIONS, Repertoire, fill
from mirdb.search.tracks import TRACKS

SIZES, QUICK_SIZES = (10_000, 1_000_000), (1_000, 60_000)
SEARCHES, QUICK_SEARCHES, WARMING = 300, 40, 30
SORTS = ["title", "artist", "-duration", "tempo", "tonic", "-nasality_score", "-confidence"]


def tables(*, quick: bool, keep: bool) -> Iterator[Table]:
    if connection.vendor != "postgresql":
        raise InputError("search-scale needs PostgreSQL. Set DATABASE_URL, with a superuser.")
    repertoire, chance = Repertoire(), random.Random(2)
    count = QUICK_SEARCHES if quick else SEARCHES
    searches = [a_search(repertoire, chance) for _ in range(WARMING + count)]
    rows, figures = [], []
    for size in QUICK_SIZES if quick else SIZES:
        with scratch_database(str(size), partial(fill, repertoire, size), keep=keep):
            wall_ms, cpu_ms, exact = np.array([timed(each) for each in searches][WARMING:]).T
        figures.append(np.ravel([np.percentile(each, [50, 95]) for each in (wall_ms, cpu_ms)]))
        rows.append((f"{size:,}", *(f"{ms:.0f}" for ms in figures[-1]), f"{exact.mean():.0%}"))
    rows.append(("ratio", *(f"{ratio:.2f}" for ratio in figures[1] / figures[0]), ""))
    columns = ("tracks", "median ms", "p95 ms", "median CPU ms", "p95 CPU ms", "exact counts")
    yield Table(f"Search with facets, {count} searches", columns, tuple(rows))


def a_search(repertoire: Repertoire, chance: random.Random) -> dict[str, Any]:
    """People look for what is popular, so the costliest words are also the commonest."""
    raga, artist = repertoire.ragas.pick(chance), repertoire.artists.pick(chance).columns["artist"]
    title = repertoire.compositions.pick(chance).columns["title"]
    texts = [raga, artist, title, raga[:5], artist.split()[-1], f"{artist.split()[-1]} {raga}"]
    tonic_hz = chance.choice([131, 139, 147, 196, 208])
    parts: list[tuple[float, dict[str, Any]]] = [
        (0.7, {"q": chance.choice(texts)}),
        (0.4, {"gender": chance.choice(["female", "male"])}),
        (0.2, {"nasality": chance.choice(["nasal", "oral"])}),
        (0.2, {"tala": repertoire.talas.pick(chance)}),
        (0.1, chance.choice([{"raga": raga}, {"artist": artist}])),
        (0.1, {"collection": chance.randint(1, COLLECTIONS)}),
        (0.2, chance.choice([{"tempo_min": 200}, {"duration_max": 300}, {"confidence_min": 0.8}])),
        (0.05, {"tonic_min": tonic_hz - 4, "tonic_max": tonic_hz + 4}),
        (0.3, {"sort": chance.choice(SORTS)}),
        (0.1, {"page": chance.randint(2, 4)}),
    ]
    chosen = [part for share, part in parts if chance.random() < share]
    return {name: value for part in chosen for name, value in part.items()}


def timed(parameters: dict[str, Any]) -> tuple[float, float, bool]:
    """What the search page asks for a visitor: its time and CPU time in ms, and if it is exact."""
    started, used = time.perf_counter(), _cpu_s()
    found, _ = TRACKS.search_with_facets(TRACKS.parse(parameters), None)
    return 1000 * (time.perf_counter() - started), 1000 * (_cpu_s() - used), found.exact


def _cpu_s() -> float:
    """Of this process and the database's together. NaN unless both are on one Linux machine."""
    server = Path(f"/proc/{connection.connection.info.backend_pid}")
    try:
        if connection.settings_dict["NAME"] in (server / "cmdline").read_text():
            return time.process_time() + int((server / "schedstat").read_text().split()[0]) / 1e9
    except OSError:
        pass
    return float("nan")
