"""Verdicts and ground truth stay with their cells and frames, however the file is read."""

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.errors import InputError
from analysis.io.traces.truth import read_spike_times
from mirdb.catalog.ingest import ingest
from mirdb.catalog.models import GroundTruth, Roi
from mirdb.review.models import Change
from tests.calcium import transients

GREEN = {"array": "green", "frame_rate": 10}
PER_FRAME = "\n".join("1" if frame in (50, 301) else "0" for frame in range(400))


@pytest.fixture
def url(db, tmp_path):
    dff = np.array([transients([5, 9], rate_hz=10, duration_s=40, seed=n) for n in range(3)])
    np.savez(path := tmp_path / "planes.npz", green=dff, red=dff[::-1])
    made = ingest(path, reading_options={"array": "green", "frame_rate_hz": 10}).recording
    return f"/api/v1/neuron-recordings/{made.pk}/"


def attach(curator, url, content, roi):
    given = {"file": SimpleUploadedFile("spikes.csv", content.encode()), "roi": roi}
    assert curator.post(f"{url}ground-truth/", given, "multipart").status_code == 200


def read(curator, url, **options):
    assert curator.put(f"{url}reading/", GREEN | options, "json").status_code == 200
    return Change.objects.first()


def undo(curator, change):
    return curator.post(f"/api/v1/changes/{change.pk}/undo/").status_code


def truths():
    return dict(GroundTruth.objects.values_list("roi__index", "spike_times_s"))


def rejected():
    return list(Roi.objects.filter(accepted=False).values_list("index", flat=True))


def test_counts_per_frame_follow_a_corrected_rate_and_times_do_not(curator, url):
    attach(curator, url, PER_FRAME, 0)
    attach(curator, url, "5\n7.5", 1)
    faster = read(curator, url, frame_rate=20)
    assert truths() == {0: [2.5, 15.05], 1: [5, 7.5]}
    assert undo(curator, faster) < 300
    assert truths() == {0: [5, 30.1], 1: [5, 7.5]}


def test_removed_counts_come_back_only_by_undo_and_then_on_the_new_clock(curator, url):
    attach(curator, url, PER_FRAME, 0)
    curator.delete(f"{url}ground-truth/")
    removal = Change.objects.first()
    read(curator, url, frame_rate=20)
    assert truths() == {}
    assert undo(curator, removal) < 300
    assert truths() == {0: [2.5, 15.05]}


def test_a_files_own_spikes_stay_removed(curator, corpus):
    made = ingest(corpus.root / "formats/neuro/matlab/ground_truth_struct_v5.mat").recording
    url = f"/api/v1/neuron-recordings/{made.pk}/"
    assert truths()
    curator.delete(f"{url}ground-truth/")
    assert curator.put(f"{url}reading/", {"frame_rate": 20}, "json").status_code == 200
    assert truths() == {}


def test_other_cells_get_nothing_and_the_first_get_theirs_back(curator, url):
    curator.patch(url, {"rois": {"1": False}}, "json")
    verdict = Change.objects.get()
    attach(curator, url, PER_FRAME, 0)
    warning = curator.get(f"{url}reading/", GREEN | {"array": "red"}).data["warnings"][0]
    assert "the verdicts of 1 ROI and the recorded spikes of 1 ROI" in warning
    red = read(curator, url, array="red")
    assert (rejected(), truths()) == ([], {})
    curator.patch(url, {"rois": {"1": False, "2": False}}, "json")
    assert undo(curator, verdict) == 409
    assert undo(curator, red) < 300
    assert (rejected(), truths()) == ([1], {0: [5, 30.1]})
    read(curator, url, array="red")
    assert (rejected(), truths()) == ([1, 2], {})
    read(curator, url, frame_rate=20)
    assert (rejected(), truths()) == ([1], {0: [2.5, 15.05]})


def test_ground_truth_names_an_roi_by_its_number_and_is_not_given_to_another(tmp_path):
    names, frames_s = ["ROI 1", "ROI 2", "ROI 3"], np.arange(50) / 10
    (path := tmp_path / "spikes.csv").write_text("roi,time_s\n1,0.5\n3,1.5\n3,2.5\n")
    found = read_spike_times(path, names, frames_s)
    assert {index: list(each) for index, each in found.items()} == {0: [0.5], 2: [1.5, 2.5]}
    path.write_text("roi,time_s\n3,1.5\n3,2.5\n")
    assert list(read_spike_times(path, names, frames_s, roi="ROI 3")) == [2]
    with pytest.raises(InputError, match="spikes of 'ROI 3'"):
        read_spike_times(path, names, frames_s, roi="ROI 1")
