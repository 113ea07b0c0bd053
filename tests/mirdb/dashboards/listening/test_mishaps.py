"""The pages with a keyboard, on a phone, and on a line that drops."""

import pytest
from playwright.sync_api import expect

from tests import factories
from tests.browser import PHONE
from tests.mirdb.dashboards.listening.track_page import button, drawn, position_s, until
from tests.rows import track_row

pytestmark = pytest.mark.usefixtures("transactional_db")


def test_a_facet_keeps_the_typed_text_and_the_readers_place(page, live_server):
    for title in ("Varnam", "Kriti"):
        track_row(title, gender="female")
    page.set_viewport_size(PHONE)
    page.goto(live_server.url)
    page.get_by_label("Search text").fill("kriti")
    page.get_by_text("Filters", exact=True).click()
    page.get_by_role("link", name="female 2").press("Space")
    expect(page.locator(".result h3")).to_have_text(["Kriti"])
    expect(page.get_by_role("link", name="female 1")).to_be_focused()

    for key in ("ArrowDown", "ArrowDown", "Enter"):
        page.get_by_label("Sort").press(key)
    expect(page).to_have_url(f"{live_server.url}/?q=kriti&gender=female&sort=-added")


def test_plots_and_sound_come_back_with_the_connection(page, live_server):
    track = factories.make_track(duration_s=12, stems=True, assets=True)
    lost = ("**/plotly.min.js*", "**/audio/*")
    for route in lost:
        page.route(route, lambda call: call.abort())
    page.goto(f"{live_server.url}/tracks/{track.pk}/")
    drawn(page)
    expect(page.locator("#toasts .notice")).to_contain_text(["cannot be reached"] * 2)

    for route in lost:
        page.unroute(route)
    page.get_by_label("Zoom in").click()
    expect(page.locator("[data-lane=pitch] .ytick").first).to_be_visible()
    expect(page.locator("#svara-histogram .main-svg").first).to_be_visible()
    button(page, "Play").click()
    until(page, "document.getElementById('recording-audio').currentTime > 0.1")
    assert all("ERR_FAILED" in each for each in page.problems)
    page.problems.clear()


def test_play_starts_in_view_and_the_link_can_be_copied(page, live_server):
    track = factories.make_track(duration_s=60, assets=True)
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto(f"{live_server.url}/tracks/{track.pk}/")
    drawn(page)
    page.evaluate("import('/static/js/track/view.js').then(({view}) => view.show(30, 60))")
    button(page, "Play").click()
    expect(page.get_by_label("Position")).not_to_have_value("0")
    assert position_s(page) >= 30
    button(page, "Copy link").click()
    expect(page.locator("#toasts")).to_contain_text("copied")
    assert page.evaluate("navigator.clipboard.readText()").endswith("/#t=30.00,60.00")


def test_a_visitor_gets_one_tonic_and_no_advice_for_curators(visitor, curator):
    track = factories.make_track(tonic_hz=134.85)
    run = track.runs.get(analysis="tala")
    run.summary["note"] = "Sama is an estimate. Mark one to fix the count."
    run.save()
    text = visitor.get(f"/tracks/{track.pk}/").text
    assert "<strong>134.9 Hz" in text and "tonic 134.9 Hz" in text
    assert "Sama is an estimate." in text and "Mark one" not in text
    assert "Mark one" in curator.get(f"/tracks/{track.pk}/").text
