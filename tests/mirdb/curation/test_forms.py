"""No form says that it saved what it did not, loses typing, or overwrites a newer edit."""

import re

from django.urls import reverse
from playwright.sync_api import expect

from mirdb.catalog.models import Archive, Collection, NeuronRecording, Track
from mirdb.catalog.results import corrections_of
from mirdb.review.changes import edit
from tests.browser import PHONE
from tests.factories import make_neuron_recording, make_track, make_user, store_result
from tests.mirdb.curation.test_journey import columns, press
from tests.mirdb.dashboards.listening.track_page import drawn, point
from tests.rows import track_row

REFRESH = "import('/static/js/live.js').then((live) => live.refresh())"


def test_a_decision_saves_the_tonic_in_the_box(desk):
    for confidence in (0.6, 0.7):
        make_track(f"At {confidence}", confidence=confidence, published=False, assets=True)
    desk.visit("/curate/")
    expect(desk.locator("#title")).to_have_text("At 0.6")
    desk.keyboard.type("e9a")
    expect(desk.locator("#toasts")).to_contain_text("Type a tonic from 40")
    desk.keyboard.type("e147,68a")
    expect(desk.locator("#title")).to_have_text("At 0.7")
    desk.keyboard.type("vsz")
    expect(desk.locator("#last")).to_contain_text("Undone for At 0.7")
    expect(desk.locator("#tonic")).to_have_value("220")
    desk.keyboard.type("vp")
    expect(desk.locator("#finished")).to_be_visible()
    assert columns("tonic_hz", "published") == [(147.68, True), (165, True)]


def test_an_outdated_collection_form_is_refused_and_keeps_what_was_typed(desk):
    pk = Collection.objects.create(name="Tapes").pk
    desk.visit("/curate/collections/")
    desk.get_by_text("Edit Tapes").click()
    desk.locator("[name=name]").fill("Reels")
    edit(None, {"collection_details": {str(pk): {"description": "Madras"}}}, user=make_user("bala"))
    press(desk, "Save")
    expect(desk.get_by_role("alert")).to_contain_text("bala has since")
    desk.refused(409)
    press(desk, "Save")
    expect(desk.locator("#collections")).to_contain_text("Edit Reels")
    assert list(Collection.objects.values_list("name", "description")) == [("Reels", "Madras")]


def test_the_about_form_saves_after_a_failure_and_after_an_undo(desk):
    recording = make_neuron_recording(assets=True)
    desk.visit(f"/neurons/{recording.pk}/")
    species = desk.get_by_label("Species")

    def saves(expected):
        press(desk, "Save")
        expect(desk.locator("#undo")).to_be_visible()
        assert NeuronRecording.objects.get().species == expected

    species.fill("mouse")
    edit(recording, {"species": "rat", "area": "V1"}, user=make_user("bala"))
    desk.evaluate(REFRESH)
    expect(desk.get_by_label("Area")).to_have_value("V1")
    press(desk, "Save")
    expect(desk.locator("#toasts")).to_contain_text("bala has since set “Species” to “rat”")
    desk.refused(409)
    saves("mouse")
    press(desk, "Undo")
    expect(species).to_have_value("rat")
    species.fill("mouse")
    saves("mouse")


def test_a_typed_title_does_not_pass_to_another_track(desk):
    track_row("First"), track_row("Second")
    desk.visit("/curate/recordings/")
    desk.get_by_label("Select First").check()
    desk.get_by_label("Title").fill("Varnam")
    desk.get_by_label("Artist").fill("Mani")
    desk.get_by_label("Select Second").check()
    expect(desk.get_by_label("Title")).to_have_value("")
    expect(desk.get_by_label("Artist")).to_have_value("Mani")
    desk.get_by_label("Select First").uncheck()
    expect(desk.get_by_label("Title")).to_have_value("Second")
    expect(desk.get_by_label("Artist")).to_have_value("")
    desk.set_viewport_size(PHONE)
    assert desk.locator("h1").bounding_box()["y"] < PHONE["height"] / 4


def test_a_track_with_no_drum_takes_onsets_keeps_typing_and_can_be_deleted(desk):
    track = make_track(stems=True, assets=True)
    store_result(track, "onsets", None)
    desk.visit(f"/tracks/{track.pk}/")
    drawn(desk)
    desk.get_by_label("Tonic in Hz").fill("147,6")
    press(desk, "Edit onsets")
    desk.mouse.click(*point(desk, "onsets", 1.0))
    expect(desk.locator("[data-lane=onsets] .point")).to_have_count(1)
    assert len(corrections_of(track)["onsets"]) == 1
    press(desk, "Undo")
    expect(desk.locator("#selected-onset")).to_have_text("None selected")

    press(desk, "Set the tonic")
    expect(desk.locator("#headlines")).to_contain_text("147.6 Hz")
    press(desk, "Delete the track")
    expect(desk).to_have_url(re.compile("/curate/bin/$"))
    assert Track.objects.binned().count() == 1
    # The page may have asked after its analysis once more before it was left.
    desk.problems[:] = [each for each in desk.problems if "status of 404" not in each]


def test_an_undo_that_opens_the_archive_asks_and_a_lost_session_is_named(desk, curator):
    edit(None, {"private": True}, user=None)
    assert 'data-confirm="This makes the archive public' in curator.get("/curate/history/").text
    desk.visit("/curate/history/")
    desk.context.clear_cookies()
    desk.get_by_role("button", name="Undo").click()
    expect(desk.locator("#toasts")).to_contain_text("You are not signed in any more")
    desk.refused(401)
    assert Archive.is_private()


def test_jobs_say_what_went_wrong_and_what_was_amiss(curator):
    track_row(status="failed", error="FileNotFoundError: [Errno 2] No such file: '/data/x'")
    track_row(warnings=["The file is cut off at 0:03."])
    for page in ("jobs", "upload"):
        text = curator.get(reverse(f"curation:{page}")).text
        assert "A stored file is missing" in text
        assert "cut off at 0:03" in text
        assert "FileNotFoundError" not in text
