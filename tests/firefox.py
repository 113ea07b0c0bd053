"""The system's Firefox, driven by Marionette, behind a few calls like Playwright's."""

import shutil
import subprocess
from contextlib import contextmanager

from marionette_driver.keys import Keys
from marionette_driver.marionette import Marionette

from tests.needs import missing
from tests.site import eventually

PREFERENCES = {
    "marionette.port": 0,  # any free one, which it writes into the profile
    "media.cubeb.force_mock_context": "true",  # Web Audio does not run without a sound card
    "media.autoplay.default": 0,
    "network.captive-portal-service.enabled": "false",
    "network.connectivity-service.enabled": "false",
}


class Page:
    def __init__(self, driver):
        self.driver = driver
        self.keyboard = self

    @property
    def url(self):
        return self.driver.get_url()

    def goto(self, url):
        self.driver.navigate(url)

    def evaluate(self, expression):
        return self.driver.execute_script(f"return ({expression})", sandbox=None)

    def click(self, selector):
        self.evaluate(f"document.querySelector({selector!r}).scrollIntoView({{block: 'center'}})")
        self.driver.find_element("css selector", selector).click()

    def press(self, key):
        key = getattr(Keys, key.upper(), key)
        self.driver.actions.sequence("key", "keyboard").key_down(key).key_up(key).perform()


@contextmanager
def firefox(profile):
    path = shutil.which("firefox-esr") or shutil.which("firefox")
    if not path:
        missing("Firefox is not on the PATH.")
    lines = (f'user_pref("{name}", {value});\n' for name, value in PREFERENCES.items())
    (profile / "user.js").write_text("".join(lines))
    command = [path, "--headless", "--marionette", "--no-remote", "--profile", str(profile)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            port = profile / "MarionetteActivePort"
            number = eventually(lambda: port.exists() and port.read_text(), "Firefox to start")
            driver = Marionette("127.0.0.1", port=int(number))
            driver.start_session()
            driver.set_window_rect(width=1280, height=900)
            yield Page(driver)
            driver.delete_session()
        finally:
            process.terminate()
