import json

import mir_eval
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d

from analysis.audio import Audio
from analysis.errors import InputError, Skipped
from analysis.evaluation.concerts import outcomes_of
from analysis.evaluation.table import BenchOptions
from analysis.evaluation.tasks.tala import concert_scores, theka_cycles
from analysis.networks import concert_pass
from analysis.results.sections import Sections
from analysis.rhythm.pointer import decoding
from analysis.rhythm.pointer.cues import heard_in
from analysis.rhythm.pointer.decoding import Motion, decode
from analysis.rhythm.pointer.tracking import metre_in, track_tala
from analysis.rhythm.talas import find_tala
from analysis.suite import Outcome, _run_on_pieces, run_analysis
from tests import known_results
from tests.analysis.rhythm.test_tala import EKTAL, JHAPTAL, even, struck, theka

ADI = find_tala("adi")


def drummed(pattern, beats_s, drum="mridangam"):
    played = struck(*theka(pattern, beats_s))
    frames = round(100 * beats_s[-1]) + 30
    at = np.rint(100 * played.strokes_s).astype(int)
    rises = gaussian_filter1d(10 * np.bincount(at, played.loudness, frames), 1.5)
    accents = np.column_stack([played.strokes_s, played.loudness, played.bass, played.ring])
    return heard_in(np.zeros(frames), np.column_stack([rises, 0 * rises]), accents, drum)


def samas_s(metre):
    return metre.beat_times_s[metre.beats == 1]


@pytest.mark.parametrize(
    ("pattern", "tempo_bpm", "name"), [(JHAPTAL, 110, "jhaptāl"), (EKTAL, 150, "ektāl")]
)
def test_a_theka_gives_its_tala_tempo_and_sama(pattern, tempo_bpm, name):
    beats_s = even(tempo_bpm, 6 * len(pattern), start_s=0.2)
    metre = metre_in(drummed(pattern, beats_s, "tabla"))
    assert (metre.tala, metre.cycle_beats) == (name, len(pattern))
    assert metre.tempo_bpm == pytest.approx(tempo_bpm, rel=0.02)
    assert samas_s(metre)[:6] == pytest.approx(beats_s[: -1 : len(pattern)], abs=0.04)
    assert json.loads(json.dumps(metre.summary()))["tala"] == name


def test_the_tempo_is_followed_as_it_rises():
    beats_s = 0.2 + np.cumsum(60 / np.linspace(90, 120, 151))
    metre = metre_in(drummed(JHAPTAL, beats_s, "tabla"))
    assert mir_eval.beat.f_measure(beats_s, metre.beat_times_s) > 0.98


def test_a_pulse_with_no_cycle_has_one_beat_for_each_and_only_suggestions():
    metre = metre_in(drummed(["B+D+D+D"], even(84, 40, start_s=0.2)))
    assert metre.tempo_bpm == pytest.approx(84, rel=0.02)
    assert (metre.tala, metre.cycle_beats, metre.beats.any()) == ("", None, False)
    assert (metre.cycle_confidence, metre.half_beats) == (0, False)
    assert "ādi" in metre.suggestions


def test_strokes_at_random_times_get_no_beats():
    times_s = np.cumsum(0.04 + np.random.default_rng(0).exponential(0.25, 200))
    sections = Sections(*np.array([[0], [99.0]]), np.array(["unmetered"]), *np.zeros((3, 0)), 1)
    with pytest.raises(Skipped, match="No steady pulse"):
        metre_in(drummed(["D"], times_s), sections=sections)


@pytest.mark.parametrize("pattern", ["B+D+D+D", "D+D+B+D", "D+B+D+D"])
def test_a_marked_sama_wins_wherever_the_drummer_leans(pattern):
    beats_s = even(85, 48, start_s=0.2)
    metre = metre_in(drummed([pattern], beats_s), ADI, [beats_s[19] + 0.03])
    assert samas_s(metre) == pytest.approx(beats_s[3::8], abs=0.04)


def test_a_triple_gait_is_counted_in_threes():
    beats_s = even(100, 48, start_s=0.2)
    metre = metre_in(drummed(["B+D+RT"], beats_s), ADI, beats_s[[8, 24]])
    assert samas_s(metre)[:6] == pytest.approx(beats_s[:48:8], abs=0.04)


def test_marks_alone_give_the_grid_where_nothing_is_struck():
    silent = heard_in(np.zeros(2400), np.zeros((2400, 2)), np.zeros((0, 4)), "unknown")
    metre = metre_in(silent, ADI, [1.0, 6.6, 17.8])
    assert samas_s(metre)[:4] == pytest.approx([1.0, 6.6, 12.2, 17.8], abs=0.12)


@pytest.mark.parametrize("marks_s", [[0], [0, 11.3], [17.24]])
def test_a_mark_at_either_end_of_the_recording_is_a_sama(marks_s):
    metre = metre_in(
        drummed(["B+D+D+D"], even(85, 24, start_s=0.18 * (marks_s[0] == 0))), ADI, marks_s
    )
    for mark_s in marks_s:
        assert np.abs(samas_s(metre) - mark_s).min() < 0.15


def test_marks_are_fitted_to_stored_results_without_the_concert_network(monkeypatch):
    monkeypatch.setattr(concert_pass, "run_network", lambda *_: pytest.fail("The network ran."))
    audio = Audio.from_array(0.1 * np.sin(np.arange(12 * 16_000) / 10), 16_000)
    stored = known_results.stems(audio), None, known_results.pitch(12, 220)
    metre = track_tala(audio, *stored, tala="adi", samas_s=[1.3, 1.5], sama_s=6.6)
    assert samas_s(metre)[:2] == pytest.approx([1.3, 6.6], abs=0.12)
    assert metre.unfit_marks_s == ()


def test_a_tapes_marks_go_to_their_own_pieces_and_one_past_its_end_is_refused():
    audio = Audio.from_array(0.1 * np.sin(np.arange(8 * 16_000) / 10), 16_000)
    edges_s = np.array([0.0, 4]), np.array([4.0, 8])
    sections = Sections(*edges_s, np.array(["metered"] * 2), *edges_s, np.zeros(0), 1)
    results = {"sections": sections, "separation": known_results.stems(audio)}
    earlier = {name: Outcome(name, "", 1, "done", each) for name, each in results.items()}

    def marked(marks_s):
        return _run_on_pieces("tala", audio, earlier, method=None, parameters={"samas_s": marks_s})

    assert [each.parameters["samas_s"] for each in marked("6,3.25").pieces] == [[3.25], [2]]
    refusal = marked([1, 9])
    assert refusal.refused and "from 0 to 8.0 s" in refusal.reason


def test_a_long_piece_decoded_in_blocks_has_the_same_beats(monkeypatch):
    beats_s = even(85, 32, start_s=0.2)
    given = drummed(["B+D+D+D"], beats_s), ADI, beats_s[[3, 19]]
    whole = metre_in(*given)
    monkeypatch.setattr(decoding, "_MOVES_KEPT", 2**14)
    in_blocks = metre_in(*given)
    assert in_blocks.beat_times_s.tolist() == whole.beat_times_s.tolist()
    assert in_blocks.beats.tolist() == whole.beats.tolist()


def test_a_halved_tempo_keeps_the_marked_sama():
    beats_s = even(85, 48, start_s=0.2)
    metre = metre_in(drummed(["B+D+D+D"], beats_s), ADI, [beats_s[3]], tempo_factor=0.5)
    assert samas_s(metre) == pytest.approx(beats_s[3::16], abs=0.04)


def test_confidence_falls_away_from_a_mark_and_the_next_is_asked_for_there():
    beats_s = even(85, 96, start_s=0.2)
    metre = metre_in(drummed(["B+D+D+D"], beats_s), ADI, [beats_s[8]])
    near, far = metre.beat_confidence[[8, -8]]
    assert near > far + 0.05
    assert metre.next_mark_s > 30


def test_a_mark_that_cannot_fit_is_named():
    beats_s = even(85, 48, start_s=0.2)
    metre = metre_in(drummed(["B+D+D+D"], beats_s), ADI, beats_s[[0, 8, 16, 19, 32]])
    assert round(beats_s[19], 3) in metre.unfit_marks_s
    assert f"{beats_s[19]:.1f}" in metre.note
    assert metre.cycle_confidence < 0.6


@pytest.mark.parametrize("factor", [0.5, 2 / 3, 1.5, 2.0, 4.0])
def test_a_tempo_factor_is_applied_as_given(factor):
    metre = metre_in(drummed(JHAPTAL, even(110, 40), "tabla"), tempo_factor=factor)
    assert metre.tempo_bpm == pytest.approx(110 * factor, rel=0.02)


@pytest.mark.parametrize(
    "options",
    [
        {"tempo_factor": 1.1},
        {"tempo_factor": 0},
        {"sama_s": -1},
        {"samas_s": "1,x"},
        {"samas_s": [1, 9]},
    ],
)
def test_an_impossible_option_is_refused(options):
    with pytest.raises(InputError):
        track_tala(Audio.from_array(np.zeros(32_000), 16_000), None, **options)


@settings(derandomize=True, deadline=None, max_examples=12)
@given(
    st.floats(50, 250),
    st.sampled_from(["adi", "ata", "misra chapu", "tintal", "rupak"]),
    st.lists(st.integers(0, 12), max_size=3, unique=True),
)
def test_beats_ascend_within_the_cycle_and_every_mark_is_a_sama_or_named(tempo_bpm, name, marks_s):
    tala, beats_s = find_tala(name), even(tempo_bpm, round(tempo_bpm / 4))
    metre = metre_in(drummed(["B+D"], beats_s), tala, sorted(marks_s))
    assert (np.diff(metre.beat_times_s) > 0).all()
    assert metre.beats.max() <= tala.beats
    assert 0 <= metre.cycle_confidence <= 1
    for mark_s in set(marks_s) - set(metre.unfit_marks_s):
        assert np.abs(samas_s(metre) - mark_s).min() < 0.2


def test_a_tag_that_names_no_tala_is_set_aside_with_a_note(corpus):
    audio = Audio.from_array(corpus.samples("instruments", "audio/tabla_rupak_200.opus"), 16_000)
    earlier = outcomes_of(audio, ["strokes"])
    for method in ("bar-pointer", "pulse-and-cycle"):
        outcome = run_analysis("tala", audio, earlier, method=method, parameters={"tala": "waltz"})
        assert outcome.result.cycle_beats == 7
        assert "waltz" in outcome.result.note


def test_no_real_theka_is_given_a_wrong_cycle(corpus):
    right, unknown, total = theka_cycles(BenchOptions(corpus, quick=True))
    assert right + unknown == total
    assert right >= 2


@pytest.mark.parametrize(
    ("part", "name", "unaided"), [("concert", "ramd", 0.95), ("concert", "raghuvara_0", 0.85)]
)
def test_a_real_concert_gives_its_beats_and_sama(corpus, part, name, unaided):
    scores = concert_scores(corpus, corpus.rows(part, id=name)[0])
    assert scores["beats"] >= unaided
    assert scores["beats, given the tāla and taps"] >= 0.9


def test_a_mark_is_obeyed_wherever_it_falls():
    pulse = np.tile(np.eye(30)[20], 12)[:, None]
    for mark in range(90, 150):
        path = decode(
            pulse,
            Motion(0.7, 3, 60),
            weigh=lambda parts, lengths: np.ones((1, len(lengths))),
            tick_frames=(29, 31),
            cycle=4,
            marks=[mark],
        )
        assert np.abs(path.frames[path.places == 0] - mark).min() <= 15
