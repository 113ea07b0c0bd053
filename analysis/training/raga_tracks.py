"""The corpus's pitch tracks with their rāgas, and synthetic ālāps from the table."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from analysis.arrays import Floats
from analysis.contours import Contour
from analysis.raga.table import Raga, find_raga, shipped_ragas
from analysis.raga.views import RATE_HZ
from analysis.training.corpus import Corpus, Row, Split


@dataclass(frozen=True)
class RagaTrack:
    row: Row
    raga: Raga | None  # None is a rāgamālikā
    contour: Contour

    def minutes(self, seconds: float = 60) -> Iterator[Contour]:
        """Consecutive stretches, of those that are at least 30 % voiced."""
        for start_s in np.arange(0, self.contour.duration_s - seconds + 1, seconds).tolist():
            if (each := self.contour.excerpt(start_s, start_s + seconds)).voiced.mean() >= 0.3:
                yield each


def raga_tracks(corpus: Corpus, split: Split) -> Iterator[RagaTrack]:
    for row in corpus.rows("raga", split=split):
        raga = find_raga(row["raga"], shipped_ragas(), row["tradition"])
        if raga or row["raga"] == "ragamalika":
            cents = corpus.arrays("raga", row["path"])["cents"]
            known = np.where(cents > -32768, cents, np.nan)
            yield RagaTrack(row, raga, Contour.from_cents(known, float(row["rate"]), 200.0))


def plain_alap(rng: Generator, raga: Raga, phrases: int = 120) -> Floats:
    """Cents at RATE_HZ: the rāga's phrases and runs, in held notes that are joined by slides."""
    run = (*raga.ascent, *raga.descent[1:])
    melody: list[int] = []
    for _ in range(phrases):
        first = rng.integers(len(run))
        phrased = raga.phrases and rng.random() < 0.5
        line = raga.phrases[rng.integers(len(raga.phrases))] if phrased else run[first:][:5]
        octave = round((melody[-1] - line[0]) / 12) if melody else 0
        melody += [each + 12 * octave for each in line]
    dwelt = np.isin(np.mod(melody, 12), (0, *raga.dwelt_on))
    frames = (RATE_HZ * np.exp(rng.normal(-1.5 + 0.6 * dwelt, 0.8))).astype(int) + 2
    steps = (100 * np.array(melody) + rng.normal(0, 13, len(melody))).repeat(frames)
    waver = ndimage.gaussian_filter1d(rng.normal(0, 45, len(steps)), 2)
    cents: Floats = ndimage.gaussian_filter1d(steps, 2.5) + waver
    return cents
