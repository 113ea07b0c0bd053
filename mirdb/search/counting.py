"""Counting at a cost that stops growing with the archive.

An exact count visits every match. So where a large archive has very many, they are counted in a
random sample of it, and the figures are marked as estimates.
"""

import math
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from django.db import connection, transaction
from django.db.models import Max, QuerySet
from django.db.models.expressions import RawSQL

from mirdb.catalog.models import Recording

SMALL_ARCHIVE = 50_000  # recordings; always counted exactly
SAMPLED = 1_000  # matches at least, which puts the total within about 3 %
LOTS = 10_000
# A sample is the matches in the first so many lots. On PostgreSQL, small full-text indexes
# cover the range between these two. The second leaves up to about 5,000 matches counted exactly.
FEWEST_LOTS, MOST_LOTS = 8, 2048


def lot_of(pk: int) -> int:
    """Unrelated to the order of import, in which one artist's recordings come together."""
    return zlib.crc32(str(pk).encode()) % LOTS


@dataclass(frozen=True)
class Sample:
    rows: QuerySet[Any]
    weight: float = 1.0  # how many matches each row stands for
    size: int | None = None  # of `rows`, where it is known already

    @property
    def exact(self) -> bool:
        return self.weight == 1

    def count(self) -> int:
        return self.rows.count() if self.size is None else self.size

    def scaled(self, count: float) -> int:
        return round(count * self.weight)


def is_large_archive() -> bool:
    """By the last id, which is known without counting."""
    return bool(Recording.objects.aggregate(last=Max("pk", default=0))["last"] > SMALL_ARCHIVE)


def sample_of(matches: QuerySet[Any], *, is_large: bool | None = None) -> Sample:
    """The rows to count in place of `matches`: all of them, where that is cheap."""
    matches = matches.order_by()
    if not (is_large_archive() if is_large is None else is_large):
        return Sample(matches)
    lots = FEWEST_LOTS
    while lots <= MOST_LOTS:
        ids = list(matches.filter(entry__lot__lt=lots).values_list("pk", flat=True))
        if len(ids) >= SAMPLED:
            return _of_ids(matches, ids, LOTS / lots)
        # A little more than seems needed, so that the next try is usually the last.
        lots = math.ceil(lots * 1.2 * (SAMPLED + 1) / (len(ids) + 1))
    return _of_ids(matches, list(matches.values_list("pk", flat=True)), 1)


def _of_ids(matches: QuerySet[Any], ids: list[int], weight: float) -> Sample:
    """Found once, and named by id from here on. Otherwise each count would find them again."""
    # As one parameter: a list of thousands takes longer to plan than to look up.
    if connection.vendor == "postgresql":
        listed = RawSQL("SELECT unnest(%s::bigint[])", [f"{{{','.join(map(str, ids))}}}"])
    else:
        listed = RawSQL("SELECT value FROM json_each(%s)", [str(ids)])
    return Sample(matches.model.objects.filter(pk__in=listed).order_by(), weight, len(ids))


@contextmanager
def quick_plans() -> Iterator[None]:
    """Compiling a query, or starting processes for it, takes PostgreSQL longer than a search."""
    if connection.vendor != "postgresql":
        yield
        return
    with transaction.atomic():
        with connection.cursor() as cursor:
            cursor.execute(
                "SET LOCAL jit = off; SET LOCAL max_parallel_workers_per_gather = 0; "
                "SET LOCAL random_page_cost = 1.1; SET LOCAL work_mem = '32MB'"
            )
        yield
