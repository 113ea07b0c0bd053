"""The settings of a public site."""

import os
import subprocess
import sys


def test_djangos_deployment_check_finds_nothing(tmp_path):
    production = {"MIRDB_DATA": str(tmp_path), "MIRDB_HTTPS": "1", "MIRDB_HOSTS": "archive.example"}
    checked = subprocess.run(
        [sys.executable, "-m", "django", "check", "--deploy", "--fail-level", "DEBUG"],
        env=os.environ | production | {"DJANGO_ALLOW_ASYNC_UNSAFE": ""},
        capture_output=True,
        text=True,
    )
    assert "no issues (0 silenced)" in checked.stdout, checked.stderr
    assert (tmp_path / "secret-key").stat().st_mode & 0o777 == 0o600
