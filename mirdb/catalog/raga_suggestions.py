"""What a piece's rāga sounds like, by what the archive knows now. It is never the catalog's."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache, reduce
from operator import add

import numpy as np
from django.db.models import F, Window
from django.db.models.functions import RowNumber

from analysis.raga.recognising import as_known, disagrees, ranked
from analysis.raga.suggesting import Known, key_of, of_tradition
from analysis.raga.table import Raga
from analysis.raga.views import Views
from analysis.results.raga import Shortlist
from mirdb.catalog.access import Viewer
from mirdb.catalog.models import HeardRaga, Run, Track
from mirdb.catalog.ragas import RagaTable, tradition_of
from mirdb.catalog.results import machine_result

_MOST_EXAMPLES = 20  # of a rāga, the newest. With n of them the table's say is 1 / (n + 1).


@dataclass(frozen=True)
class Suggested:
    shortlist: Shortlist | None
    reason: str  # why no rāga is named
    examples: int = 0  # the archive's catalogued pieces that had a say


def suggest(track: Track, user: Viewer, table: RagaTable) -> Suggested:
    """It learns only from pieces that this person may see, and never from the piece itself."""
    if track.piece_count:
        return Suggested(None, "Each piece of this tape has its own suggestion.")
    run = track.runs.filter(analysis="raga", is_default=True).first()
    if run is None or run.status == Run.Status.QUEUED:
        return Suggested(None, "Not analysed yet.")
    if run.status == Run.Status.SKIPPED:
        return Suggested(None, run.reason)
    if not (stored := run.load()) or not (melody := machine_result(track, "melody")):
        return Suggested(None, "The analysis failed.")
    ragas = of_tradition(table.ragas, tradition_of(track.tradition))
    examples = {raga: rows for raga, rows in _examples(track, user, table).items() if raga in ragas}
    own = {key_of(raga): _known(rows) for raga, rows in examples.items()}
    known = {key: each for key, each in own.items() if each}
    shortlist = ranked(Views.of_flat(stored.views), melody, ragas, known, chain=stored.chain)
    return Suggested(shortlist, shortlist.note, sum(map(len, examples.values())))


def replace_heard(track: Track, shortlist: Shortlist | None) -> None:
    """Keep what a catalogued piece teaches, and whether its sound rules its rāga out.

    A new rāga, or a new grammar for it, makes `melody` stale and so `raga`, which leads here.
    """
    HeardRaga.objects.filter(track=track).delete()
    table = RagaTable()
    if not shortlist or not (raga := table.of(track)):
        return
    views = Views.of_flat(shortlist.views)
    known = as_known(views, raga)
    HeardRaga.objects.create(
        track=track,
        raga=key_of(raga),
        disagrees=disagrees(views, raga, of_tradition(table.ragas, raga.tradition)),
        roots=np.asarray(known.roots, "<f4").tobytes(),
        weight=known.recordings,
    )


def flagged(table: RagaTable, *, only: Track | None = None) -> list[int]:
    """The ids of the pieces whose catalogued rāga is ruled out, unless a curator stands by it."""
    rows = HeardRaga.objects.filter(disagrees=True, track__piece_count=0)
    rows = rows.filter(track=only) if only else rows
    unchecked = rows.exclude(track__raga_check__raga=F("raga"))
    return [
        pk
        for pk, key, *words in unchecked.values_list(
            "track", "raga", "track__raga", "track__tradition"
        )
        if (raga := table.named(*words)) and key_of(raga) == key
    ]


def _examples(track: Track, user: Viewer, table: RagaTable) -> dict[Raga, tuple[str, ...]]:
    """The `stamp` of each rāga's examples. A flagged piece is none until a curator has looked."""
    pieces = Track.objects.visible_to(user).pieces().filter(rejected=False, synthetic=False)
    heard = HeardRaga.objects.filter(track__in=pieces).exclude(track=track)
    trusted = heard.filter(disagrees=False) | heard.filter(track__raga_check__raga=F("raga"))
    newest = trusted.annotate(
        place=Window(RowNumber(), partition_by=F("raga"), order_by=F("track").desc())
    ).filter(place__lte=_MOST_EXAMPLES)
    stamps = defaultdict(list)
    for stamp, key, *words in newest.values_list(
        "stamp", "raga", "track__raga", "track__tradition"
    ):
        # After an edit, the row is of the old rāga until the worker has been.
        if (raga := table.named(*words)) and key_of(raga) == key:
            stamps[raga].append(str(stamp))
    return {raga: tuple(sorted(its)) for raga, its in stamps.items()}


@lru_cache(maxsize=1_000)
def _known(stamps: tuple[str, ...]) -> Known | None:
    rows = HeardRaga.objects.filter(stamp__in=stamps).values_list("roots", "weight")
    known = [Known(np.frombuffer(roots, "<f4"), weight) for roots, weight in rows]
    return reduce(add, known) if known else None
