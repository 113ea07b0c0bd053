"""Counting at a cost that stops growing with the archive.

An exact count visits every match. So where a large archive has very many, they are counted in a
random sample of it, and the figures are marked as estimates.
"""

import math
import zlib
from dataclasses import dataclass
from typing import Any

from django.db.models import Max, QuerySet

from mirdb.catalog.models import Recording

SMALL_ARCHIVE = 50_000  # recordings; always counted exactly
PROBED = 2_000  # recordings of a larger one, looked at to learn roughly how many match
MOST_COUNTED = 5_000  # matches; past that, a sample of them is counted
SAMPLED = 1_000  # matches, which puts the total within about 3 %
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
    if size <= SMALL_ARCHIVE:
        return Sample(matches)
    probe = _share_of(matches, PROBED / size)
    roughly = probe.scaled(probe.rows.count())
    sample = Sample(matches) if roughly <= MOST_COUNTED else _share_of(matches, SAMPLED / roughly)
    # Found once, and named by id from here on. Otherwise each count finds them again, and a
    # sorted page may walk a whole index in the hope of meeting them early.
    ids = list(sample.rows.values_list("pk", flat=True))
    return Sample(matches.model.objects.filter(pk__in=ids).order_by(), sample.weight)


def _share_of(matches: QuerySet[Any], share: float) -> Sample:
    lots = math.ceil(LOTS * share)
    return Sample(matches.filter(entry__lot__lt=lots), LOTS / lots)
