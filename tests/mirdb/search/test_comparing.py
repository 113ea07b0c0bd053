import csv
import io
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from mirdb.review import pitch_editing
from mirdb.review.changes import edit
from tests import factories, known_results
from tests.browser import assert_accessible, assert_fits_a_phone
from tests.mirdb.dashboards.listening.track_page import button, drawn
from tests.site import sign_in


def sung(title, artist="Aruna", **details):
    return factories.make_track(title, artist=artist, duration_s=12, **details)


def table(client, name, query):
    text = client.get(f"/api/v1/compare/{name}.csv?{query}").content.decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def test_a_singer_is_the_visible_pieces_that_they_sing(db, visitor, curator):
    sung("Open", raga="Todi", tonic_hz=150)
    sung("Other", raga="Kalyani")
    hidden = sung("Hidden", raga="Thodi", published=False)
    edit(sung("Played", "Bala"), {"performers": "Aruna (violin)"}, user=None)

    def titles(client, query):
        (side,) = client.get(f"/api/v1/compare/?{query}").json()["sides"]
        return sorted(each["title"] for each in side["pieces"])

    assert titles(visitor, "singer=aruna") == ["Open", "Other"]
    assert titles(curator, "singer=Aruna&raga=Todi") == ["Hidden", "Open"]
    assert titles(visitor, "singer=Aruna&raga=Bhairavi") == []
    assert {each["title"] for each in table(visitor, "nasality", "singer=Aruna")} == {
        "Open",
        "Other",
    }
    for route in ("/api/v1/compare/", "/api/v1/compare/gamakas.csv"):
        assert visitor.get(f"{route}?track={hidden.pk}").status_code == 404
        assert visitor.get(f"{route}?{'&singer=Aruna' * 5}").status_code == 400
    page = visitor.get(f"/compare/?track={hidden.pk}&singer=Aruna").content.decode()
    assert "There is no track" in page and "Hidden" not in page


def test_the_tables_hold_the_figures_and_follow_an_edit_of_the_pitch(db, visitor):
    track = sung("=1+1")
    query = f"track={track.pk}"
    svaras = table(visitor, "intonation", query)
    assert [(each["name"], each["svara"], float(each["median_cents"])) for each in svaras] == [
        ("'=1+1", *each) for each in (("S", 0), ("R", 200), ("G", 400), ("P", 700))
    ]
    shapes = table(visitor, "gamakas", query)
    assert [float(each["cents"]) for each in shapes if each["svara"] == "G"] == [400] * 90
    pitch_editing.edit_stretch(track, "silence", 2, None, user=None)
    shares = {each["cents"]: float(each["share"]) for each in table(visitor, "histogram", query)}
    assert {cents: share for cents, share in shares.items() if share} == {"0": 0.5, "200": 0.5}


@pytest.mark.parametrize("differing", [{"weights": "other"}, {"parameters": {"stage": {"a": 1}}}])
def test_scores_of_different_models_never_share_a_scale(db, visitor, differing):
    one, other = sung("One", nasality_score=0.7), sung("Other", nasality_score=0.4)
    other.runs.filter(analysis="nasality").update(**differing)
    for track, score in ((one, 0.1), (other, 0.2)):
        result = replace(known_results.nasality(12, "oral", score, 0.9), model="one-class svm")
        factories.store_result(track, "nasality", result, "one-class")
    scales = visitor.get(f"/api/v1/compare/?track={one.pk}&track={other.pk}").json()["nasality"]
    medians = [[side["median"] for side in scale["sides"]] for scale in scales]
    assert medians == [[0.7, None], [0.1, 0.2], [None, 0.4]]


def test_a_curator_corrects_the_pitch_and_compares(page, live_server):
    track = sung("<b>First</b>", assets=True)
    sung("Second", "Bala")
    factories.make_user("asha", curator=True)
    sign_in(page, live_server.url, "asha", factories.PASSWORD)
    page.goto(f"{live_server.url}/tracks/{track.pk}/#loop=1,2")
    drawn(page)
    page.get_by_text("Correct the pitch").click()
    button(page, "Octave up").click()
    edits = page.locator("#pitch-edits li")
    expect(edits).to_have_text(["0:01–0:02 an octave up"], timeout=60_000)
    file = {"name": "tony.csv", "mimeType": "text/csv", "buffer": b"0.5,200\n0.51,200\n"}
    page.get_by_label("Pitch track from").set_input_files(file)
    button(page, "Attach for the whole track").click()
    expect(edits).to_have_text(["0:00–0:12 taken from “tony.csv”"], timeout=60_000)
    button(page, "Undo").click()
    expect(edits).to_have_text(["0:01–0:02 an octave up"], timeout=60_000)

    page.get_by_role("link", name="Compare with others").click()
    page.get_by_role("link", name="Bala", exact=True).click()
    page.locator("#nasality .point").nth(1).wait_for()
    expect(page.locator("#histogram .legendtext")).to_have_text(["1 <b>First</b>", "2 Bala"])
    # No worker runs, so the note that was moved is out of its svara, which keeps too few.
    expect(page.locator("#gamakas a")).to_have_count(7)
    assert_accessible(page)
    assert_fits_a_phone(page)
