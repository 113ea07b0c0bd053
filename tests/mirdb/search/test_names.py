"""Filters and facets on whole names, in any script."""

import pytest

from mirdb.search.tracks import TRACKS
from tests.mirdb.search.test_terms import DIFFERENT, SPELLINGS
from tests.rows import track_row

pytestmark = pytest.mark.django_db

RAGAS = [line.split(", ") for line in SPELLINGS.strip().split("\nAdi,")[0].splitlines()]
RAGAS.append(["Gowla", "Gowlai", "Raga Gaula", "கௌளை"])


def titles(**asked):
    found = TRACKS.matching(TRACKS.parse(asked), None)
    return sorted(found.values_list("title", flat=True))


def raga_facet(**asked):
    [facet] = [each for each in TRACKS.facets(TRACKS.parse(asked), None) if each.name == "raga"]
    return facet.values


def test_each_spelling_of_a_raga_finds_all_of_them_and_they_are_one_row():
    for spellings in RAGAS:
        for name in spellings:
            track_row(name, raga=name)
    for spellings in RAGAS:
        for name in spellings:
            assert titles(raga=name) == sorted(spellings), name
        assert [each.count for each in raga_facet(raga=name) if each.selected] == [len(spellings)]


def test_different_ragas_stay_apart():
    # The table of rāgas knows these two as spellings of Bhūpāli and Ranjani.
    names = [name for name in DIFFERENT.split() if name not in ("Bhoop", "Ranjini")]
    for name in names:
        track_row(name, raga=name)
    assert [name for name in names if titles(raga=name) != [name]] == []
    assert {each.count for each in raga_facet()} == {1}


def test_a_tala_is_found_with_the_word_for_tala_joined_or_apart():
    track_row("Bandish", effective_tala="Rupak")
    assert titles(q="rupak taal") == titles(q="rupaktaal") == ["Bandish"]


def test_an_unknown_filter_is_named(visitor, curator):
    track_row()
    answer = visitor.get("/api/v1/tracks/?ragam=Todi&gender=&page=1").json()
    assert (answer["count"], answer["ignored"]) == (1, ["ragam"])
    for route in ("facets/", "export.csv"):
        assert visitor.get(f"/api/v1/tracks/{route}?r%0Aa=1")["Ignored-Parameters"] == "r%0Aa"
    for page in ("/", "/neurons/", "/curate/recordings/"):
        assert "no such filter: <code>&lt;b&gt;</code>" in curator.get(f"{page}?<b>=1").text
        assert "no such filter" not in curator.get(f"{page}?q=a").text
