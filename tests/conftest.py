"""Fixtures that every test may use. Django is loaded only for tests outside tests/analysis."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest

from tests.needs import missing

ANALYSIS_TESTS = Path(__file__).with_name("analysis")


def pytest_addoption(pluginmanager):
    """Set Django up. This is the one hook that runs before a deeper conftest.py imports models."""
    config = pluginmanager.get_plugin("pytestconfig")
    named = [Path(each.partition("::")[0]) for each in config.known_args_namespace.file_or_dir]
    if named and all(path.resolve().is_relative_to(ANALYSIS_TESTS) for path in named):
        return
    data = Path(tempfile.mkdtemp(prefix="mirdb-test-"))
    config.add_cleanup(lambda: shutil.rmtree(data, ignore_errors=True))
    for name in [name for name in os.environ if name.startswith("MIRDB_")]:
        if name != "MIRDB_CORPUS":
            del os.environ[name]
    os.environ.update(MIRDB_DATA=str(data), DJANGO_SETTINGS_MODULE="mirdb.settings")
    # Playwright runs an event loop in this thread, which Django mistakes for async code.
    os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"

    import django
    from django.conf import settings

    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
    database = settings.DATABASES["default"]
    # A file and not memory, so that threads and forked workers see the same database.
    on_sqlite = database["ENGINE"].endswith("sqlite3")
    database["TEST"] = {"NAME": str(data / "test.sqlite3") if on_sqlite else data.name}
    django.setup()


@pytest.fixture(scope="session")
def corpus():
    from analysis.errors import InputError
    from analysis.training.corpus import Corpus

    try:
        return Corpus.find()
    except InputError as error:
        missing(str(error))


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


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """`mirdb serve` with its worker, on an archive of its own."""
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
        if "browser" in item.fixturenames:
            item.add_marker("browser")
