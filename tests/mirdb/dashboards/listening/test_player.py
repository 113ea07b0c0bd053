"""The player and the mixer, in Chromium and in Firefox."""

import time

import pytest

from tests.firefox import firefox
from tests.mirdb.dashboards.listening.test_visitor_journey import STEM_HZ, track  # noqa: F401
from tests.mirdb.dashboards.listening.track_page import LISTENER

pytestmark = pytest.mark.browser

STEMS = dict(zip(("vocals", "percussion", "other"), STEM_HZ, strict=True))
# As WebKit does, which gives Web Audio nothing of a WebM file.
DEAF_TO_WEBM = """
const sourceOf = AudioContext.prototype.createMediaElementSource;
AudioContext.prototype.createMediaElementSource = function (audio) {
  const gate = sourceOf.call(this, audio).connect(this.createGain());
  const follow = () => (gate.gain.value = audio.src.includes("stem=") ? 1 : 0);
  audio.addEventListener("loadstart", follow);
  follow();
  return gate;
};
"""


@pytest.fixture(scope="module")
def firefox_page(tmp_path_factory):
    with firefox(tmp_path_factory.mktemp("firefox")) as page:
        yield page


@pytest.fixture(params=["page", "firefox_page"], ids=["chromium", "firefox"])
def listener(request, live_server, track):  # noqa: F811
    """A function that opens the track, with an ear on the loudspeakers."""
    page = request.getfixturevalue(request.param)

    def open_track(address="", script=""):
        page.goto("about:blank")
        page.goto(f"{live_server.url}/tracks/{track.pk}/{address}")
        until(page, "document.getElementById('timeline').ariaBusy", "false")
        page.evaluate(f"(() => {{ {LISTENER} {script} }})()")
        return page

    yield open_track
    page.goto("about:blank")


def until(page, expression, expected=True):
    deadline = time.monotonic() + 60
    while (found := page.evaluate(expression)) != expected and time.monotonic() < deadline:
        time.sleep(0.05)
    assert found == expected, expression


def hears(page, *expected):
    until(page, f"window.ear ? {[220, *STEM_HZ]}.filter(hears) : null", list(expected))


def control(stem, name):
    return f"[data-stem={stem}] [name={name}]"


@pytest.mark.parametrize("script", ["", DEAF_TO_WEBM], ids=["one file", "a file each"])
def test_each_stem_reaches_its_own_control(listener, script):
    page = listener(script=script)
    page.click("#loop")
    for stem, hz in STEMS.items():
        page.click(control(stem, "solo"))
        hears(page, hz)
        page.click(control(stem, "solo"))
        page.click(control(stem, "mute"))
        hears(page, *(each for each in STEM_HZ if each != hz))
        page.click(control(stem, "mute"))
    assert ("stem=" in page.evaluate("document.getElementById('stems-audio').src")) == bool(script)
    if not script:
        hears(page, 220)


def test_a_loop_leaves_the_view_and_the_address_keeps_it_all(listener):
    page = listener("#t=5.34,6.09")
    page.click("#loop")
    page.click(control("percussion", "solo"))
    for _ in range(3):
        until(page, "document.getElementById('stems-audio').currentTime > 5.7")
        until(page, "document.getElementById('stems-audio').currentTime < 5.7")
    address = "#t=5.34,6.09&loop=5.34,6.09&solo=percussion"
    until(page, "location.hash", address)

    page.keyboard.press("Space")
    until(page, "document.getElementById('play').ariaPressed", "false")
    page.click("#headlines a")
    assert page.url.endswith(address)

    page = listener(f"{address}&speed=0.5")
    state = (
        "[loop.ariaPressed, speed.value, document.querySelector('.stem:not(.silent)').dataset.stem]"
    )
    assert page.evaluate(state) == ["true", "0.5", "percussion"]
    page.click("#play")
    until(page, "document.getElementById('stems-audio').currentTime > 5.5")
