"""The corpus's real concerts, and running the suite on one."""

from collections.abc import Iterable

import numpy as np

from analysis.arrays import Floats
from analysis.audio import Audio
from analysis.errors import AnalysisError
from analysis.suite import Outcome, plan, run_suite
from analysis.training.corpus import Corpus, Row


def concert_samples(corpus: Corpus, row: Row) -> Floats:
    """The mix at 16 kHz, or the sum of the stems where there is no mix."""
    paths = row["paths"].split(";")
    mixes = [path for path in paths if ".mix." in path]
    summed: Floats = np.sum([corpus.samples("concert", path) for path in mixes or paths], axis=0)
    return summed


def outcomes_of(audio: Audio, only: Iterable[str]) -> dict[str, Outcome]:
    """By the default methods. A failure is raised, since it must not pass for a wrong answer."""
    planned = [analysis.name for analysis in plan("audio", only)]
    outcomes = {outcome.analysis: outcome for outcome in run_suite(audio, only=planned)}
    for outcome in outcomes.values():
        if outcome.status == "failed":
            raise AnalysisError(f"{outcome.analysis} failed: {outcome.reason}")
    return outcomes
