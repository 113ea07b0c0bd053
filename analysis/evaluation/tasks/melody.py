"""Note onsets and pitches on SSVD's sight-singing."""

from collections.abc import Iterator

import mir_eval
import numpy as np

from analysis.evaluation.methods import results_by_method
from analysis.evaluation.mixtures import song_rows
from analysis.evaluation.table import BenchOptions, Table


def tables(options: BenchOptions) -> Iterator[Table]:
    scores = tuple(f"{score:.3f}" for score in note_scores(options))
    columns = ("method", "onsets, F at ±50 ms", "with the pitch within 50 cents")
    yield Table("Notes on SSVD", columns, (("`notes`", *scores),))


def note_scores(options: BenchOptions) -> tuple[float, float]:
    """F of the onsets, and of onset and pitch together, averaged over the clips."""
    labels = options.corpus.arrays("singing", "labels/ssvd_notes.npz")
    scores = []
    for row in song_rows(options, "ssvd"):
        notes = labels[row["id"]]
        samples = options.corpus.samples("singing", row["paths"])
        melody = results_by_method("melody", samples)["`notes`"]
        if not melody:
            scores.append((0.0, 0.0))
            continue
        with_pitch = mir_eval.transcription.precision_recall_f1_overlap(
            notes[:, :2],
            notes[:, 2],
            np.column_stack([melody.starts_s, melody.ends_s]),
            melody.tonic_hz * 2 ** (melody.cents / 1200),
            offset_ratio=None,
        )
        scores.append((mir_eval.onset.f_measure(notes[:, 0], melody.starts_s)[0], with_pitch[2]))
    onsets, pitched = np.mean(scores, axis=0)
    return float(onsets), float(pitched)
