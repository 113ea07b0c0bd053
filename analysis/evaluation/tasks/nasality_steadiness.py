"""Whether nasality is a property of the voice, over stretches of 20 s of real concerts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from analysis.arrays import Floats
from analysis.evaluation.table import BenchOptions, Table
from analysis.evaluation.tagging import Tagged, tag_all
from analysis.training.voices.stretches import concert_stretches, worn_copy

_METHODS = ("nasality=network", "nasality=one-class")
_PITCH = "pitch=network"


def tables(options: BenchOptions) -> Iterator[Table]:
    rng = np.random.default_rng(0)
    cases = list(concert_stretches(options.corpus, options.split))[:: 4 if options.quick else 1]
    copies = (replace(case, samples=worn_copy(rng, case.samples)) for case in cases)
    pairs = [
        pair
        for pair in zip(tag_all(cases, *_METHODS, _PITCH), tag_all(copies, *_METHODS), strict=True)
        if all(each.results[method] for each in pair for method in _METHODS)
    ]
    fresh, worn = zip(*pairs, strict=True)
    singers = len({each.group for each in fresh})
    columns = {f"`{method}`": _measures(fresh, worn, method) for method in _METHODS}
    title = f"Nasality over {len(fresh)} stretches by {singers} singers"
    rows = tuple(
        (name, *(f"{each[name]:.2f}" for each in columns.values()))
        for name in next(iter(columns.values()))
    )
    yield Table(title, ("measure", *columns), rows)


def _measures(fresh: Sequence[Tagged], worn: Sequence[Tagged], method: str) -> dict[str, float]:
    results = [each.results[method] for each in fresh]
    scores = np.array([each.score for each in results])
    shifts = (np.array([each.results[method].score for each in worn]) - scores) / scores.std()
    singers = np.array([each.group for each in fresh])

    def singers_mean(values: Floats) -> Floats:
        return np.array([values[singers == singer].mean() for singer in singers])

    pitches = [each.results[_PITCH] for each in fresh]
    octaves = np.array([np.log2(np.median(each.f0_hz[each.voiced])) for each in pitches])
    own = singers_mean(scores)
    low, high = np.array([each.interval for each in results]).T
    return {
        "share of the variance between singers": own.var() / scores.var(),
        "mean shift from a worn copy, in standard deviations": abs(shifts.mean()),
        "mean size of one stretch's shift": np.abs(shifts).mean(),
        "correlation with pitch": np.corrcoef(scores, octaves)[0, 1],
        "the same within a singer": np.corrcoef(scores - own, octaves - singers_mean(octaves))[
            0, 1
        ],
        "correlation with being a woman": np.corrcoef(
            scores, [each.truth == "female" for each in fresh]
        )[0, 1],
        "intervals that hold the singer's mean": np.mean((low <= own) & (own <= high)),
        "mean score": scores.mean(),
        "share between nasal and oral": np.mean([each.reason == "between" for each in results]),
    }
