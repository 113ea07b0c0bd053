import json
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from analysis.suite import ANALYSES
from mirdb.catalog.models import Recording
from mirdb.catalog.results import corrections_of, marked_samas
from mirdb.review.changes import edit
from tests import factories, known_results
from tests.browser import assert_accessible, assert_fits_a_phone
from tests.mirdb.dashboards.listening.track_page import button, drag, drawn, point, until
from tests.site import sign_in


@pytest.fixture
def track(page, live_server):
    """An unpublished track of six seconds, open before a curator."""
    track = factories.make_track(published=False, duration_s=6, stems=True, assets=True)
    factories.make_user("asha", curator=True)
    sign_in(page, live_server.url, "asha", factories.PASSWORD)
    page.goto(f"{live_server.url}/tracks/{track.pk}/")
    drawn(page)
    return track


def saved(page, action):
    """Do something that changes the track, and wait until the page shows the new revision."""
    before = page.locator("#track-data").text_content()
    action()
    until(page, f"document.getElementById('track-data').textContent !== {json.dumps(before)}")
    drawn(page)


def test_a_curator_corrects_tags_tonic_and_tala_and_publishes(page, track):
    assert_accessible(page)
    headlines = page.locator("#headlines")

    saved(page, button(page.locator("#voice"), "male").click)
    expect(headlines).to_contain_text("male ✓ Corrected by a curator", use_inner_text=True)
    saved(page, button(page.locator("#nasality"), "nasal").click)
    expect(headlines).to_contain_text("✓ Confirmed by a curator")

    saved(page, button(page, "Use 165.0 Hz").click)
    expect(page.locator("[data-lane=pitch] .ytitle")).to_have_text("Svara (S = 165.0 Hz)")
    page.get_by_label("Tonic in Hz").fill("146.8")
    saved(page, button(page, "Set the tonic").click)
    expect(headlines).to_contain_text("146.8 Hz D3")
    saved(page, button(page, "Undo").click)

    page.get_by_label("Tāla", exact=True).fill("ādi")
    saved(page, button(page, "Set the tāla").click)
    page.mouse.click(*point(page, "tala", 1.5))
    saved(page, button(page, "Mark a sama at the playhead").click)
    saved(page, button(page, "Halve the tempo").click)
    saved(page, button(page, "Publish").click)

    track.refresh_from_db()
    assert (track.published, track.tala) == (True, "ādi")
    assert corrections_of(track) == {
        "gender": "male",
        "nasality": "nasal",
        "tonic_hz": 165,
        "samas_s": pytest.approx([1.5], abs=0.01),
        "tempo_factor": 0.5,
    }
    assert_fits_a_phone(page)


def test_a_curator_taps_drags_and_deletes_samas(page, track):
    def marks_s():
        return marked_samas(corrections_of(track))

    edit(track, {"sama_s": 1}, user=None)
    page.reload()
    for time_s in (3, 5, 5.2):  # the last two are one tap
        page.mouse.click(*point(page, "waveform", time_s))
        saved(page, lambda: page.keyboard.press("t"))
    assert marks_s() == pytest.approx([1, 3, 5.2], abs=0.01)

    to_x, _ = point(page, "tala", 0.5)
    page.locator("#sama-marks .mark").first.hover()
    page.mouse.down()
    page.mouse.move(to_x, page.locator("#sama-marks").bounding_box()["y"], steps=2)
    saved(page, page.mouse.up)
    button(page, "Next mark").press("Enter")
    saved(page, lambda: page.keyboard.press("Delete"))
    button(page, "Next mark").press("Enter")
    saved(page, lambda: button(page, "−20 ms").press("Enter"))
    assert corrections_of(track) == {"samas_s": pytest.approx([0.5, 5.18], abs=0.01)}

    fitted = replace(
        known_results.metre(6, 120),
        beat_confidence=np.linspace(0.9, 0.4, 11),
        next_mark_s=4.5,
        unfit_marks_s=(marks_s()[1],),
        note="Whole cycles do not lead to 5.2 s.",
    )
    factories.store_result(track, "tala", fitted)
    Recording.objects.update(status="done")
    expect(page.locator("#sama-note")).to_have_text(fitted.note)
    expect(page.locator("#sama-marks .unfit")).to_have_count(1)
    expect(page.locator("#sama-wanted")).to_contain_text("A mark near 0:05")
    drawn(page)
    shade = page.locator("[data-lane=tala] .lane-plot").evaluate("(plot) => plot.data[0].y")
    assert shade[1] / shade[-2] == pytest.approx(0.9 / 0.4)
    assert_accessible(page)


def test_a_change_from_an_outdated_page_is_refused_and_the_page_catches_up(page, track):
    edit(track, {"gender": "mixed"}, user=factories.make_user("ravi", curator=True))

    saved(page, button(page.locator("#voice"), "male").click)

    expect(page.locator("#toasts")).to_contain_text("ravi")
    expect(page.locator("#headlines")).to_contain_text("mixed")
    assert corrections_of(track) == {"gender": "mixed"}
    assert "409" in page.problems.pop()


def test_a_curator_edits_onsets_and_runs_another_method(page, track):
    button(page, "Edit onsets").click()
    saved(page, lambda: page.mouse.click(*point(page, "onsets", 0.75)))
    saved(page, lambda: drag(page, "onsets", 2.0, 2.2))
    page.mouse.click(*point(page, "onsets", 3.0))
    saved(page, lambda: page.keyboard.press("Delete"))
    button(page, "Next").press("Enter")
    saved(page, lambda: button(page, "+5 ms").press("Enter"))

    expected = [0.505, 0.75, 1, 1.5, 2.2, 2.5, 3.5, 4, 4.5, 5, 5.5]
    assert corrections_of(track)["onsets"] == pytest.approx(expected, abs=0.004)
    plotted = page.locator("[data-lane=onsets] .lane-plot").evaluate("(plot) => plot.data.at(-1).x")
    assert plotted == pytest.approx(expected, abs=0.004)

    other = ANALYSES["onsets"].methods[1]
    page.get_by_label("Another method").select_option(f"onsets={other.name}")
    saved(page, button(page, "Run it beside the default").click)
    factories.store_result(track, "onsets", known_results.onsets(3), other.name)
    lane = page.locator(f"[data-lane=onsets][data-method='{other.name}']")
    expect(lane).to_contain_text(f"onsets={other.name} v{other.version}")
    expect(lane.locator(".point")).to_have_count(5)
