import re
import uuid

import numpy as np
import pytest
from playwright.sync_api import expect

from analysis.suite import ANALYSES
from mirdb.catalog.models import Recording
from mirdb.jobs import pipeline
from mirdb.jobs.work import work_on
from tests import factories
from tests.browser import assert_accessible, assert_fits_a_phone
from tests.mirdb.dashboards.listening.track_page import button
from tests.site import sign_in

TITLE = "<b>Bold</b> %{x}"


@pytest.fixture
def track(transactional_db, make_track):
    track = make_track(TITLE)
    factories.build_assets(track)
    return track


def plotted(page, name):
    expect(page.locator("#figures")).to_have_attribute("aria-busy", "false", timeout=60_000)
    return page.locator(f"#{name}").evaluate("(plot) => plot.data[0]")


def test_a_visitor_explores_the_group_delay_at_the_playhead(page, live_server, track):
    def peak_hz():
        curve = plotted(page, "modgd")
        return curve["x"][np.argmax(curve["y"])]

    page.goto(f"{live_server.url}/tracks/{track.pk}/#t=0.8")
    page.get_by_role("link", name="Group delay at the playhead").click()
    expect(page.get_by_label("Moment, min:s")).to_have_value("0:00.80", timeout=60_000)
    assert peak_hz() == pytest.approx(500, abs=10)
    expect(page.get_by_role("link", name=TITLE)).to_be_visible()

    before = max(plotted(page, "modgd")["y"])
    page.locator("#alpha").fill("0.8")
    assert max(plotted(page, "modgd")["y"]) == pytest.approx(before**2)
    gram = page.locator("#modgdgram .nsewdrag")
    gram.click(position={"x": 0.9 * gram.bounding_box()["width"], "y": 50}, force=True)
    expect(page).to_have_url(re.compile(r"at=1\.2.*alpha=0\.8"), timeout=60_000)
    assert peak_hz() == pytest.approx(1000, abs=10)

    page.get_by_label("Moment, min:s").fill("1:09")
    expect(page.locator("#problem")).to_contain_text("0:00 to 0:02.00", timeout=60_000)
    assert_accessible(page)
    assert_fits_a_phone(page)


def test_a_visitor_sees_and_hears_the_scene_of_the_passage_in_view(page, live_server, track):
    page.goto(f"{live_server.url}/tracks/{track.pk}/#t=1.10,2.00")
    page.get_by_role("link", name="Auditory scene analysis").click()
    expect(page.get_by_label("From, min:s")).to_have_value("0:01.10", timeout=60_000)
    f0 = plotted(page, "f0")
    assert (f0["x0"], len(f0["y"])) == (1.1, 90)
    assert f0["y"][10] == pytest.approx(1000, rel=0.01)
    with page.expect_response("**/scene/sound/*") as sent:
        button(page, "Play after").click()
    assert sent.value.ok
    page.get_by_role("link", name=TITLE).click()
    expect(page).to_have_url(re.compile(r"/#t=1\.10,2\.00$"), timeout=60_000)


def test_a_curator_asks_for_scene_analysis_then_sees_and_hears_it(
    page, live_server, track, visitor, monkeypatch
):
    address = f"/tracks/{track.pk}/scene/"
    assert b"Run casa" not in visitor.get(address).content
    sign_in(
        page,
        live_server.url,
        factories.make_user("asha", curator=True).username,
        factories.PASSWORD,
    )
    page.goto(live_server.url + address)
    button(page, "Run casa=soft").click()
    expect(page.locator("#standing")).to_contain_text("queued", timeout=60_000)

    # The factory's results count as stale, and the networks would take their time over them.
    monkeypatch.setattr(pipeline, "plan", lambda *_: [ANALYSES["casa"]])
    work_on(Recording, track.pk, uuid.uuid4())
    expect(page.locator("#standing")).to_have_attribute("data-stored", "", timeout=60_000)
    assert plotted(page, "f0")["y"][50:150] == pytest.approx([220] * 100, rel=0.01)
    expect(page.locator("figure .main-svg:first-child")).to_have_count(9)

    for name, route in (("Play before", "audio/"), ("Play after", "audio/?casa=soft")):
        with page.expect_response(lambda answer, route=route: answer.url.endswith(route)) as sent:
            button(page, name).click()
        assert sent.value.ok
    assert_accessible(page)
    assert_fits_a_phone(page)
