"""Phrases planted in random melodies, so that each answer is known."""

import io

import numpy as np
import pytest

from analysis.contours import Contour
from analysis.errors import InputError
from analysis.phrases.copies import find_copies
from analysis.phrases.frames import SA
from analysis.phrases.index import PhraseIndex, arrays_of
from analysis.phrases.search import find_phrase
from analysis.phrases.svaras import readings

PHRASE = np.repeat([400.0, 500, 700, 900, 1100, 1200, 900, 200], 35)


def melody(seed, seconds, timing=None):
    notes = np.random.default_rng(seed).choice([0.0, 200, 400, 500, 700, 900, 1100], seconds * 6)
    lengths = np.random.default_rng(timing or seed).integers(12, 50, len(notes))
    return np.repeat(notes, lengths)[: seconds * 100]


def sped(cents, speed):
    return cents[np.arange(0, len(cents) - 1, speed).astype(int)]


def sung(cents, tonic_hz=150.0):
    return Contour.from_cents(cents, 100, tonic_hz)


def planted(phrase, tonic_hz=150.0):
    return sung(np.r_[melody(1, 20), phrase, melody(2, 20)], tonic_hz)


@pytest.fixture(scope="module")
def index():
    """Enough that it is not simply scanned."""
    index = PhraseIndex()
    for seed in range(10, 22):
        index.add(seed, sung(melody(seed, 300)))
    stored = io.BytesIO()
    np.savez_compressed(stored, **arrays_of(planted(sped(PHRASE, 1.2))))
    index.add("with", np.load(io.BytesIO(stored.getvalue())))
    index.add("no tonic", planted(PHRASE + 1730, None))
    index.add("empty", Contour([]))
    return index


@pytest.mark.parametrize(("speed", "octave"), [(1, 0), (0.5, 1), (1.3, -1), (2, 0)])
def test_a_phrase_is_found_at_any_tonic_octave_and_speed(speed, octave):
    contours = {"a": sung(melody(3, 40)), "b": planted(sped(PHRASE, speed) + 1200 * octave, 207)}
    best = find_phrase(sung(PHRASE), contours)[0]
    assert (best.key, best.shift_cents) == ("b", -1200 * octave)
    assert (best.start_s, best.end_s) == pytest.approx((20, 20 + 2.8 / speed), abs=0.3)


def test_a_hit_ends_no_later_than_its_contour():
    whole = sung(np.r_[PHRASE, 200])
    assert find_phrase(whole, {"a": whole})[0].end_s == 2.81


def test_other_svaras_match_only_where_a_tonic_is_missing():
    query = sung(PHRASE)
    assert find_phrase(query, {"a": planted(PHRASE + 330)})[0].distance > 40
    best = find_phrase(query, {"a": planted(PHRASE + 330, None)})[0]
    assert (best.start_s, best.distance, best.shift_cents) == pytest.approx((20, 0, -330), abs=3)


@pytest.mark.parametrize(
    ("text", "semitones"),
    [
        ("S R2 G3 M1", [[0, 2, 4, 5]]),
        ("S r G m P", [[0, 1, 4, 5, 7]]),
        ("G P G S'", [[3, 7, 3, 0], [4, 7, 4, 0]]),
        ("pa dha Ṡ", [[7, 8, 0], [7, 9, 0]]),
        ("s,pn3", [[0, 0, 7, 11]]),
    ],
)
def test_typed_svaras_are_read_as_musicians_write_them(text, semitones):
    assert [((each[::9] - SA) // 100).tolist() for each in readings(text)] == semitones


def test_a_ragas_scale_settles_bare_letters():
    assert len(readings("G M P D", scale=["g", "m", "P", "d"])) == 1


def test_bare_letters_find_the_variety_that_is_sung():
    best = find_phrase("G M P D N S' D R", {"a": planted(PHRASE)})[0]
    assert best.start_s == pytest.approx(20, abs=0.2)


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        (Contour(np.zeros(300)), "silent"),
        (Contour(np.full(300, 5e-324)), "silent"),
        (Contour([]), "silent"),
        (Contour(np.full(20, 200)), "too short"),
        (Contour(np.full(4000, 200)), "too long"),
        ("G M", "too short"),
        ("G M " * 50, "too long"),
        ("G X P", "'X' is not a svara"),
        ("G M3 P", "no svara M3"),
        ([200, 300], "A query is a Contour"),
    ],
)
def test_an_unusable_query_says_why(query, cause):
    with pytest.raises(InputError, match=cause):
        find_phrase(query, {"a": planted(PHRASE)})


@pytest.mark.parametrize(
    "arguments", [(["a"],), (np.ones((3, 3)),), ([np.inf],), ([200], 0), ([200], 100, np.nan)]
)
def test_a_contour_is_checked_at_the_door(arguments):
    with pytest.raises(InputError):
        Contour(*arguments)


def test_silent_and_tiny_contours_give_no_hits():
    contours = {"a": Contour([]), "b": Contour(np.zeros(900)), "c": Contour([200])}
    assert find_phrase(sung(PHRASE), contours) == []
    assert PhraseIndex().search(sung(PHRASE)) == []


@pytest.mark.parametrize("tonic_hz", [150.0, None])
def test_the_index_finds_what_is_planted(index, tonic_hz):
    hits = index.search(sung(PHRASE, tonic_hz), limit=2)
    assert {(hit.key, round(hit.start_s)) for hit in hits} == {("with", 20), ("no tonic", 20)}


def test_the_index_searches_only_what_is_allowed(index):
    hits = index.search(sung(PHRASE), allowed=range(10, 20))
    assert len(hits) == 50
    assert {hit.key for hit in hits} <= set(range(10, 20))
    assert index.search(sung(PHRASE), allowed=[]) == []


def test_a_removed_contour_is_no_longer_found():
    index = PhraseIndex()
    index.add("a", planted(PHRASE))
    assert index.search(sung(PHRASE))
    index.remove("a")
    assert index.search(sung(PHRASE)) == []


def test_a_fast_dub_of_an_excerpt_is_a_copy_but_another_rendition_is_not(index):
    dub = sung(sped(melody(12, 300)[6000:9000], 1.03) + 51, None)
    (copy,) = find_copies(dub, index)
    assert copy.key == 12
    assert copy.other_start_s == pytest.approx(60, abs=0.2)
    assert copy.speed == pytest.approx(1.03, abs=0.01)
    assert find_copies(sung(melody(12, 300, timing=99)[:3000]), index) == []
