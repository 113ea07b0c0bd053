"""Sections and pieces of synthetic tapes, and ālāpana against composition in real pitch tracks."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.evaluation.concerts import outcomes_of
from analysis.evaluation.table import BenchOptions, Table
from analysis.evaluation.tapes import JoinedTape, joined_tapes
from analysis.results.sections import MELODY
from analysis.sections.labels import with_metre
from analysis.sections.network import metre_odds
from analysis.sections.regularity import HOP_S
from analysis.suite import Outcome
from analysis.training.section_measures import labelled_metres

_TAPES = 8
_WITHIN_S, _WITHIN_CENTS = 4.0, 50


def tables(options: BenchOptions) -> Iterator[Table]:
    scores = tape_scores(options) | metre_scores(options)
    rows = tuple((name, f"{value:.3f}") for name, value in scores.items())
    yield Table("Sections and pieces", ("measure", "share"), rows)


def tape_scores(options: BenchOptions) -> dict[str, float]:
    total: Counter[str] = Counter()
    sizes = (1, 3) if options.quick else (_TAPES, 5)
    for tape in joined_tapes(options.corpus, options.split, *sizes):
        audio = Audio.from_array(tape.samples, ANALYSIS_RATE_HZ)
        total.update(counts(tape, outcomes_of(audio, ["melody", "tala"])))
    return {
        "seconds with the right kind": total["right"] / total["moments"],
        "the confidence given for that": total["claimed"] / total["moments"],
        "pieces with both ends within 4 s, F": 2 * total["found"] / total["pieces"],
        "pieces found with the right tonic": total["in tune"] / max(total["found"], 1),
        "notes and beats outside the music": total["strays"] / max(total["events"], 1),
    }


def counts(tape: JoinedTape, outcomes: Mapping[str, Outcome]) -> dict[str, Any]:
    sections: Any = outcomes["sections"].result
    times_s = np.arange(0.05, tape.ends_s[-1], 0.1)
    kinds = sections.kinds[np.searchsorted(sections.starts_s[1:], times_s)]
    right = np.where(np.isin(kinds, MELODY), "melody", kinds) == tape.kinds_at(times_s)
    tonics: list[Any] = [each.result for each in outcomes["tonic"].pieces or [outcomes["tonic"]]]
    found = [
        bool(tonic) and abs(1200 * np.log2(tonic.tonic_hz / tonic_hz)) <= _WITHIN_CENTS
        for *true_s, tonic_hz in tape.pieces
        for span, tonic in zip(sections.pieces(), tonics, strict=False)
        if np.abs(np.subtract(span, true_s)).max() <= _WITHIN_S
    ]
    results: list[Any] = [outcomes[name].result for name in ("melody", "tala")]
    events_s = np.concatenate([[], *(each.layers()[0].starts_s for each in results if each)])
    return {
        "moments": len(right),
        "right": int(right.sum()),
        "claimed": sections.confidence * len(right),
        "pieces": len(tape.pieces) + len(sections.pieces()),
        "found": len(found),
        "in tune": sum(found),
        "events": len(events_s),
        "strays": int((~np.isin(tape.kinds_at(events_s), ("melody", "drum"))).sum()),
    }


def metre_scores(options: BenchOptions) -> dict[str, float]:
    """With no drum to go by. A track's own voicing is the source's, not the concert network's."""
    truths, answers = [], []
    for f0_hz, times_s, metered in labelled_metres(options.corpus, options.split):
        odds = metre_odds(f0_hz, 100, times_s)
        kinds = with_metre(np.full(len(odds), "melody"), np.full(len(odds), -4.0), odds, HOP_S)
        truths.append(metered)
        answers.append(kinds == "metered")
    truth, answer = np.concatenate(truths), np.concatenate(answers)
    return {
        "ālāpana told from composition, by pitch": float((truth == answer).mean()),
        "the same, of ālāpana alone": float((~answer[~truth]).mean()),
        "the same, of composition alone": float(answer[truth].mean()),
    }
