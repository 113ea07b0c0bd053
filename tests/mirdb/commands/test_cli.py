import subprocess
import sys

import pytest
from django.contrib.auth import authenticate
from rest_framework.authtoken.models import Token

from mirdb.cli import main


def test_help_lists_every_command(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    listed = capsys.readouterr().out.split()
    assert {"adduser", "analyze", "import", "serve", "worker"} <= set(listed)


def test_analyze_loads_no_django():
    script = """
import contextlib, sys
from mirdb.cli import main
with contextlib.suppress(SystemExit):
    main(["analyze", "--help"])
assert "mirdb.commands.analyze" in sys.modules and "django" not in sys.modules
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.django_db
def test_adduser_prints_a_password_and_last_the_token(capsys):
    assert main(["adduser", "asha", "--curator"]) == 0
    lines = capsys.readouterr().out.splitlines()
    user = authenticate(username="asha", password=lines[1].removeprefix("Password: "))
    assert user.is_staff and Token.objects.get(key=lines[-1]).user == user

    assert main(["adduser", "asha", "--reset"]) == 0
    assert not authenticate(username="asha", password=lines[1].removeprefix("Password: "))
    assert Token.objects.get().key == capsys.readouterr().out.split()[-1] != lines[-1]


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("words", "says"),
    [
        (["Mani"], "already a user"),
        (["a b"], "cannot be a user's name"),
        (["x", "--reset"], "no such"),
    ],
)
def test_adduser_refuses_with_the_cause(words, says, capsys):
    main(["adduser", "mani"])
    assert main(["adduser", *words]) == 1
    assert says in capsys.readouterr().err
    assert not Token.objects.get().user.is_staff
