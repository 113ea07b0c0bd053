"""A pytest plugin that gives Django a scratch archive, before anything can open the real one."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest

ANALYSIS_TESTS = Path(__file__).resolve().with_name("analysis")


@pytest.hookimpl(tryfirst=True)
def pytest_load_initial_conftests(early_config):
    """Django is not loaded at all when only the analyses' tests are named."""
    named = [
        Path(each.partition("::")[0]) for each in early_config.known_args_namespace.file_or_dir
    ]
    if named and all(path.resolve().is_relative_to(ANALYSIS_TESTS) for path in named):
        os.environ.pop("DJANGO_SETTINGS_MODULE", None)
        return
    data = Path(tempfile.mkdtemp(prefix="mirdb-test-"))
    early_config.add_cleanup(lambda: shutil.rmtree(data, ignore_errors=True))
    for name in [name for name in os.environ if name.startswith("MIRDB_")]:
        if name != "MIRDB_CORPUS":
            del os.environ[name]
    os.environ.update(MIRDB_DATA=str(data), DJANGO_SETTINGS_MODULE="mirdb.settings")
    # Playwright runs an event loop in this thread, which Django mistakes for async code.
    os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"

    import django
    from django.conf import settings

    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
    settings.MIRDB_REQUESTS_PER_MINUTE = 0  # in this process; a real server keeps its limit
    database = settings.DATABASES["default"]
    # A file and not memory, so that threads and forked workers see the same database.
    on_sqlite = database["ENGINE"].endswith("sqlite3")
    database["TEST"] = {"NAME": str(data / "test.sqlite3") if on_sqlite else data.name}
    django.setup()
