"""docs/adding-an-analysis.md, carried out on a copy of the source with no other edit."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.io import wavfile

from tests.site import new_site

ROOT = Path(__file__).resolve().parents[1]
LISTING = re.compile(r"^`([\w/]+\.py)`:\n\n```(python|diff)\n(.*?)^```", re.MULTILINE | re.DOTALL)
TABLE = """start_s,end_s,level_db,kind
0.0000,1.0000,-9.0,loud
1.0000,2.0000,-9.0,loud
2.0000,3.0000,-43.0,quiet
"""


def link_or_copy(source, target):
    (os.symlink if source.endswith(".safetensors") else shutil.copy2)(source, target)


def patched(text, diff):
    for hunk in diff.split("@@\n"):
        lines = hunk.splitlines(keepends=True)
        old = "".join(line[1:] for line in lines if line[0] != "+")
        assert text.count(old) == 1, old
        text = text.replace(old, "".join(line[1:] for line in lines))
    return text


def python(source, *words):
    environment = os.environ | {"MIRDB_DATA": str(source / "data"), "DATABASE_URL": ""}
    command = [sys.executable, *map(str, words)]
    done = subprocess.run(command, cwd=source, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    copy = tmp_path_factory.mktemp("source")
    for package in ("analysis", "mirdb"):
        shutil.copytree(ROOT / package, copy / package, copy_function=link_or_copy)
    shutil.copy(ROOT / "manage.py", copy)
    page = (ROOT / "docs/adding-an-analysis.md").read_text(encoding="utf-8")
    for name, language, code in LISTING.findall(page):
        path = copy / name
        path.parent.mkdir(exist_ok=True)
        text = code if language == "python" else patched(path.read_text(encoding="utf-8"), code)
        path.write_text(text, encoding="utf-8")
    python(copy, "manage.py", "makemigrations", "catalog")
    return copy


@pytest.fixture(scope="module")
def tone(tmp_path_factory):
    """Two seconds at -9 dB, then one at -43 dB."""
    path = tmp_path_factory.mktemp("tone") / "tone.wav"
    samples = np.repeat([0.5, 0.5, 0.01], 8000) * np.sin(np.arange(24000) * 2 * np.pi * 200 / 8000)
    wavfile.write(path, 8000, samples.astype(np.float32))
    return path


def test_it_reaches_the_command(source, tone, tmp_path):
    python(source, "-m", "mirdb", "analyze", tone, "--only", "loudness", "--out", tmp_path)
    assert (tmp_path / "tone/loudness.csv").read_text() == TABLE
    report = json.loads((tmp_path / "tone/result.json").read_text())
    assert report["analyses"]["loudness"]["summary"] == {"label": "loud", "confidence": 0.667}


def test_it_reaches_the_library(source, tone):
    program = """
import json, sys, mirdb
result = mirdb.analyze(sys.argv[1], only="loudness")
kinds, traces = list(result.table("loudness")["kind"]), len(result.plot().data)
print(json.dumps([result.loudness.label, kinds, traces > 0]))
"""
    printed = python(source, "-c", program, tone)
    assert json.loads(printed) == ["loud", ["loud", "loud", "quiet"], True]


def test_it_reaches_the_timeline_downloads_facet_and_correction(source, tone, tmp_path, page):
    def found(query):
        return [each["id"] for each in site.api("GET", f"tracks/?{query}")["results"]]

    def download(name):
        return page.request.get(f"{site.url}/api/v1/tracks/{pk}/downloads/{name}").text()

    with new_site(tmp_path) as site:
        site.environment |= {"PYTHONPATH": str(source), "PYTHONSAFEPATH": "1"}
        site.start()
        pk = site.upload(tone)
        track = site.wait(pk)
        assert (track["loudness"], track["loudness_confidence"]) == ("loud", 0.667)
        assert (found("loudness=loud&q=tone"), found("loudness=quiet")) == ([pk], [])
        shares = site.api("GET", "overview/")["loudness"]
        assert [bar["count"] for bar in shares] == [1, 0, 0]

        site.sign_in(page)
        assert download("loudness.csv") == TABLE
        assert download("loudness.txt").endswith("2.000000\t3.000000\tquiet\n")
        assert download("loudness.svl").count("<point ") == 3
        annotation = json.loads(download("annotations.jams"))["annotations"][-1]
        assert annotation["namespace"] == "segment_open"
        assert [each["value"] for each in annotation["data"]] == ["loud", "loud", "quiet"]

        page.goto(f"{site.url}/tracks/{pk}/")
        expect(page.locator("[data-lane=loudness] .bartext")).to_have_text(
            ["loud", "loud", "quiet"], timeout=60_000
        )
        page.click("#set-loudness-quiet")
        page.locator("#headlines li", has_text="Loudness").get_by_text("Corrected by").wait_for()
        assert found("loudness=quiet&confirmed=loudness&q=tone") == [pk]

        page.goto(site.url)
        page.locator("a[href*='loudness=quiet']").wait_for()

        page.goto(f"{site.url}/curate/")
        review = page.locator("[data-field=loudness]")
        review.get_by_text("corrected: quiet").wait_for()
        review.get_by_role("button", name="loud", exact=True).click()
        review.get_by_text("confirmed: loud").wait_for()

        withdrawn = site.api("PATCH", f"tracks/{pk}/", {"loudness": None})
        assert (withdrawn["loudness"], withdrawn["loudness_review"]) == ("loud", "")
