"""Stroke classes: tabla alone and under a voice, mridangam at an unseen tonic, and which drum."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import mir_eval
import numpy as np

from analysis.audio import ANALYSIS_RATE_HZ
from analysis.evaluation.methods import results_by_method
from analysis.evaluation.mixtures import drums, under_voice
from analysis.evaluation.table import BenchOptions, Table
from analysis.networks.concert import STROKE_CLASSES
from analysis.results.strokes import TABLA_STROKES, Strokes
from analysis.training.drum_labels import Drum
from analysis.training.mridangam import read_stroke

WINDOW_S = 0.05
STROKE_SPACING_S = 0.5
DEFAULT = "`network`"

_Heard = list[dict[str, Strokes | None]]  # for each recording, each method's result


def tables(options: BenchOptions) -> Iterator[Table]:
    tablas = drums(options, source="tabla4way")
    sets = {
        "tabla": tablas,
        "tabla under a voice": under_voice(options, tablas),
        "mridangam": mridangam_runs(options),
        "drum kit": drums(options, source="mdb_drums"),
    }
    heard = {name: hear_all(recordings) for name, recordings in sets.items()}
    columns = {
        "tabla, mean F": mean_f(tablas, heard["tabla"]),
        "tabla under a voice, mean F": mean_f(tablas, heard["tabla under a voice"]),
        "mridangam, accuracy": {DEFAULT: accuracy(sets["mridangam"], heard["mridangam"])},
    }
    yield Table.of_columns("Stroke classes", columns, "{:.3f}")
    answers = ("tabla", "mridangam", "kit", "unknown", "skipped")
    rows = []
    for name, results in heard.items():
        said = Counter(getattr(each[DEFAULT], "drum", "skipped") for each in results)
        rows.append((name, *(str(said[answer]) for answer in answers)))
    yield Table("The drum that was heard, in recordings", ("played", *answers), tuple(rows))


def hear_all(recordings: list[Drum]) -> _Heard:
    return [results_by_method("strokes", recording.samples) for recording in recordings]


def mridangam_runs(options: BenchOptions) -> list[Drum]:
    """The split's single strokes, shuffled and played two a second in runs of thirty."""
    rows = options.corpus.rows("percussion", split=options.split, kind="stroke")
    order = np.random.default_rng(0).permutation(len(rows))[: 60 if options.quick else None]
    runs = []
    for indices in np.array_split(order, len(order) // 30):
        onsets_s = STROKE_SPACING_S * np.arange(1, len(indices) + 1)
        samples = np.zeros(int((onsets_s[-1] + 1) * ANALYSIS_RATE_HZ), np.float32)
        for index, start in zip(indices, (onsets_s * ANALYSIS_RATE_HZ).astype(int), strict=True):
            take = read_stroke(options.corpus, rows[index])[:ANALYSIS_RATE_HZ]
            samples[start : start + len(take)] += take
        strokes = np.array([STROKE_CLASSES.index(rows[index]["labels"]) for index in indices])
        runs.append(Drum(samples, onsets_s, strokes))
    return runs


def mean_f(recordings: list[Drum], heard: _Heard) -> dict[str, float]:
    """The mean over the four classes of each one's F, pooled over the recordings."""
    scores = defaultdict(list)
    for method in heard[0]:
        for name in TABLA_STROKES:
            pairs = zip(recordings, heard, strict=True)
            counts = [_matches(played, results[method], name) for played, results in pairs]
            hits, labelled, found = np.sum(counts, axis=0)
            scores[method].append(2 * hits / max(labelled + found, 1))
    return {method: float(np.mean(each)) for method, each in scores.items()}


def accuracy(recordings: list[Drum], heard: _Heard) -> float:
    """The share of the strokes played that were both found and rightly named."""
    counts = [
        _matches(played, results[DEFAULT], name)
        for played, results in zip(recordings, heard, strict=True)
        for name in STROKE_CLASSES
    ]
    hits, labelled, _ = np.sum(counts, axis=0)
    return float(hits / labelled)


def _matches(played: Drum, strokes: Strokes | None, name: str) -> tuple[int, int, int]:
    """How many strokes of one class agree, were labelled, and were found."""
    labelled_s = played.onsets_s[played.strokes == STROKE_CLASSES.index(name)]
    found_s = strokes.times_s[strokes.labels == name] if strokes else np.zeros(0)
    hits = len(mir_eval.util.match_events(labelled_s, found_s, WINDOW_S))
    return hits, len(labelled_s), len(found_s)
