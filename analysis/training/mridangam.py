"""The corpus's single mridangam strokes."""

import numpy as np

from analysis.arrays import Floats
from analysis.training.corpus import Corpus, Row

_LEAD_IN = 32  # 2 ms


def read_stroke(corpus: Corpus, row: Row) -> Floats:
    """The clip at 16 kHz, cut to begin just before its attack."""
    samples = corpus.samples("percussion", row["path"])
    attack = int((np.abs(samples) > 0.2 * np.abs(samples).max()).argmax())
    return np.pad(samples, (_LEAD_IN, 0))[attack:]
