import csv
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from analysis.audio import Audio
from analysis.results.stems import Stems
from mirdb.api.listening import sound
from tests import factories
from tests.browser import assert_accessible, assert_fits_a_phone
from tests.mirdb.dashboards.listening.track_page import (
    LISTENER,
    button,
    drag,
    drawn,
    point,
    position_s,
    shown_ranges,
    until,
)

MARKUP = "<b>Bold</b> %{x} &amp;"
STEM_HZ = (500, 1000, 1500)


@pytest.fixture
def track(transactional_db):
    """One tone, whose stems are three others, so that a test can hear which of them plays."""
    track = factories.make_track(
        f"Vātāpi {MARKUP}", duration_s=12, artist=MARKUP, raga="Tōḍi", collections=["Madras"]
    )
    times_s = np.arange(12 * factories.RATE_HZ) / factories.RATE_HZ
    tones = (0.2 * np.sin(2 * np.pi * hz * times_s) for hz in STEM_HZ)
    stems = Stems(*(Audio.from_array(tone, factories.RATE_HZ) for tone in tones), confidence=0.8)
    factories.store_result(track, "separation", stems)
    factories.build_assets(track)
    return track


def test_a_visitor_searches_and_follows_a_dashboard(page, live_server, track):
    factories.make_track(
        "Brochevā", gender="male", nasality="oral", tonic_hz=140, collections=["Madras"]
    )
    titles = page.locator(".result h3")
    page.goto(live_server.url)
    expect(titles).to_have_text(["Brochevā", track.title])
    assert_accessible(page)
    assert_fits_a_phone(page)

    page.get_by_label("Sort").select_option("-tonic")
    expect(titles).to_have_text([track.title, "Brochevā"])
    page.get_by_label("Tonic from").fill("200")
    page.get_by_label("Search text").fill("thodi")
    page.keyboard.press("Enter")
    expect(titles).to_have_text([track.title])
    page.get_by_role("link", name="female 1").click()
    expect(page.get_by_role("link", name="Remove Perceived voice: female")).to_be_visible()
    state = dict(parse_qsl(urlsplit(page.url).query, keep_blank_values=True))
    assert state == {"q": "thodi", "gender": "female", "tonic_min": "200", "sort": "-tonic"}

    with page.expect_response("**/audio/") as clip:
        button(page, f"Play {track.title}").click()
    assert clip.value.status == 206
    with page.expect_download() as export:
        page.get_by_role("link", name="CSV").click()
    rows = csv.DictReader(Path(export.value.path()).read_text("utf-8-sig").splitlines())
    assert [row["title"] for row in rows] == [track.title]

    page.get_by_role("link", name="Collections").click()
    page.get_by_role("link", name="Madras").click()
    expect(page.locator("#chart-nasality_by_artist .ytick")).to_have_text([MARKUP])
    page.emulate_media(color_scheme="dark")
    assert_accessible(page)
    assert_fits_a_phone(page)
    page.reload()
    page.locator("#chart-gender.clickable .point").nth(1).click(force=True)
    expect(titles).to_have_text(["Brochevā"])


def test_a_visitor_looks_and_listens(page, live_server, track, monkeypatch):
    monkeypatch.setattr(sound, "LONGEST_OPEN_RANGE", 50_000)  # in pieces, as a concert comes
    page.add_init_script(LISTENER)
    page.goto(f"{live_server.url}/tracks/{track.pk}/")
    expect(page.get_by_role("heading", level=1)).to_have_text(track.title)
    assert shown_ranges(page) == [(0, 12)]
    assert page.locator(".lane-plot").count() == 7
    expect(page.locator("[data-lane=pitch] .ytick")).to_contain_text(["S", "R", "G", "P"])
    assert_accessible(page)

    # Seeking: beat 5 of the cycle is at 2.5 s, and the playhead stands where the click was.
    x, y = point(page, "pitch", 2.6)
    page.mouse.click(x, y)
    assert position_s(page) == pytest.approx(2.6, abs=0.02)
    assert page.locator("#playhead").bounding_box()["x"] == pytest.approx(x, abs=1.5)
    expect(page.locator("#wheel-beat")).to_have_text("5")

    drag(page, "spectrogram", 2, 6)
    assert shown_ranges(page) == [pytest.approx((2, 6), abs=0.02)]
    assert page.url.endswith("#t=2.00,6.00")
    page.keyboard.press("0")
    assert shown_ranges(page) == [(0, 12)]
    page.goto(f"{page.url}#t=1,4")
    expect(page.locator("#time")).to_have_text("0:01.0")
    assert shown_ranges(page) == [(1, 4)]

    page.get_by_label("Click on").select_option("onsets")
    page.get_by_label("Drag to").select_option("loop")
    drag(page, "waveform", 2.2, 3.3)
    for onset_s in (2.5, 3.0):  # each is clicked on again as the loop comes round
        until(page, f"tones.filter((tone) => Math.abs(tone.at_s - {onset_s}) < 0.02).length > 1")
    page.get_by_label("Click on").select_option("")

    def hears(*expected):
        heard = f"{[220, *STEM_HZ]}.filter(hears).join()"
        until(page, f"{heard} === '{','.join(map(str, expected))}'")

    hears(220)
    button(page, "Mute percussion").click()
    hears(500, 1500)
    button(page, "Solo voice").click()
    hears(500)
    button(page, "Solo the rest").click()
    page.get_by_label("Voice level").fill("0")
    hears(1500)
    button(page, "Reset the mixer").click()
    hears(220)

    button(page, "Play 165.0 Hz over the recording").click()
    assert page.evaluate("tones.at(-1).hz") == 165
    button(page, "Play 0:07 to 0:11, least nasal").click()
    expect(button(page, "Loop")).to_have_attribute("aria-pressed", "false")
    page.locator("#timeline").press("Space")
    expect(button(page, "Play")).to_have_attribute("aria-pressed", "false")
    assert position_s(page) > 7.1

    with page.expect_download() as download:
        page.get_by_role("link", name="Everything, as a zip").click()
    assert download.value.suggested_filename == "Vātāpi b Bold b {x} &amp.everything.zip"
    assert_fits_a_phone(page)
    drawn(page)
