"""The corpus's hand-marked Carnatic beats, with the singer's pitch."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats, Integers
from analysis.rhythm.talas import Tala, find_tala
from analysis.training.corpus import Corpus, Row, Split
from analysis.training.section_measures import pitch_of


@dataclass(frozen=True)
class Marked:
    tala: Tala
    beats_s: Floats
    numbers: Integers  # 1 is sama
    f0_hz: Floats  # at 100 frames a second; empty where the corpus has none

    def excerpt(self, start_s: float, end_s: float) -> "Marked":
        kept = (self.beats_s >= start_s) & (self.beats_s < end_s)
        f0_hz = self.f0_hz[round(100 * start_s) : round(100 * end_s)]
        return Marked(self.tala, self.beats_s[kept] - start_s, self.numbers[kept], f0_hz)


def read_beats(corpus: Corpus, part: str, row: Row) -> tuple[Floats, Integers]:
    labels = corpus.table(part, f"labels/{row['id']}.beats.csv")
    times_s = np.array([float(each["time"]) for each in labels])
    return times_s, np.array([int(float(each["beat"])) for each in labels])


def marked_recordings(corpus: Corpus, split: Split, *, sung: bool = True) -> list[Marked]:
    """With `sung`, only those that have a pitch track."""
    recordings = []
    for row in corpus.rows("tala", split=split, source="cmr"):
        if (tala := find_tala(row["tala"])) and (row["pitch"] or not sung):
            f0_hz = pitch_of(corpus, row) if row["pitch"] else np.zeros(0)
            recordings.append(Marked(tala, *read_beats(corpus, "tala", row), f0_hz))
    return recordings
