"""Floors under the papers' separators, on the benchmark's small fixed subsets."""

import numpy as np
import pytest

from analysis.evaluation.table import BenchOptions
from analysis.evaluation.tasks import (
    onsets_thesis,
    separation_thesis,
    tabla_separation,
    wiener_drone,
)
from analysis.evaluation.tuned_onsets import Material


@pytest.fixture(scope="module")
def quick(corpus):
    return BenchOptions(corpus, quick=True, peers=False)


@pytest.fixture(scope="module")
def solos(quick):
    return Material.solos(quick)


def test_each_of_the_thesiss_networks_brings_out_the_voice(quick):
    gains_db = separation_thesis.on_karaoke(quick)["GNSDR"]
    assert gains_db.keys() == separation_thesis.OF_THE_VOICE.keys()
    assert min(gains_db.values()) > 6.5


def test_the_onset_branch_beats_tuned_flux_on_the_mixture(quick, solos):
    f_measures, gains_db = tabla_separation.scores(solos, solos.under_voice(quick, 10))
    assert f_measures[tabla_separation.BRANCH] > max(f_measures[tabla_separation.MIXTURE], 0.8)
    assert min(gains_db.values()) > 9


def test_separating_the_drum_helps_group_delay_onsets(quick, solos):
    f_measures = onsets_thesis.f_measures(solos.under_voice(quick, 10))
    assert f_measures[onsets_thesis.SEPARATED] > f_measures[onsets_thesis.MIXTURE]


def test_pitch_is_followed_better_without_tabla_and_drone(quick):
    overall = wiener_drone.accuracies(quick)["MODGD, overall"]
    assert overall["and the drone 20 dB down"] > overall[wiener_drone.MIXTURE]


def test_sir_is_the_ratio_in_which_the_sources_were_mixed():
    wanted, rest = np.sin(2 * np.pi * np.outer([5, 9], np.arange(1000)) / 1000)
    assert separation_thesis.sir_db(3 * wanted + 0.3 * rest, wanted, rest) == pytest.approx(20)
