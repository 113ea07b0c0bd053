"""Counting at a cost that stops growing with the archive.

An exact count visits every match. So where a large archive has very many, they are counted in a
fixed random sample of it, and the figures are marked as estimates.
"""

import math
import zlib
from dataclasses import dataclass
from typing import Any

from django.db.models import Max, QuerySet

from mirdb.catalog.models import Recording

SMALL_ARCHIVE = 50_000  # recordings; always counted exactly
MOST_VISITED = 10_000  # in a larger one: the most matches counted exactly, and the sample's size
LOTS = 10_000


def lot_of(pk: int) -> int:
    """Unrelated to the order of import, in which one artist's recordings come together."""
    return zlib.crc32(str(pk).encode()) % LOTS


@dataclass(frozen=True)
class Sample:
    rows: QuerySet[Any]
    weight: float = 1.0  # how many matches each row stands for

    @property
    def exact(self) -> bool:
        return self.weight == 1

    def scaled(self, count: float) -> int:
        return round(count * self.weight)


def archive_size() -> int:
    """Near enough, and known without counting."""
    return int(Recording.objects.aggregate(last=Max("pk", default=0))["last"])


def sample_of(matches: QuerySet[Any]) -> Sample:
    """The rows to count in place of `matches`: all of them, where that is cheap."""
    matches = matches.order_by()
    size = archive_size()
    if size <= SMALL_ARCHIVE or not matches[MOST_VISITED:].exists():
        return Sample(matches)
    lots = math.ceil(LOTS * MOST_VISITED / size)
    return Sample(matches.filter(entry__lot__lt=lots), LOTS / lots)
