"""Stretches of singers, fresh and on a worn tape, over which a voice's score should hold still."""

from collections import defaultdict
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


def song_stretches(corpus: Corpus, split: Split, each: int) -> Iterator[Case]:
    """That many for every karaoke singer and solo classical singer, from different songs."""
    songs = defaultdict(list)
    for case in cases.karaoke(corpus, split):
        songs[case.group, case.label].append(case.samples)
    for row in corpus.rows("alapana", split=split):
        songs[row["group"], "male"].append(corpus.samples("alapana", row["path"]))
    for row in corpus.rows("instruments", split=split, kind="vocal"):
        songs[row["group"], row["gender"]].append(corpus.samples("instruments", row["paths"]))
    for (group, label), clips in songs.items():
        joined = np.concatenate(clips)
        for start in np.linspace(0, max(len(joined) - STRETCH, 0), each).astype(int).tolist():
            yield Case(joined[start : start + STRETCH], label, group)


def worn_copy(rng: Generator, samples: Floats) -> Floats:
    """Dull above 3 to 5 kHz, with hiss and hum 22 to 32 dB down."""
    dull = signal.lfilter(*signal.butter(2, rng.uniform(3000, 5000), fs=RATE_HZ), samples)
    faults = (effects.noise(rng, len(samples)), np.resize(effects.hum(rng, RATE_HZ), len(samples)))
    added = sum(effects.at_level(each, rng.uniform(-32, -22)) for each in faults)
    return np.asarray(dull + samples.std() * added, np.float32)
