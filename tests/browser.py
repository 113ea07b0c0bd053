"""Chromium for page tests. A test fails on any console error or any request to another host."""

import os
import shutil
from importlib.resources import files
from urllib.parse import urlsplit

import pytest

PHONE = {"width": 375, "height": 740}
DESKTOP = {"width": 1280, "height": 900}
PATIENCE_MS = 60_000


@pytest.fixture(scope="module")
def chromium():
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if not executable:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed.")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Playwright keeps an event loop running, which Django mistakes for asynchronous code.
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "true")
        browser = playwright.chromium.launch(executable_path=executable, args=["--disable-gpu"])
        yield browser
        browser.close()


@pytest.fixture
def open_page(chromium):
    """`open_page(base_url, **context_options)` gives a page in a fresh profile.

    A test that provokes a console error takes it out of `page.problems`.
    """
    pages = []

    def open_page(base_url, **options):
        context = chromium.new_context(base_url=base_url, **{"viewport": DESKTOP, **options})
        context.set_default_timeout(PATIENCE_MS)
        page = context.new_page()
        page.problems = problems = []

        def check_host(request):
            if urlsplit(request.url).netloc not in ("", urlsplit(base_url).netloc):
                problems.append(f"request to {request.url}")

        def check_message(message):
            if message.type == "error":
                problems.append(f"{message.text} ({message.location['url']})")

        page.on("request", check_host)
        page.on("console", check_message)
        page.on("pageerror", lambda error: problems.append(str(error)))
        pages.append(page)
        return page

    yield open_page
    problems = [problem for page in pages for problem in page.problems]
    for page in pages:
        page.context.close()
    assert problems == []


def sign_in(page, name, password):
    page.goto("/")
    page.get_by_role("link", name="Sign in").click()
    page.get_by_label("Username").fill(name)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in").click()
    page.get_by_role("button", name="Sign out").wait_for()


def assert_accessible(page):
    """axe-core finds nothing serious or critical."""
    if not page.evaluate("'axe' in window"):
        page.evaluate((files("axe_playwright_python") / "axe.min.js").read_text(encoding="utf-8"))
    violations = page.evaluate(
        "async () => (await axe.run({resultTypes: ['violations'], preload: false})).violations"
    )
    assert [
        (violation["id"], node["html"][:200], node["failureSummary"])
        for violation in violations
        for node in violation["nodes"]
        if violation["impact"] in ("serious", "critical")
    ] == []


def assert_fits_a_phone(page):
    """At a phone's width, nothing makes the page scroll sideways."""
    before = page.viewport_size
    page.set_viewport_size(PHONE)
    for _ in range(100):  # plots take a moment to follow
        if (width := page.evaluate("document.documentElement.scrollWidth")) <= PHONE["width"]:
            break
        page.wait_for_timeout(100)
    page.set_viewport_size(before)
    assert width <= PHONE["width"]
