"""Counting at a cost that stops growing with the archive.

An exact count visits every match. So where a large archive has very many, they are counted in a
random sample of it, and the figures are marked as estimates.
"""

import math
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from django.db import connection, transaction
from django.db.models import Max, QuerySet
from django.db.models.expressions import RawSQL

from mirdb.catalog.models import Recording

SMALL_ARCHIVE = 50_000  # recordings; always counted exactly
MOST_COUNTED = 5_000  # matches; past that, a sample of them is counted
SAMPLED = 1_000  # matches, which puts the total within about 3 %
ENOUGH = 0.8  # of that, since a sample's size is known only once it is drawn
LOTS = 10_000
FIRST_LOTS = 8  # a sample is the matches in the first so many lots, and this is the first try
SURE_LOTS = 128  # enough to tell whether the matches are few


def lot_of(pk: int) -> int:
    """Unrelated to the order of import, in which one artist's recordings come together."""
    return zlib.crc32(str(pk).encode()) % LOTS


@dataclass(frozen=True)
class Sample:
    rows: QuerySet[Any]
    weight: float = 1.0  # how many matches each row stands for
    # In a large archive each pass over the rows is slow, so the first one keeps what is needed:
    # "pk", and the other columns that were asked for. They are in order if the sample is exact.
    columns: Mapping[str, Sequence[Any]] | None = None

    @property
    def exact(self) -> bool:
        return self.weight == 1

    def count(self) -> int:
        return len(self.columns["pk"]) if self.columns else self.rows.count()

    def ids(self) -> Any:
        """For an `in` lookup."""
        return _listed(self.columns["pk"]) if self.columns else self.rows.values("pk")

    def scaled(self, count: float) -> int:
        return round(count * self.weight)


def archive_size() -> int:
    """Near enough, and known without counting."""
    return int(Recording.objects.aggregate(last=Max("pk", default=0))["last"])


def is_large_archive() -> bool:
    return archive_size() > SMALL_ARCHIVE


def sample_of(matches: QuerySet[Any], columns: Mapping[str, Any] | None = None) -> Sample:
    """The rows to count in place of `matches`: all of them, where that is cheap."""
    return drawn_from(matches, columns or {}) if is_large_archive() else Sample(matches.order_by())


def drawn_from(
    matches: QuerySet[Any], columns: Mapping[str, Any], *, sooner: bool = False
) -> Sample:
    """The sample of a large archive, with those named expressions of each row.

    `sooner` samples as soon as that halves the work.
    """
    most_counted = min(2 * SAMPLED, MOST_COUNTED) if sooner else MOST_COUNTED
    rows = matches.values_list("pk", *columns.values())
    found: list[tuple[Any, ...]] = []
    lots, wanted = 0, FIRST_LOTS
    while True:
        found += rows.order_by().filter(entry__lot__gte=lots, entry__lot__lt=wanted)
        lots = wanted
        roughly = len(found) * LOTS / lots
        if roughly <= most_counted:
            if found and lots < SURE_LOTS:
                wanted = SURE_LOTS
                continue
            found, lots = list(rows), LOTS
        if lots == LOTS or len(found) >= ENOUGH * SAMPLED:
            break
        wanted = math.ceil(LOTS * SAMPLED / roughly)
    kept = {name: [row[place] for row in found] for place, name in enumerate(("pk", *columns))}
    by_id = matches.model.objects.filter(pk__in=_listed(kept["pk"]))
    return Sample(by_id.order_by(), LOTS / lots, kept)


def _listed(ids: Sequence[int]) -> RawSQL:
    """As one parameter: a list of thousands takes longer to plan than to look up."""
    if connection.vendor == "postgresql":
        return RawSQL("SELECT unnest(%s::bigint[])", [f"{{{','.join(map(str, ids))}}}"])
    return RawSQL("SELECT value FROM json_each(%s)", [str(list(ids))])


@contextmanager
def quick_plans(*, large: bool, from_text: bool) -> Iterator[None]:
    """Compiling a query, or starting processes for it, takes PostgreSQL longer than a search.

    In a `large` archive it underrates a pass over a whole index. It also takes the start of any
    word to match a fiftieth of the archive, so with `from_text` it looks matches up one by one.
    """
    if connection.vendor != "postgresql":
        yield
        return
    settings = {
        "jit": "off",
        "max_parallel_workers_per_gather": "0",
        "random_page_cost": "1.1",
        "work_mem": "'32MB'",
    }
    if large:
        settings["cpu_index_tuple_cost"] = "0.05"
        settings["enable_mergejoin"] = "off"
        settings["enable_hashjoin"] = "off" if from_text else "on"
    with transaction.atomic():
        with connection.cursor() as cursor:
            cursor.execute("; ".join(f"SET LOCAL {key} = {each}" for key, each in settings.items()))
        yield
