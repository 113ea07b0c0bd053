"""Every archive that a release stored opens whole. `store_archive.py` adds one."""

import json
import sqlite3
from contextlib import closing

import pytest

from mirdb.catalog import store
from tests.deployment.stored import ARCHIVES, assert_same_answers, fetch, unpacked

pytestmark = pytest.mark.parametrize("archive", ARCHIVES, ids=lambda path: path.name)


def test_it_is_upgraded_and_answers_as_it_did(archive, tmp_path):
    site, answers = unpacked(archive, tmp_path)
    try:
        site.start("--web-only")
        assert_same_answers(site, answers)
        for page in ("/?q=mohanam", "/tracks/1/"):
            status, body = fetch(site, page)
            assert status == 200 and b"Synthetic song" in body
    finally:
        site.stop()


def test_each_of_its_results_loads_as_this_versions_types(archive, tmp_path, settings):
    site, _ = unpacked(archive, tmp_path)
    settings.MEDIA_ROOT = site.data / "files"
    with closing(sqlite3.connect(site.data / "catalog.sqlite3")) as database:
        rows = database.execute(
            "SELECT analysis, manifest FROM catalog_run "
            "UNION ALL SELECT name, manifest FROM catalog_asset"
        )
        loaded = {name: store.load(json.loads(manifest)) for name, manifest in rows}
    assert {"separation", "pitch", "tala", "melody", "gender", "spikes", "traces"} <= set(loaded)
    assert loaded["separation"].vocals.read().any()
