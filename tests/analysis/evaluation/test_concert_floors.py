"""Floors under the concert network's headline figures, on the benchmark's small fixed subsets."""

import numpy as np
import pytest

from analysis.evaluation.mixtures import drums, under_voice
from analysis.evaluation.table import BenchOptions
from analysis.evaluation.tasks import conditions, onsets, pitch, separation, soloists
from mirdb.cli import main

DEFAULT = "`network`"


@pytest.fixture(scope="module")
def quick(corpus):
    return BenchOptions(corpus, quick=True, peers=False)


@pytest.mark.parametrize(("source", "floor_db"), [("mir1k", 8.5), ("dsd100", 5)])
def test_the_voice_comes_out_of_pop_backing(quick, source, floor_db):
    assert separation.vocal_gnsdr(quick, source)[DEFAULT] > floor_db


def test_voice_and_drums_come_out_of_a_carnatic_concert(quick):
    voice_db, drums_db = separation.concert_gains(quick)
    assert voice_db[DEFAULT] > 4
    assert drums_db[DEFAULT] > 4


@pytest.mark.parametrize(("clean", "raw_floor", "overall_floor"), [(False, 86, 85), (True, 95, 92)])
def test_the_pitch_is_the_singers(quick, clean, raw_floor, overall_floor):
    raw, overall = pitch.accuracies(quick, clean=clean)
    assert raw[DEFAULT] > raw_floor
    assert overall[DEFAULT] > overall_floor


def test_tabla_strokes_are_found_alone_and_under_a_louder_voice(quick):
    solos = drums(quick, source="tabla4way")
    assert onsets.f_measures(quick, solos, 0.05, onsets.SOLO)[DEFAULT] > 0.92
    covered = under_voice(quick, solos)
    assert onsets.f_measures(quick, covered, 0.025, onsets.UNDER_VOICE)[DEFAULT] > 0.85


def test_unaccompanied_singing_has_no_strokes(quick):
    assert onsets.rates_in_singing(quick)[DEFAULT] <= 0.1


def test_a_dry_solo_voice_is_a_voice_and_comes_out_of_violin_and_mridangam(quick):
    alapana = quick.corpus.samples("alapana", quick.corpus.rows("alapana")[0]["path"])
    for voices in ([alapana], soloists.solo_voices(quick)[:2]):
        in_vocals, pitched, gain_db = soloists.singer_scores(quick, voices).values()
        assert in_vocals > 80
        assert pitched > 70
        assert gain_db > 3


def test_a_solo_violin_is_followed_as_an_instrument(quick):
    in_vocals, followed, raw, overall = soloists.violin_scores(quick).values()
    assert in_vocals < 10
    assert followed == 100
    assert min(raw, overall) > 85


def test_no_room_or_worn_tape_breaks_stems_pitch_or_onsets(quick, monkeypatch):
    voices = soloists.solo_voices(quick)[-1:]
    monkeypatch.setattr(conditions, "solo_voices", lambda options: voices)
    worst = np.min(list(conditions.scores_by_condition(quick).values()), axis=0)
    assert (worst > [2.5, 64, 90, 0.85]).all(), worst


def test_bench_prints_a_row_for_each_method(corpus, capsys):
    assert main(["bench", "separation", "--split", "valid", "--quick", "--no-peers"]) == 0
    rows = [line.split(" | ")[0] for line in capsys.readouterr().out.splitlines()[4:-1]]
    assert rows == ["| `network`", "| `centre`"]


def test_bench_names_the_tasks_when_given_another(capsys):
    assert main(["bench", "seperation"]) == 1
    assert "separation" in capsys.readouterr().err
