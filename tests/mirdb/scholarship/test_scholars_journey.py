"""A curator describes, restricts and shares a recording; it is then annotated and cited."""

import pytest
from playwright.sync_api import expect

from tests import factories
from tests.browser import assert_accessible, assert_fits_a_phone
from tests.mirdb.curation.conftest import desk  # noqa: F401
from tests.mirdb.dashboards.listening.track_page import button, drawn
from tests.rows import track_row

MARKUP = "<img src=x onerror=alert(1)> niraval"


@pytest.mark.usefixtures("transactional_db")
def test_from_an_entry_to_a_citation(desk):  # noqa: F811
    track_row(performers=[{"name": "Radha", "role": "vocal"}], recorded="1990", tonic_hz=200)
    track = factories.make_track(published=False, assets=True, collections=["Tapes"])

    desk.visit(f"/curate/recordings/?id={track.pk}")
    expect(desk.locator("#selected")).to_have_text("1 selected")
    desk.get_by_label("Another performer's name").fill("Radha")
    expect(desk.locator("#suggested-performer option")).to_have_attribute("value", "Radha")
    desk.get_by_label("Their role").fill("vocal")
    desk.keyboard.press("Enter")
    desk.get_by_label("Recorded").fill("1984-12")
    desk.get_by_label("Extra fields").fill("Tape speed: 19 cm/s")
    desk.get_by_label("Access").select_option("catalog")
    button(desk, "Preview").click()
    desk.get_by_role("button", name="Apply").click()
    expect(desk.get_by_role("button", name="Undo")).to_be_visible()

    desk.visit(f"/tracks/{track.pk}/#t=1,2")
    drawn(desk)
    desk.get_by_label("Note", exact=True).fill(MARKUP)
    desk.get_by_label("Public").check()
    button(desk, "Save the note").click()
    expect(desk.locator("#note-marks button")).to_have_text([MARKUP])
    button(desk, "Cite this passage").click()
    expect(desk.locator("#cited-text")).to_contain_text("0:01 to 0:02")
    with desk.expect_download() as download:
        button(desk, "Download it as a clip").click()
    assert download.value.suggested_filename == "A track.1-2s.flac"
    assert_accessible(desk)
    assert_fits_a_phone(desk)

    desk.visit("/curate/collections/")
    desk.get_by_text("Share Tapes").click()
    button(desk, "Make a link").click()
    link = desk.locator(".share code").inner_text()
    desk.context.clear_cookies()
    desk.goto(link)
    desk.visit(f"/tracks/{track.pk}/")
    drawn(desk)
    expect(desk.locator("#play")).to_be_disabled()
    expect(desk.locator("#spectrogram-picture img")).to_be_visible()
    expect(desk.locator("#about")).to_contain_text("19 cm/s")
    desk.locator("#about").get_by_role("link", name="Radha").click()
    expect(desk.locator("#chart-tonic_hz .point")).to_have_count(2)
    assert_fits_a_phone(desk)
