import re
from dataclasses import replace

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from mirdb.catalog.corrections import correct
from mirdb.catalog.models import Collection
from tests import factories, known_results

MARKUP = '<img src=x>"</script>'


def titles(answer):
    return [track.title for track, _ in answer.context["results"]]


def words(answer):
    return " ".join(re.sub(r"<[^>]+>", " ", answer.text).split())


def test_the_home_page_finds_what_the_api_finds(visitor):
    factories.make_track("Ninnukori", gender="female", nasality="nasal", raga="Mohanam")
    factories.make_track(
        "Koluvamaregada", gender="male", nasality="oral", raga="Tōḍi", tonic_hz=140
    )
    factories.make_track("Hidden", gender="male", raga="Todi", published=False)
    for query, expected in [
        ("", ["Koluvamaregada", "Ninnukori"]),
        ("gender=female&nasality=nasal", ["Ninnukori"]),
        ("q=thodi", ["Koluvamaregada"]),
        ("tonic_min=200", ["Ninnukori"]),
        ("sort=-tonic&page_size=1&page=2", ["Koluvamaregada"]),
    ]:
        from_api = [
            each["title"] for each in visitor.get(f"/api/v1/tracks/?{query}").json()["results"]
        ]
        assert titles(visitor.get(f"/?{query}")) == from_api == expected


def test_a_bad_filter_names_the_allowed_values_and_keeps_the_rest_of_the_search(visitor):
    answer = visitor.get("/?q=todi&gender=tenor")
    assert answer.status_code == 400
    assert "female, male, mixed, unknown" in answer.text
    assert 'href="/?q=todi"' in answer.text


def test_an_empty_list_says_what_to_do_next(visitor, curator):
    assert "sign in to upload" in words(visitor.get("/"))
    assert "Upload recordings" in words(curator.get("/"))
    factories.make_track()
    assert "Remove a filter" in words(visitor.get("/?gender=male"))
    assert "Go to the first page" in words(visitor.get("/?page=9"))


def test_a_curators_tag_is_marked_and_the_machines_stays_in_sight(visitor):
    track = factories.make_track(gender="male", confidence=0.61)
    assert "male 61%" in words(visitor.get("/"))
    correct(track, "gender", "female")
    correct(track, "nasality", "nasal")

    listed, shown = words(visitor.get("/")), words(visitor.get(f"/tracks/{track.pk}/"))

    assert "female , corrected by a curator nasal , confirmed by a curator" in listed
    assert "female ✓ Corrected by a curator" in shown
    assert "machine&#x27;s tag male, with 61% confidence" in shown.replace("'", "&#x27;")


def test_an_instrument_is_not_said_to_sing(visitor):
    track = factories.make_track()
    assert "Pitch of the voice" in words(visitor.get(f"/tracks/{track.pk}/"))
    played = replace(known_results.pitch(4, 220), followed="instrument")
    factories.store_result(track, "pitch", played)

    page = visitor.get(f"/tracks/{track.pk}/").text

    assert "Pitch of the instrument" in page
    assert not re.search(r"Pitch of the voice|\bsung\b|voiced|Usual range", page, re.IGNORECASE)


def test_the_track_page_says_what_its_tags_mean_and_why_one_is_missing(visitor):
    track = factories.make_track(nasality="unknown", confidence=0.55)
    for analysis in ("gender", "tala"):
        factories.store_result(track, analysis, None)

    shown = words(visitor.get(f"/tracks/{track.pk}/"))

    assert "not anyone's identity" in shown
    assert "phonetic labels" in shown and "not from listeners' ratings" in shown
    assert "Perceived voice unknown There is nothing to hear." in shown
    assert "Beats and sama Skipped: There is nothing to hear." in shown
    assert "Nasality between nasal and oral score 0.50 Too few voices here" in shown


def test_only_a_curator_gets_controls(member, curator):
    url = f"/tracks/{factories.make_track().pk}/"
    assert "data-change" in curator.get(url).text
    assert "data-change" not in member.get(url).text


def test_markup_in_any_field_stays_text(curator):
    fields = dict.fromkeys(("artist", "album", "raga", "tala", "tradition", "description"), MARKUP)
    for _ in range(2):  # each is the other's similar voice
        track = factories.make_track(
            MARKUP, file_name="<img src=x>.wav", collections=[MARKUP], **fields
        )
    collection = Collection.objects.get().pk
    for url, query in [
        ("/", {"q": MARKUP, "artist": MARKUP}),
        (f"/tracks/{track.pk}/", {}),
        ("/collections/", {}),
        (f"/collections/{collection}/", {}),
    ]:
        page = curator.get(url, query).text
        assert "&lt;img src=x&gt;" in page and "<img src=x" not in page, url


def test_a_collection_with_nothing_published_has_no_dashboard_for_visitors(visitor, curator):
    factories.make_track(published=False, collections=["Embargoed"])
    url = f"/collections/{Collection.objects.get().pk}/"
    assert (visitor.get(url).status_code, curator.get(url).status_code) == (404, 200)
    assert "Embargoed" not in visitor.get("/collections/").text


@pytest.mark.parametrize("page", ["/", "/collections/", "/overview/", "/tracks/{pk}/"])
def test_queries_do_not_grow_with_results(curator, page):
    def add(numbers):
        for number in numbers:
            name = f"Name {'bcdfgk'[number]}"
            track = factories.make_track(name, duration_s=1.5, artist=name, collections=[name])
        with CaptureQueriesContext(connection) as queries:
            assert curator.get(page.format(pk=track.pk)).status_code == 200
        return len(queries)

    assert add(range(2)) == add(range(2, 6))
