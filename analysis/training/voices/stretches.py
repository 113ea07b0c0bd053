"""Stretches of singers, fresh and on a worn tape, over which a voice's score should hold still."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy import signal

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ as RATE_HZ
from analysis.training.concerts import effects
from analysis.training.corpus import Corpus, Split
from analysis.training.voices import cases
from analysis.training.voices.cases import Case

STRETCH = 20 * RATE_HZ


def concert_stretches(corpus: Corpus, split: Split) -> Iterator[Case]:
    """Every 20 s of the real concerts whose singer is known."""
    for case in cases.concerts(corpus, split):
        for start in range(0, len(case.samples) - STRETCH + 1, STRETCH):
            yield Case(case.samples[start : start + STRETCH], case.label, case.group)


def worn_copy(rng: Generator, samples: Floats) -> Floats:
    """Dull above 3 to 5 kHz, with hiss and hum 22 to 32 dB down."""
    dull = signal.lfilter(*signal.butter(2, rng.uniform(3000, 5000), fs=RATE_HZ), samples)
    faults = (effects.noise(rng, len(samples)), np.resize(effects.hum(rng, RATE_HZ), len(samples)))
    added = sum(effects.at_level(each, rng.uniform(-32, -22)) for each in faults)
    return np.asarray(dull + samples.std() * added, np.float32)
