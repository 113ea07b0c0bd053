"""Hummed and sung queries, from their audio, among tunes made from notes."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from analysis.contours import Contour
from analysis.errors import InputError
from analysis.evaluation.phrase_sets import heard_contour
from analysis.evaluation.table import BenchOptions, Table
from analysis.phrases.search import find_phrase
from analysis.training.corpus import Corpus


def tables(options: BenchOptions) -> Iterator[Table]:
    places = ranks(options)
    figures = (np.mean(places == 1), np.mean(places <= 10), np.mean(1 / places))
    columns = ("queries", "first", "among the first ten", "mean reciprocal rank")
    yield Table("Hummed queries", columns, ((str(len(places)), *(f"{f:.3f}" for f in figures)),))


def ranks(options: BenchOptions) -> np.ndarray:
    melodies = tunes(options.corpus)
    rows = options.corpus.rows("humming", split=options.split)[:: 12 if options.quick else 1]
    heard = (heard_contour(options.corpus.samples("humming", row["path"])) for row in rows)
    return np.array(
        [rank(each, row["melody"], melodies) for each, row in zip(heard, rows, strict=True)]
    )


def rank(hummed: Contour, melody: str, melodies: dict[str, Contour]) -> float:
    """From 1; infinite if the tune is not found or the query is refused."""
    try:
        keys = list(dict.fromkeys(hit.key for hit in find_phrase(hummed, melodies)))
    except InputError:
        return np.inf
    return keys.index(melody) + 1 if melody in keys else np.inf


def tunes(corpus: Corpus) -> dict[str, Contour]:
    notes = defaultdict(list)
    for row in corpus.table("humming", "melodies.csv"):
        notes[row["melody"]].append([float(row[name]) for name in ("start", "end", "midi")])
    contours = {}
    for melody, its in notes.items():
        f0_hz = np.zeros(round(100 * max(end for _, end, _ in its)))
        for start, end, midi in its:
            f0_hz[round(100 * start) : round(100 * end)] = 440 * 2 ** ((midi - 69) / 12)
        contours[melody] = Contour(f0_hz)
    return contours
