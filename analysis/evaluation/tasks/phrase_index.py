"""The phrase index against a scan of every frame, in a synthetic archive."""

import time
from collections.abc import Iterator

import numpy as np

from analysis.contours import Contour
from analysis.evaluation.phrase_sets import corpus_contour, labelled_queries, overlap
from analysis.evaluation.table import BenchOptions, Table
from analysis.phrases.frames import RATE_HZ, frames_of, transposed
from analysis.phrases.index import PhraseIndex
from analysis.phrases.search import Hit


def tables(options: BenchOptions) -> Iterator[Table]:
    hours, counts = (40, (20, 2)) if options.quick else (1000, (20, 2))
    index, rows = synthetic_archive(options, hours), []
    for name, count in zip(("above the tonic", "in any key"), counts, strict=True):
        asked = queries(options, count)
        if name == "in any key":
            asked = [Contour(each.f0_hz, each.rate_hz) for each in asked]
        index_s, scan_s, found = compare(index, asked)
        figures = (f"{index_s:.2f}", f"{scan_s:.1f}", f"{scan_s / index_s:.0f}", f"{found:.0%}")
        rows.append((name, str(count), *figures))
    columns = ("search", "queries", "index, s", "scan, s", "ratio", "of the scan's top ten")
    yield Table(f"Phrase search in {hours} synthetic hours", columns, tuple(rows))


def synthetic_archive(options: BenchOptions, hours: float) -> PhraseIndex:
    """The train tracks over and over, moved against their tonics and unevenly warped.

    The queries are from other singers, so none has a copy of itself to find.
    """
    rows, random = options.corpus.rows("raga", split="train"), np.random.default_rng(0)
    tracks = [frames_of(corpus_contour(options.corpus, row)) for row in rows]
    index, left = PhraseIndex(), hours * 3600 * RATE_HZ
    while left > 0:
        frames = tracks[len(index) % len(tracks)]
        if len(index) >= len(tracks):
            speeds = 2 ** (random.uniform(-0.4, 0.4) + random.normal(0, 0.15, len(frames) // 6))
            at = np.cumsum(np.repeat(speeds, RATE_HZ // 2))
            cents = int(100 * random.integers(-6, 6) + random.normal(0, 10))
            frames = transposed(frames[at[at < len(frames)].astype(int)], cents)
        index.add(len(index), {"frames": frames, "has_tonic": True})
        left -= len(frames)
    return index


def queries(options: BenchOptions, count: int) -> list[Contour]:
    every = [each.contour for each in labelled_queries(options.corpus, options.split)]
    return [every[at] for at in np.random.default_rng(0).choice(len(every), count, replace=False)]


def compare(index: PhraseIndex, asked: list[Contour]) -> tuple[float, float, float]:
    """The mean processor seconds of the index and the scan, and the share of top tens in common."""
    index.search(asked[0])  # packs the codes
    seconds, found = np.zeros(2), []
    for query in asked:
        tens = []
        for exhaustive in (False, True):
            began = time.process_time()
            tens.append(index.search(query, limit=10, exhaustive=exhaustive))
            seconds[int(exhaustive)] += (time.process_time() - began) / len(asked)
        found.append(share_found(*tens))
    return seconds[0], seconds[1], float(np.mean(found))


def share_found(hits: list[Hit], wanted: list[Hit]) -> float:
    ours, theirs = ([(h.key, h.start_s, h.end_s) for h in each] for each in (hits, wanted))
    return float(np.mean([any(overlap(one, other) >= 0.5 for one in ours) for other in theirs]))
