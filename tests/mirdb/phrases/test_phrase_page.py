"""Searching by melody, and dismissing a second copy, in a browser."""

import numpy as np
from playwright.sync_api import expect

from analysis.contours import Contour
from analysis.io.audio import decode_audio
from mirdb.phrases import clips
from mirdb.phrases.models import SecondCopy
from tests import factories
from tests.browser import assert_accessible, assert_fits_a_phone
from tests.mirdb.phrases.melodies import CENTS, SVARAS, sing, sung_track, with_phrase
from tests.site import sign_in

MICROPHONE = """navigator.mediaDevices.getUserMedia = async () => {
  const context = new AudioContext();
  const [tone, out] = [context.createOscillator(), context.createMediaStreamDestination()];
  window.sung = new Promise((resolve) => { tone.onended = resolve; });
  tone.connect(out);
  tone.start();
  tone.stop(1);
  return out.stream;
};"""


def test_a_passage_svaras_and_a_hum_find_a_phrase(page, live_server, monkeypatch, tmp_path):
    def hear(content, name):
        (path := tmp_path / "hum").write_bytes(content)
        assert decode_audio(path).read().any()
        return Contour(171 * 2 ** (np.repeat(CENTS, 50) / 1200))

    def search(action):
        with page.expect_response("**/api/v1/phrases/**") as answer:
            action()
        assert answer.value.ok
        hits.first.wait_for()
        return sorted(hits.get_by_role("link").all_inner_texts()[:2])

    monkeypatch.setattr(clips, "contour_of", hear)
    track = factories.make_track("<i>Open", duration_s=8, assets=True)
    sing(track, with_phrase(1, at_s=4)[:800])
    closed = sung_track("Closed", with_phrase(2, at_s=11), tonic_hz=130, access="catalog")
    hits = page.locator("#hits li")
    page.add_init_script(MICROPHONE)

    page.goto(f"{live_server.url}/tracks/{track.pk}/#t=2,8&loop=4,7.2")
    search(page.get_by_role("button", name="Find this passage").click)
    expect(hits.first).to_contain_text("Closed")
    expect(hits.first.get_by_role("button")).to_be_disabled()
    assert [each.get_attribute("d")[0] for each in hits.first.locator("path").all()] == ["M", "M"]
    assert_accessible(page)
    assert_fits_a_phone(page)

    page.locator("[name=svaras]").fill(SVARAS)
    assert search(page.get_by_role("button", name="Search").click) == ["<i>Open", "Closed"]
    with page.expect_response(f"**/tracks/{track.pk}/audio/") as sound:
        hits.filter(has_text="Open").first.get_by_role("button").click()
    assert sound.value.ok

    page.get_by_role("button", name="Record").click()
    (stop := page.get_by_role("button", name="Stop and search")).wait_for()
    page.evaluate("window.sung")
    assert search(stop.click) == ["<i>Open", "Closed"]

    times = {"start_s": 0, "end_s": 8, "other_start_s": 7}
    SecondCopy.objects.create(piece=track, other=closed, speed=1.03, agreement=0.9, **times)
    factories.make_user("asha", curator=True)
    sign_in(page, live_server.url, "asha", factories.PASSWORD)
    page.goto(f"{live_server.url}/curate/copies/")
    expect(page.locator("#copies")).to_contain_text("3 % faster")
    page.get_by_role("button", name="Dismiss", exact=True).click()
    page.get_by_text("No second copy is flagged").wait_for()
    assert SecondCopy.objects.get().dismissed
