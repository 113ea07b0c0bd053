"""Fixtures that every test may use. They import what they need, which tests/analysis is spared."""

import pytest

from tests.needs import missing

SLOW_FIXTURES = {"site", "live_server", "corpus"}
SLOW_FOLDERS = {"faults", "deployment", "training", "evaluation"}


@pytest.fixture(scope="session")
def corpus():
    from analysis.errors import InputError
    from analysis.training.corpus import Corpus

    try:
        return Corpus.find()
    except InputError as error:
        missing(str(error))


@pytest.fixture(scope="session")
def optional_corpus():
    """The corpus or None, for a test that then makes its own input. CI runs it both ways."""
    from analysis.errors import InputError
    from analysis.training.corpus import Corpus

    try:
        return Corpus.find()
    except InputError:
        return None


@pytest.fixture
def visitor(db):
    from tests.factories import client_of

    return client_of(None)


@pytest.fixture
def member(db):
    from tests.factories import client_of, make_user

    return client_of(make_user("member"))


@pytest.fixture
def curator(db):
    from tests.factories import client_of, make_user

    return client_of(make_user("curator", curator=True))


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """`mirdb serve` with its worker, on an archive that no other file's tests have touched."""
    from tests.site import new_site

    with new_site(tmp_path_factory.mktemp("site")) as running:
        running.start()
        yield running


@pytest.fixture(scope="session")
def browser():
    from tests.browser import chromium

    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser):
    """A page that fails its test on a console error or a request to another host."""
    from tests.browser import watched_page

    with watched_page(browser) as watched:
        yield watched


def pytest_collection_modifyitems(items):
    for item in items:
        for name in {"browser", "optional_corpus"} & set(item.fixturenames):
            item.add_marker(name)
        folders = set(item.nodeid.partition("::")[0].split("/"))
        if SLOW_FIXTURES & set(item.fixturenames) or SLOW_FOLDERS & folders:
            item.add_marker("slow")
