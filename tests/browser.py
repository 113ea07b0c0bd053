"""Chromium, driven by Playwright."""

import shutil
from contextlib import contextmanager
from importlib.resources import files
from urllib.parse import urlsplit

from playwright.sync_api import Locator, sync_playwright

from tests.needs import missing

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--mute-audio"]
OWN_HOSTS = (None, "localhost", "127.0.0.1")  # data: and blob: addresses have no host
PHONE = {"width": 375, "height": 740}


def _once_scripts_have_run(action):
    """On a busy machine a control is drawn long before its page's scripts listen to it."""

    def act(locator, *arguments, **options):
        locator.first.wait_for(state="attached")
        locator.page.wait_for_load_state("domcontentloaded")
        return action(locator, *arguments, **options)

    return act


for _name in ("click", "check", "fill", "press", "select_option", "set_input_files"):
    setattr(Locator, _name, _once_scripts_have_run(getattr(Locator, _name)))


@contextmanager
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        missing("Chromium is not on the PATH.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


@contextmanager
def watched_page(browser, **options):
    """A page whose `problems` must be empty at the end. A test removes those that it expects."""
    context = browser.new_context(**options)
    context.set_default_timeout(60_000)
    page = context.new_page()
    page.problems = []

    def on_console(message):
        if message.type == "error":
            page.problems.append(f"{message.text} ({message.location['url']})")

    def on_request(request):
        if urlsplit(request.url).hostname not in OWN_HOSTS:
            page.problems.append(f"a request to another host: {request.url}")

    page.on("console", on_console)
    page.on("pageerror", lambda error: page.problems.append(str(error)))
    context.on("request", on_request)
    try:
        yield page
    finally:
        context.close()
    assert page.problems == [], page.problems


def assert_accessible(page):
    """axe-core finds nothing serious or critical."""
    if not page.evaluate("'axe' in window"):
        page.evaluate((files("axe_playwright_python") / "axe.min.js").read_text(encoding="utf-8"))
    violations = page.evaluate(
        "async () => (await axe.run({resultTypes: ['violations'], preload: false})).violations"
    )
    serious = [
        (violation["id"], node["html"][:200], node["failureSummary"])
        for violation in violations
        for node in violation["nodes"]
        if violation["impact"] in ("serious", "critical")
    ]
    assert not serious, serious


def assert_fits_a_phone(page):
    """At a phone's width, nothing makes the page scroll sideways."""
    before = page.viewport_size
    page.set_viewport_size(PHONE)
    for _ in range(100):  # plots take a moment to follow
        if (width := page.evaluate("document.documentElement.scrollWidth")) <= PHONE["width"]:
            break
        page.wait_for_timeout(100)
    page.set_viewport_size(before)
    assert width <= PHONE["width"], f"the page is {width} px wide"
