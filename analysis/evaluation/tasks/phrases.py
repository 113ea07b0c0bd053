"""Search for labelled phrases, against plain subsequence DTW."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from analysis.errors import InputError
from analysis.evaluation.phrase_sets import HITS_SCORED, labelled_queries
from analysis.evaluation.table import BenchOptions, Table
from analysis.phrases.search import find_phrase

# As the corpus gives them, for the same queries.
BASELINE = {
    "valid": {"exhaustive": 0.71, "selected, Hindustani": 0.35, "varnam": 0.47},
    "test": {
        "exhaustive": 0.49,
        "selected, Carnatic": 0.67,
        "selected, Hindustani": 0.31,
        "varnam": 0.42,
    },
}


def tables(options: BenchOptions) -> Iterator[Table]:
    columns: dict[str, dict[str, float]] = defaultdict(dict)
    rows = {"`find_phrase`": precisions(options)}
    if not options.quick:
        rows["the corpus's DTW baseline"] = BASELINE[options.split]
    for method, by_kind in rows.items():
        mean = float(np.mean([*by_kind.values()]))
        for kind, figure in (*sorted(by_kind.items()), ("mean", mean)):
            columns[kind][method] = figure
    columns["varnam"]["`find_phrase`, from typed svaras"] = precisions(options, typed=True)[
        "varnam"
    ]
    yield Table.of_columns("Phrases: mean average precision", columns, "{:.3f}")


def precisions(options: BenchOptions, *, typed: bool = False) -> dict[str, float]:
    """By kind of phrase. Only the varnams' labels are svaras that can be typed."""
    queries = labelled_queries(options.corpus, options.split)
    chosen = [each for each in queries if each.kind == "varnam" or not typed]
    scores = defaultdict(list)
    for each in chosen[:: 20 if options.quick else 1]:
        try:
            hits = find_phrase(each.text if typed else each.contour, each.searched, HITS_SCORED + 3)
        except InputError:
            hits = []
        spans = [(hit.key, hit.start_s, hit.end_s) for hit in hits]
        scores[each.kind].append(each.average_precision(spans))
    return {kind: float(np.mean(each)) for kind, each in scores.items()}
