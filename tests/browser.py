"""Chromium, driven by Playwright."""

import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import sync_playwright

from tests.needs import missing

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--mute-audio"]
OWN_HOSTS = (None, "localhost", "127.0.0.1")  # data: and blob: addresses have no host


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
    assert page.problems == []
