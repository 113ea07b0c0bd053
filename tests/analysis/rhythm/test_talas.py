import json

import pytest

from analysis.errors import InputError
from analysis.rhythm.talas import Tala, find_tala, shipped_talas

SPELLINGS = {
    ("ādi", 8): [
        "Adi",
        "Aadhi Thalam",
        "adi tala",
        "Adi (2 kalai)",
        "Adi - tisra nadai",
        "ஆதி தாளம்",
    ],
    ("rūpaka", 3): ["Rupakam", "roopaka", "Rupaka Talam"],
    ("miśra cāpu", 7): ["Mishra Chapu", "misra chaapu", "MisraCapu"],
    ("khaṇḍa cāpu", 5): ["Kanda Chapu", "khanda-chapu"],
    ("aṭa", 14): ["atta", "Ata tala", "Khanda Jathi Ata"],
    ("tīntāl", 16): ["Teentaal", "teen taal", "Tritaal", "drut tintal", "तीन ताल"],
    ("ektāl", 12): ["Ektaal", "Vilambit Ek Taal", "ektala"],
    ("jhaptāl", 10): ["Jhap Taal", "japtal", "Madhya laya Jhaptaal"],
    ("rūpak", 7): ["Roopak", "rupak taal", "Taal Rupak"],
    ("dādrā", 6): ["Dadra"],
    ("keharwā", 8): ["Kaharwa", "keherva", "Kehrwa"],
    ("cautāl", 12): ["Chautaal", "Choutal"],
}


@pytest.mark.parametrize(("expected", "spellings"), SPELLINGS.items())
def test_a_tala_is_found_by_its_usual_spellings(expected, spellings):
    assert {(tala.name, tala.beats) for tala in map(find_tala, spellings)} == {expected}


@pytest.mark.parametrize("name", ["", "tala", "waltz", "()", "vilambit"])
def test_other_words_name_no_tala(name):
    assert find_tala(name) is None


def test_no_two_shipped_talas_share_a_spelling():
    for tala in shipped_talas():
        assert all(find_tala(name) is tala for name in (tala.name, *tala.aliases))


def test_a_curators_tala_comes_before_a_shipped_one():
    slow = Tala("Adi 2 kalai", 16)
    assert find_tala("ādi (2 kaḷai)", [slow]) is slow
    assert find_tala("adi", [slow]).beats == 8


def test_a_tala_survives_json():
    for tala in shipped_talas():
        assert Tala.from_json(json.loads(json.dumps(tala.as_json()))) == tala


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"beats": 1}, "from 2 to"),
        ({"beats": "9"}, "whole number"),
        ({"sections": [4, 4]}, "add up to 8"),
        ({"sections": "45"}, "must be a list"),
        ({"theka": ["dha"]}, "each of 9 beats"),
        ({"tempo_bpm": [90, 60]}, "slower first"),
        ({"name": " "}, "needs a name"),
        ({"matras": 9}, "may have"),
    ],
)
def test_a_tala_that_does_not_add_up_is_refused_with_the_cause(change, message):
    with pytest.raises(InputError, match=message):
        Tala.from_json({"name": "matta", "beats": 9, **change})
