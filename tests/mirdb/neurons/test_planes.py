"""One file whose arrays are several recordings."""

import numpy as np
import pytest

from mirdb.catalog import leftovers, repair
from mirdb.catalog.ingest import ingest
from mirdb.catalog.models import NeuronRecording
from mirdb.catalog.results import stored_traces
from mirdb.catalog.store import files, files_of
from mirdb.cli import main
from mirdb.review.sheets import apply_sheet, plan_sheet, read_sheet
from tests.calcium import population

pytestmark = pytest.mark.django_db
PLANES = {"deep": population(rois=2), "shallow": population(rois=3, seed=1)}


@pytest.fixture
def path(tmp_path):
    np.savez(path := tmp_path / "planes.npz", **PLANES)
    return path


@pytest.fixture
def planes(path):
    options = ({"array": array, "frame_rate_hz": 10} for array in PLANES)
    return [ingest(path, reading_options=each).recording for each in options]


def test_each_array_is_added_once(path, planes):
    assert [(each.title, each.roi_count) for each in planes] == [
        ("planes", 2),
        ("planes (shallow)", 3),
    ]
    for array, recording in zip(("/deep", "shallow"), planes, strict=True):
        again = ingest(path, reading_options={"array": array, "frame_rate_hz": 10})
        assert (again.created, again.recording.pk) == (False, recording.pk)


def test_each_plane_has_files_of_its_own(planes):
    for plane in planes:
        name = next(iter(files_of(stored_traces(plane).manifest))).name
        assert repair.recording_with(name).pk == plane.pk
    deep, shallow = (
        {each.name for each in files.listed(leftovers.results_folder(plane.storage_key))}
        for plane in planes
    )
    assert deep
    assert deep.isdisjoint(shallow)


def test_a_sheet_tells_planes_apart_by_their_ids(planes, tmp_path):
    rows = (f"{each.pk},{each.sha256},m{each.roi_count}" for each in planes)
    (sheet := tmp_path / "sheet.csv").write_text("\n".join(["id,sha256,animal", *rows]))
    apply_sheet(plan_sheet(read_sheet(sheet)), user=None)
    assert dict(NeuronRecording.objects.values_list("roi_count", "animal")) == {2: "m2", 3: "m3"}


def test_an_import_names_the_options_that_it_did_not_apply(path, planes, capsys):
    words = ["import", str(path), "--array", "deep", "--frame-rate"]
    assert main([*words, "10", "--neuropil-factor", "0.7"]) == 0
    assert "Warning" not in capsys.readouterr().out
    assert main([*words, "20", "--neuropil-factor", "0.5"]) == 0
    assert "--frame-rate, --neuropil-factor was not applied" in capsys.readouterr().out
