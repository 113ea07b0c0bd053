"""docs/curators.md says what is so."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from analysis.voice.refit import ARTISTS_PER_CLASS, LABELS_PER_CLASS
from mirdb.catalog.accounts import add_user
from mirdb.catalog.models import Archive, TalaDefinition, Track
from mirdb.review.fields import RECORDING_FIELDS
from tests.factories import wav_bytes
from tests.needs import missing

GUIDE = (Path(__file__).parents[3] / "docs" / "curators.md").read_text(encoding="utf-8")


def test_the_examples_run_and_do_what_the_guide_says(live_server, tmp_path):
    if not shutil.which("curl"):
        missing("curl is not on the PATH.")
    (tmp_path / "varnam.wav").write_bytes(wav_bytes())
    given = {"API": f"{live_server.url}/api/v1", "TOKEN": add_user("asha", curator=True).token}
    done = subprocess.run(
        ["bash", "-eo", "pipefail", "-c", "".join(re.findall(r"```sh\n(.*?)```", GUIDE, re.S))],
        cwd=tmp_path,
        env=os.environ | given | {"no_proxy": "*"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-1000:] + done.stderr
    track = Track.objects.kept().get(collections__name="Tapes", published=True)
    assert (track.artist, track.raga, track.tonic_hz) == ("Vasantha", "Tōḍi", 196.5)
    assert (track.gender, TalaDefinition.objects.get().beats) == ("female", 9)
    assert Archive.is_private()


def test_the_guide_lists_every_field_and_the_labels_that_a_refit_needs():
    names = {name for fields in RECORDING_FIELDS.values() for name in fields}
    assert [name for name in names if f"`{name}`" not in GUIDE] == []
    assert f"{LABELS_PER_CLASS} tracks by {ARTISTS_PER_CLASS} artists" in GUIDE
