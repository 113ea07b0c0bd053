"""Floors under the figures of search by melody, on the benchmark's small fixed subsets."""

import numpy as np
import pytest

from analysis.evaluation.table import BenchOptions
from analysis.evaluation.tasks import copies, humming, phrases


@pytest.fixture(scope="module")
def quick(corpus):
    return BenchOptions(corpus, split="valid", quick=True, peers=False)


def test_labelled_phrases_are_found(quick):
    assert np.mean(list(phrases.precisions(quick).values())) > 0.45


def test_a_hummed_tune_comes_first(quick):
    assert np.mean(humming.ranks(quick) == 1) >= 0.8


def test_another_singers_varnam_is_no_copy(quick):
    alarms, pairs = copies.false_alarms(quick, copies.varnam_index(quick))
    assert pairs and not alarms
