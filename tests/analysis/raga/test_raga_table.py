"""The shipped rāgas, a curator's entries, and finding a rāga by its name."""

from collections import Counter, defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.raga.table import THATS, find_raga, melakarta_scale, raga_from, shipped_ragas
from analysis.results.melody import SVARAS

RAGAS = shipped_ragas()
MELAKARTAS = RAGAS[:72]
ENTRY = {
    "name": "Mōhanam",
    "tradition": "carnatic",
    "parent": "Harikambhoji",
    "ascent": "S R G P D S'",
    "descent": "S' D P G R S",
}


def carnatic(text):
    return find_raga(text, RAGAS, "carnatic")


def test_the_table_has_the_common_janyas_and_hindustani_ragas_with_their_phrases():
    with_phrases = Counter(raga.tradition for raga in RAGAS[72:] if raga.phrases)
    assert with_phrases["carnatic"] >= 150
    assert with_phrases["hindustani"] >= 75
    assert {len(raga.phrases) for raga in RAGAS} <= {0, 2, 3, 4, 5}
    assert all(raga.phrases and raga.dwelt_on for raga in RAGAS if raga.heard == "often")


def test_the_melakartas_are_72_different_scales_of_seven_svaras():
    assert len({raga.positions for raga in MELAKARTAS if len(raga.positions) == 7}) == 72
    assert all(raga.parent == raga.name for raga in MELAKARTAS)


@pytest.mark.parametrize(
    ("number", "name", "scale"),
    [
        (1, "Kanakangi", "S R1 G1 M1 P D1 N1"),
        (8, "Hanumatodi", "S R1 G2 M1 P D1 N2"),
        (15, "Mayamalavagowla", "S R1 G3 M1 P D1 N3"),
        (22, "Kharaharapriya", "S R2 G2 M1 P D2 N2"),
        (36, "Chalanata", "S R3 G3 M1 P D3 N3"),
        (51, "Kamavardhini", "S R1 G3 M2 P D1 N3"),
        (65, "Mechakalyani", "S R2 G3 M2 P D2 N3"),
        (72, "Rasikapriya", "S R3 G3 M2 P D3 N3"),
    ],
)
def test_a_melakartas_number_gives_its_scale(number, name, scale):
    raga = carnatic(name)
    assert raga is MELAKARTAS[number - 1]
    assert " ".join(melakarta_scale(number)) == raga.notation(raga.positions) == scale


def test_every_raga_fits_its_parent_but_for_its_foreign_svaras():
    scales = {raga.name: set(raga.positions) for raga in MELAKARTAS}
    scales |= {name: set(map(SVARAS.index, scale.split())) for name, scale in THATS.items()}
    for raga in RAGAS:
        assert set(raga.positions) - scales[raga.parent] == set(raga.foreign), raga.name
        assert {s % 12 for phrase in raga.phrases for s in phrase} <= set(raga.positions)


def test_a_position_is_named_by_the_ragas_grammar():
    assert [carnatic(name).svara(3) for name in ("Todi", "Nata")] == ["G2", "R3"]
    assert [carnatic(name).svara(14) for name in ("Kalyani", "Varali")] == ["R2", "G1"]
    assert find_raga("Kafi", RAGAS).svara(3) == "g"


def test_every_spelling_names_its_own_raga_and_no_other_of_its_tradition():
    for raga in RAGAS:
        for spelling in (raga.name, *raga.spellings):
            assert find_raga(spelling, RAGAS, raga.tradition) is raga, spelling


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("  RAAG  Bhoopaali ", "Bhūpālī"),
        ("Rāga Yaman", "Yaman"),
        ("shankaraabharanam ragam", "Śaṅkarābharaṇam"),
        ("Sankarabharana", "Śaṅkarābharaṇam"),
        ("reeti-goula", "Rītigauḷa"),
        ("Kalyaanni", "Kalyāṇi"),
        ("Kalyan", "Yaman"),
        ("kanada", "Kānaḍa"),
        ("Kaanadaa", "Kānaḍa"),
        ("Kannadaa", "Kannaḍa"),
        ("Saranga", "Sāraṅga"),
        ("Bhairav", "Bhairav"),
    ],
)
def test_a_raga_is_found_however_it_is_usually_spelt(text, name):
    assert find_raga(text, RAGAS).name == name


@pytest.mark.parametrize("text", ["", "raga", "?", "ragamalika", "Kalyanam Todi", "Kedara"])
def test_what_names_no_one_raga_finds_none(text):
    assert find_raga(text, RAGAS) is None


@pytest.mark.parametrize("text", ["Tōḍi", "thodi", "Bhairavī", "Shree"])
def test_only_the_tradition_tells_namesakes_apart(text):
    assert find_raga(text, RAGAS) is None
    assert carnatic(text).positions != find_raga(text, RAGAS, "hindustani").positions


def test_a_curators_entry_replaces_the_shipped_one_of_its_name():
    own = raga_from(ENTRY)
    assert find_raga("mohanam", [own, *RAGAS]) is own


def test_both_notations_and_typographic_marks_read_alike():
    typed = ENTRY | {"tradition": "Carnatic", "parent": 28, "ascent": " s R₂ g3\tP D2 S’\n"}
    assert raga_from(typed) == raga_from(ENTRY)
    raga = raga_from(ENTRY | {"phrases": ["D, S G'", ""], "heard": None})
    assert (raga.ascent, raga.phrases) == ((0, 2, 4, 7, 9, 12), ((-3, 0, 16),))


def test_every_raga_survives_being_stored():
    assert tuple(raga_from(raga.as_json()) for raga in RAGAS) == RAGAS


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"name": " "}, "needs a name"),
        ({"tradition": "western"}, "Mōhanam: the tradition must be"),
        ({"arohana": "S R G"}, "'arohana' is not a field"),
        ({"parent": 73}, "73 is not a melakarta"),
        ({"tradition": "hindustani"}, "not a thāṭ"),
        ({"ascent": "SRGPD"}, "'SRGPD', in ascent, is not a svara"),
        ({"ascent": "S, R, G, P, D, S'"}, "A comma marks the lower octave"),
        ({"ascent": "S R G M P"}, "Harikāmbhōji has no M2"),
        ({"descent": ""}, "the descent needs"),
        ({"descent": ["S", "D"]}, "write descent as text"),
        ({"foreign": "n"}, "N2 is in Harikāmbhōji"),
        ({"phrases": ["G m P"]}, "M1, in G3 M1 P, is not in the ascent"),
        ({"phrases": "G P"}, "phrases must be a list"),
        ({"dwelt_on": "N"}, "N3"),
        ({"heard": "daily"}, "heard must be"),
        ({"madhyama_sruti": "no"}, "true or false"),
    ],
)
def test_a_faulty_entry_is_refused_with_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        raga_from(ENTRY | change)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(sorted(RAGAS[0].as_json())),
    st.none() | st.integers() | st.text("SRGmPn123', ") | st.lists(st.text("SRGP', ")),
)
def test_any_entry_is_refused_or_can_be_stored(key, value):
    try:
        raga = raga_from(ENTRY | {key: value})
    except InputError:
        return
    assert raga_from(raga.as_json()) == raga


def test_every_raga_that_the_corpus_names_is_spelt_so_in_the_table(corpus):
    named = {("carnatic", str(name)) for name in corpus.arrays("raga", "histograms.npz")["raga"]}
    for part in ("raga", "phrases", "alapana", "concert", "instruments", "tala"):
        named |= {(row["tradition"], row["raga"]) for row in corpus.rows(part)}
    spelt = {(raga.tradition, spelling) for raga in RAGAS for spelling in raga.spellings}
    assert {name for _, name in named - spelt} <= {"", "na", "ragamalika"}


def held_counts(cents, rate_hz):
    """How many quarter seconds stay within 60 cents at each position, apart from Sa and Pa.

    Those two are most of what is held and are in nearly every scale, so they would hide a mistake.
    """
    length = round(rate_hz / 4)
    windows = cents[: len(cents) // length * length].reshape(-1, length).astype(float)
    held = windows[(np.ptp(windows, axis=1) < 60) & (windows[:, 0] > np.iinfo(np.int16).min)]
    positions = np.round(held.mean(axis=1) / 100).astype(int) % 12
    return np.bincount(positions[~np.isin(positions, (0, 7))], minlength=12)


def test_the_notes_held_in_a_ragas_recordings_lie_on_its_scale(corpus):
    counts = defaultdict(int)
    for row in corpus.rows("raga"):
        if row["split"] != "test" and row["raga"] != "ragamalika":
            raga = find_raga(row["raga"], RAGAS, row["tradition"])
            counts[raga] += held_counts(
                corpus.arrays("raga", row["path"])["cents"], int(row["rate"])
            )
    held = {raga: count / count.sum() for raga, count in counts.items() if count.sum() >= 20}
    on_scale = {raga.name: shares[list(raga.positions)].sum() for raga, shares in held.items()}
    assert len(held) >= 25
    assert {name: share for name, share in on_scale.items() if share < 0.8} == {}
    elsewhere = [shares[list(other.positions)].sum() for shares in held.values() for other in held]
    assert np.median(list(on_scale.values())) > 0.97
    assert np.median(elsewhere) < 0.9
