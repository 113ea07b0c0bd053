import pytest
from playwright.sync_api import expect

from tests.factories import make_user


@pytest.fixture
def desk(page, live_server, client, settings):
    """A curator's browser, signed in, with `.visit(path)`. Every question is answered with yes."""
    expect.set_options(timeout=60_000)
    page.user = make_user("asha", curator=True)
    client.force_login(page.user)
    name = settings.SESSION_COOKIE_NAME
    page.context.add_cookies(
        [{"name": name, "value": client.cookies[name].value, "url": live_server.url}]
    )
    page.on("dialog", lambda dialog: dialog.accept())
    page.visit = lambda path: page.goto(live_server.url + path)

    def refused(*statuses):
        """Chromium logs every refusal as an error. These are the ones that the test asked for."""
        assert [each.split("status of ")[-1][:3] for each in page.problems] == list(
            map(str, statuses)
        )
        page.problems.clear()

    page.refused = refused
    return page
