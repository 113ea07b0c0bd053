"""Suggesting a rāga, saying why, and naming notes by its grammar."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mirdb
from analysis.errors import InputError, Skipped
from analysis.raga.grammar import in_raga, named_positions, telling_phrases
from analysis.raga.recognising import SURE, as_known, disagrees, ranked, recognise
from analysis.raga.suggesting import key_of, of_tradition
from analysis.raga.table import find_raga, raga_from, shipped_ragas
from analysis.raga.views import Views
from analysis.results.melody import SVARAS
from analysis.training.raga_tracks import raga_tracks
from tests.ragas import NOTE_S, heard, notes_cents, sung_cents

CARNATIC = of_tradition(shipped_ragas(), "carnatic")
HINDOLAM, KALYANI, TODI = (find_raga(name, CARNATIC) for name in ("Hindolam", "Kalyani", "Todi"))
BHUPALI, MALKAUNS = (
    find_raga(name, shipped_ragas(), "hindustani") for name in ("Bhupali", "Malkauns")
)
INVENTED = raga_from(
    {
        "name": "Navīna",
        "tradition": "carnatic",
        "ascent": "S R1 G3 M2 N2 S'",
        "descent": "S' N2 M2 G3 R1 S",
        "phrases": ["G3 M2 N2", "N2 M2 R1"],
    }
)


def contour(cents, tonic_hz=220.0, rate_hz=100):
    return mirdb.Contour(tonic_hz * 2 ** (cents / 1200), rate_hz, tonic_hz)


def odds(of, tradition="carnatic"):
    return {each.name: each.probability for each in mirdb.suggest_ragas(of, tradition)}


def views_and_melody(cents):
    pitch, melody = heard(cents)
    return Views.of_flat(recognise(pitch, melody).views), melody


@pytest.mark.parametrize(
    ("tradition", "semitones", "spelling"),
    [
        ("carnatic", [0, 3, 5, 8, 10, 12, 10, 8, 5, 3], "hindolam"),
        ("carnatic", [0, 2, 3, 5, 9, 12, 9, 5, 3, 2], "abhogi"),
        ("hindustani", [0, 3, 5, 8, 10, 12, 10, 8, 5, 3], "malkauns"),
        ("hindustani", [0, 2, 4, 4, 7, 9, 12, 9, 7, 4, 4, 2], "bhupali"),
    ],
)
def test_a_scale_suggests_its_raga_in_the_given_tradition(tradition, semitones, spelling):
    found = mirdb.suggest_ragas(contour(notes_cents(semitones * 20)), tradition)
    assert spelling in map(str.lower, found[0].spellings)
    assert {each.tradition for each in found} == {tradition}


def test_every_raga_is_ranked_and_the_probabilities_sum_to_one():
    found = [each.probability for each in mirdb.suggest_ragas(contour(sung_cents(HINDOLAM)))]
    assert (len(found), sum(found)) == (len(shipped_ragas()), pytest.approx(1, abs=1e-4))
    assert found == sorted(found, reverse=True)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.sampled_from(CARNATIC), st.floats(80, 400), st.integers(-1, 1), st.integers(0, 99))
def test_neither_the_singers_key_nor_the_octave_matters(raga, tonic_hz, octave, seed):
    cents = sung_cents(raga, 30) + np.random.default_rng(seed).normal(0, 5, 3000)
    moved = odds(contour(cents + 1200 * octave, tonic_hz))
    assert moved == pytest.approx(odds(contour(cents)), abs=0.005)


def test_the_same_pitches_above_another_tonic_are_another_raga():
    """Counted from its ga, Mālkauns has the scale of Durgā."""
    cents = sung_cents(MALKAUNS)
    assert odds(contour(cents), "hindustani")[MALKAUNS.name] > SURE
    assert odds(contour(cents - 300), "hindustani")[MALKAUNS.name] < 0.01


def test_rests_and_the_frame_rate_change_little():
    cents = sung_cents(HINDOLAM)
    plain = odds(contour(cents))
    assert odds(contour(cents[::2], rate_hz=50)) == pytest.approx(plain, abs=0.01)
    assert odds(contour(np.r_[np.full(6000, np.nan), cents])) == pytest.approx(plain, abs=0.01)


@pytest.mark.parametrize(
    ("melody", "tradition", "cause"),
    [
        (np.full(1000, 220.0), None, "Give a mirdb.Contour"),
        ("concert.mp3", None, "Give a mirdb.Contour"),
        (mirdb.Contour(np.full(1000, 220.0)), None, "tonic_hz"),
        (mirdb.Contour([], tonic_hz=220), None, "0.0 s of melody"),
        (mirdb.Contour(np.zeros(6000), tonic_hz=220), None, "0.0 s of melody"),
        (contour(np.zeros(200)), None, "2.0 s of melody"),
        (contour(np.zeros(1000)), "jazz", "carnatic or hindustani, not 'jazz'"),
        (contour(np.zeros(1000)), 1, "carnatic or hindustani, not 1"),
    ],
)
def test_bad_input_is_refused_with_its_cause(melody, tradition, cause):
    with pytest.raises(InputError, match=cause):
        mirdb.suggest_ragas(melody, tradition)


def test_too_little_melody_is_skipped():
    with pytest.raises(Skipped, match="too little melody"):
        recognise(*heard(notes_cents([0, 2, 4, 7])))


@pytest.mark.parametrize(
    "semitones", [[0] * 100, np.random.default_rng(0).integers(0, 12, 100)], ids=["Sa", "random"]
)
def test_a_melody_in_no_raga_is_unknown(semitones):
    found = recognise(*heard(notes_cents(semitones)))
    assert (found.summary()["label"], "too weak" in found.note) == ("unknown", True)


def test_a_ragamalika_is_unknown_though_each_of_its_ragas_is_named():
    parts = [sung_cents(each, 100) for each in (MALKAUNS, BHUPALI)]
    *alone, chain = (
        recognise(*heard(each), tradition="hindustani") for each in (*parts, np.concatenate(parts))
    )
    assert [each.raga for each in alone] == [MALKAUNS.name, BHUPALI.name]
    assert (chain.raga, "rāgamālikā" in chain.note) == ("", True)


def test_the_shortlist_gives_each_svaras_share():
    found = recognise(
        *heard(notes_cents([0, 3, 5, 8, 10, 12, 10, 8, 5, 3] * 10)), tradition="carnatic"
    )
    assert dict(found.svaras) == pytest.approx(
        dict.fromkeys(["S", "G2", "M1", "D1", "N2"], 0.2), abs=0.01
    )


def test_a_phrase_is_counted_and_placed_only_where_it_was_sung():
    _, melody = heard(notes_cents([0, 1, 4, 6, 6, 10, 12, 0, 4, 6, 10, 12]))
    (found,) = telling_phrases(INVENTED, [], melody, named_positions(INVENTED, melody.cents))
    assert (found.svaras, found.count) == ("G3 M2 N2", 2)
    assert (found.start_s, found.end_s) == pytest.approx((2 * NOTE_S, 6 * NOTE_S), abs=0.06)


def test_a_raga_with_no_recording_is_suggested_and_an_example_makes_it_likelier():
    ragas = (INVENTED, *CARNATIC)
    asked = views_and_melody(sung_cents(INVENTED, 30))
    example, _ = views_and_melody(sung_cents(INVENTED)[::-1])
    before, after = (
        {each.name: each.probability for each in ranked(*asked, ragas, own, chain=False).candidates}
        for own in ({}, {key_of(INVENTED): as_known(example, INVENTED)})
    )
    assert after[INVENTED.name] > before[INVENTED.name]


def test_only_a_raga_that_is_ruled_out_disagrees():
    views, _ = views_and_melody(sung_cents(HINDOLAM))
    assert [disagrees(views, each, CARNATIC) for each in (HINDOLAM, KALYANI)] == [False, True]


@pytest.mark.parametrize(
    ("raga", "semitones", "by_pitch", "by_grammar"),
    [
        (TODI, [0, 1, 2.2, 5, 7], "S r R m P", "S r g m P"),  # the oscillated ga lies low
        (BHUPALI, [7, 9, 11.3, 9, 7], "P D N D P", "P D S D P"),  # a slide falls short of Sa
    ],
)
def test_the_grammar_names_a_note_as_one_of_the_ragas_svaras(raga, semitones, by_pitch, by_grammar):
    _, melody = heard(notes_cents(semitones))
    named = in_raga(melody, raga)
    assert (" ".join(melody.svaras), " ".join(named.svaras)) == (by_pitch, by_grammar)
    assert {SVARAS[each] for each in np.flatnonzero(named.svara_shares)} == set(by_grammar.split())
    assert np.array_equal(named.cents, melody.cents)


def test_most_real_concert_pieces_have_their_raga_among_the_first_three(corpus):
    found = [
        track.raga.name in list(odds(track.contour))[:3]
        for track in raga_tracks(corpus, "valid")
        if track.raga in CARNATIC and track.row["source"] in ("cmr", "saraga")
    ]
    assert len(found) >= 10
    assert np.mean(found) >= 0.6
