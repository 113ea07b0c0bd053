"""A voice's place among the others, and what pages say of nasality and of confidence."""

import importlib
from dataclasses import replace

import pytest
from django.apps import apps
from django.test import Client
from django.utils.html import strip_tags

from mirdb.catalog import effective
from mirdb.catalog.models import Track
from mirdb.review.changes import edit
from mirdb.search import counting
from mirdb.search.overview import overview
from mirdb.search.places import Places
from tests import known_results
from tests.factories import make_track, store_result
from tests.rows import track_row

pytestmark = pytest.mark.django_db


def voices(scores, model="other", **columns):
    return [
        track_row(f"{model} {score:g}", nasality_score=score, nasality_model=model, **columns)
        for score in scores
    ]


def found(query, route="tracks"):
    results = Client().get(f"/api/v1/{route}/?page_size=100&{query}").json()["results"]
    return [each["title"] for each in results]


def words(client, address):
    return " ".join(strip_tags(client.get(address).text).split())


def scored(track, label="unknown", score=0.5, **fields):
    result = known_results.nasality(4, label, score, max(score, 1 - score))
    store_result(track, "nasality", replace(result, **fields))
    return track


def test_a_place_is_among_the_visible_voices_of_the_same_model(visitor, curator):
    ninth = voices(n / 20 for n in range(11))[8]
    voices([0.9] * 10, published=False)
    voices([0.01] * 7, model="network")

    shown = visitor.get(f"/api/v1/tracks/{ninth.pk}/").json()
    assert (shown["nasality_place"], shown["nasality_voices"]) == (0.8, 11)
    # Wilson's interval for 8 of 10.
    ends = shown["nasality_place_low"], shown["nasality_place_high"]
    assert ends == pytest.approx((0.541, 0.931), abs=0.001)
    assert curator.get(f"/api/v1/pieces/{ninth.pk}/").json()["nasality_place"] == 0.4
    assert "more nasal than 8 in 10 voices here" in words(visitor, "/?sort=-nasality_score")


def test_the_interval_narrows_with_more_voices_and_widens_with_the_scores_own():
    (own,) = voices([0.505])
    voices(n / 10 + 0.05 for n in range(10))
    few = Places(None).of(own)
    voices(n / 40 + 0.01 for n in range(40))
    many = Places(None).of(own)
    own.nasality_low, own.nasality_high = 0.2, 0.55
    vague = Places(None).of(own)

    assert few.low < many.low < many.share == 0.5 < many.high < few.high
    assert vague.low < 0.2 and many.high < vague.high < 0.7


def test_too_few_voices_give_no_place_and_still_a_most_nasal_one(visitor):
    voices([0.3, 0.4, 0.5])
    track_row("No voice")
    (shown,) = visitor.get("/api/v1/tracks/?nasality_place_min=0.9").json()["results"]
    assert (shown["nasality_score"], shown["nasality_place"]) == (0.5, None)
    assert "too few voices here" in words(visitor, "/?nasality_place_min=0.9")
    assert found("nasality_place_min=1") == ["other 0.5"]
    assert found("nasality_place_max=0") == ["other 0.3"]
    assert found("nasality_place_min=0.41&nasality_place_max=0.42") == ["other 0.4"]
    assert found("nasality_place_min=0.9&nasality_place_max=0.1") == []
    assert visitor.get("/api/v1/tracks/?nasality_place_min=90").status_code == 400


def test_the_most_nasal_tenth_of_the_women_is_taken_among_the_women(visitor):
    voices((n / 100 for n in range(20)), gender="female")
    voices([0.8, 0.9], gender="male")
    voices([0.7], gender="female", published=False)
    tenth = "gender=female&nasality_place_min=0.9"

    assert found(tenth) == found(tenth, "pieces") == ["other 0.19", "other 0.18"]
    assert len(found("gender=female&nasality_place_max=0.7")) == 14
    assert visitor.get(f"/api/v1/tracks/export.csv?{tenth}").getvalue().count(b"\n") == 3
    link = visitor.get("/?gender=female").context["place_options"][0]
    assert link.label == "Most nasal tenth" and "2 tracks" in words(visitor, f"/{link.url}")


def test_two_models_scores_are_never_compared(visitor):
    sung = {"artist": "Aruna", "recorded": "1984"}
    voices([0.1, 0.2, 0.6], **sung)
    voices([0.5, 0.9], model="network", **sung)
    track_row("No voice")

    assert found("sort=-nasality_score") == [
        *("other 0.6", "other 0.2", "other 0.1", "network 0.9", "network 0.5", "No voice")
    ]
    assert found("nasality_place_min=0.9") == ["network 0.9", "other 0.6"]
    (bar,) = overview(None).nasality_by_artist
    assert (bar.value, bar.count) == (pytest.approx(0.3), len(found(bar.search[1:])))
    plotted = visitor.get("/performers/?name=Aruna").context["plotted"]["sung"]
    assert [each["nasality_score"] for each in plotted] == [0.1, 0.2, 0.6, None, None]


@pytest.mark.parametrize(
    "differing", [{"version": 2}, {"weights": "other"}, {"parameters": {"stage": {"bias": 1}}}]
)
def test_an_earlier_version_other_weights_and_a_refit_are_each_another_model(differing):
    *alike, apart = (scored(make_track(), model="network") for _ in range(3))
    apart.runs.filter(analysis="nasality").update(**differing)
    for track in (*alike, apart):
        effective.refresh(track)
    assert [Places(None).of(track).voices for track in (*alike, apart)] == [2, 2, 1]


def test_a_large_archive_is_placed_by_a_sample(monkeypatch):
    rows = voices(n / 100 for n in range(80))
    voices([0.99], model="network")
    limits = {"SMALL_ARCHIVE": 0, "MOST_COUNTED": 40, "SAMPLED": 35, "FIRST_LOTS": 3000}
    for limit, value in limits.items():
        monkeypatch.setattr(counting, limit, value)

    place = Places(None).of(rows[40])
    assert (place.share, place.voices) == (pytest.approx(0.5, abs=0.3), pytest.approx(80, abs=35))
    most = found("nasality_place_min=0.9&sort=-nasality_score")
    assert most[0] == "other 0.79" and len(most) < 30
    assert found("sort=-nasality_score")[-2:] == ["other 0", "network 0.99"]


def test_pages_say_why_there_is_no_label(visitor):
    fields = {"model": "network", "interval": (0.45, 0.55)}
    between = scored(make_track("Between"), reason="between", **fields)
    brief = scored(make_track("Brief"), reason="too little voice", model="other")
    voices([0.1, 0.2, 0.3, 0.9], model=Track.objects.get(pk=between.pk).nasality_model)

    page = words(visitor, f"/tracks/{between.pk}/")
    assert "between nasal and oral" in page and "too little" not in page.lower()
    assert "more nasal than 8 in 10 voices here (likely 3 to 10 in 10)" in page
    assert "not from listeners" in page
    assert "too little voice" in words(visitor, f"/tracks/{brief.pk}/")
    assert "between nasal and oral" in words(visitor, "/?q=between")
    assert "nasality: too little voice" in words(visitor, "/?q=brief")
    assert found("nasality_reason=between") == ["Between"]


def test_only_a_measured_confidence_is_a_percentage(visitor):
    track = scored(make_track(confidence=0.93), "nasal", 0.87)
    page = words(visitor, f"/tracks/{track.pk}/")
    assert "female, with 93% confidence" in page and "nasal, with clear evidence" in page
    assert "87%" not in page + words(visitor, "/")
    assert visitor.get(f"/api/v1/tracks/{track.pk}/").json()["nasality_confidence"] == 0.87


def test_review_follows_the_voice_and_the_tonic_and_not_a_middling_nasality(curator):
    scored(make_track("Middling", confidence=0.99, published=False), score=0.52)
    doubtful = make_track("Doubtful Sa", confidence=0.99, published=False)
    store_result(doubtful, "tonic", known_results.tonic(220, 0.6))

    def queue():
        waiting = curator.get("/api/v1/review-queue/").json()["results"]
        return [(each["title"], each["review_confidence"]) for each in waiting]

    assert queue() == [("Doubtful Sa", 0.6), ("Middling", 0.99)]
    assert "Middling99%" in words(curator, "/curate/")
    edit(doubtful, {"tonic_hz": 220, "gender": "female"}, user=None)
    Track.objects.update(status="done")
    assert queue() == [("Middling", 0.99), ("Doubtful Sa", 1)]


def test_the_migration_fills_in_what_storing_a_result_would():
    scored(make_track(confidence=0.8)).runs.filter(analysis="nasality").update(
        summary={"label": "unknown", "score": 0.5, "confidence": 0.5}  # as the release stored it
    )
    scored(make_track(), score=0.6, model="other", interval=(0.5, 0.7), reason="between")
    scored(make_track(), reason="too little voice")
    make_track(analysed=False)
    blank = {"nasality_model": "", "nasality_reason": ""}
    blank |= dict.fromkeys(("nasality_low", "nasality_high", "review_confidence"))
    stored = list(Track.objects.values(*blank))
    Track.objects.update(**blank)

    importlib.import_module("mirdb.catalog.migrations.0012_fill_nasality_places").fill(apps, None)
    assert list(Track.objects.values(*blank)) == stored
    assert [each["review_confidence"] for each in stored] == [None, 0.9, 0.9, 0.8]
