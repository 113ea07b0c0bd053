"""docs/api.md, run as it is written."""

import json
import os
import re
import shutil
import subprocess
from itertools import permutations
from pathlib import Path

from rest_framework.authtoken.models import Token

from mirdb.search.neurons import NEURONS
from mirdb.search.tracks import TRACKS
from tests import factories
from tests.needs import missing
from tests.rows import track_row

GUIDE = (Path(__file__).parents[3] / "docs" / "api.md").read_text(encoding="utf-8")
EXAMPLE = re.compile(r"^(curl .*?)\n# (\d{3}) ?([^\n]*)$", re.MULTILINE | re.DOTALL)


def test_each_example_answers_as_the_guide_says(live_server, tmp_path):
    if not shutil.which("curl"):
        missing("The guide's examples need curl.")
    (tmp_path / "concert.wav").write_bytes(factories.wav_bytes(1))
    (tmp_path / "traces.csv").write_text("cell\n" + "0.1\n0.3\n0.2\n" * 100)
    token = Token.objects.get_or_create(user=factories.make_user("asha", curator=True))[0]
    variables = {"PATH": os.environ["PATH"], "API": f"{live_server.url}/api/v1", "TOKEN": token.key}

    examples = EXAMPLE.findall(GUIDE)
    assert len(examples) == GUIDE.count("\ncurl ") > 0
    for command, status, part in examples:
        printed = subprocess.check_output(
            ["sh", "-c", command + " --silent --write-out %{http_code}"],
            cwd=tmp_path,
            env=variables,
            encoding="utf-8",
        )
        assert printed[-3:] == status, (command, printed)
        if part:
            answer = json.loads(printed[:-3])
            assert answer.items() >= json.loads(part).items(), command
            variables.setdefault("ID", str(answer.get("id")))


def test_the_spellings_that_it_lists_find_each_other(visitor):
    table = GUIDE.partition("find each other |\n| --- | --- |\n")[2].partition("\n\n")[0]
    groups = [row.split("|")[2].strip().split(", ") for row in table.splitlines()]
    assert groups
    for spellings in groups:
        ids = {title: track_row(title).pk for title in spellings}
        for asked, title in permutations(spellings, 2):
            results = visitor.get("/api/v1/tracks/", {"q": asked}).json()["results"]
            assert ids[title] in [each["id"] for each in results]


def test_it_names_every_parameter():
    for finder in (TRACKS, NEURONS):
        names = [each.name for each in (*finder.filters, *finder.sorts)]
        assert [name for name in names if f"`{name}`" not in GUIDE] == []
