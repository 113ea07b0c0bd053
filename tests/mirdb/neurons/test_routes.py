"""A neuron recording's ROIs, plots, reading, ground truth and exports, through the API."""

import base64
import csv
import io
from dataclasses import replace

import numpy as np
import pynwb
import pytest
import scipy.io
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.io.traces import read_traces
from analysis.suite import ANALYSES
from mirdb.catalog.ingest import ingest
from mirdb.catalog.models import NeuronRecording
from mirdb.jobs.options import curators_options
from mirdb.neurons import population as pictures
from mirdb.review.models import Change
from tests import calcium, factories, known_results

NAMES = ("=1+1", "<b>zwölf</b>", "007")
# Frame by frame at 10 Hz from 100 s on: two spikes of the first ROI, and one of the last.
COUNTS = np.zeros((3, 400), int)
COUNTS[0, [50, 300]] = COUNTS[2, 120] = 1
DFF = np.array(
    [calcium.transients(np.flatnonzero(row) / 10, rate_hz=10, duration_s=40) for row in COUNTS]
)
DFF[1, 200:250] = np.nan


def table():
    rows = np.column_stack([100 + np.arange(400) / 10, DFF.T])
    return "\n".join([",".join(["time_s", *NAMES]), *(",".join(map(str, row)) for row in rows)])


def upload(content, name="file.csv"):
    return SimpleUploadedFile(name, content.encode())


@pytest.fixture
def recording(db, tmp_path):
    (path := tmp_path / "cells.csv").write_text(table(), encoding="utf-8")
    made = ingest(path, metadata={"published": True, "indicator": "GCaMP6f"}).recording
    factories.store_result(made, "spikes", known_results.spikes(read_traces(path), COUNTS))
    return made


@pytest.fixture
def url(recording):
    return f"/api/v1/neuron-recordings/{recording.pk}/"


def cells(picture, part):
    flat = np.frombuffer(base64.b64decode(picture[part]), np.uint8)
    return flat.reshape(picture["rows"], picture["columns"])


@pytest.mark.parametrize(
    ("query", "indices"),
    [("sort=-rate", [0, 2, 1]), ("sort=-noise", [2, 1, 0]), ("rate_min=0.01&noise_min=2", [2])],
)
def test_rois_are_sorted_and_filtered_by_rate_and_noise(visitor, url, query, indices):
    assert [roi["index"] for roi in visitor.get(f"{url}rois/?{query}").data["results"]] == indices
    assert visitor.get(f"{url}population/?{query}").data["indices"] == indices


def test_a_bad_roi_filter_names_the_allowed_values(visitor, url, recording):
    for address in (f"{url}rois/", f"{url}population/", f"/neurons/{recording.pk}/"):
        response = visitor.get(f"{address}?sort=size")
        assert response.status_code == 400
        assert "-rate" in response.content.decode()


@pytest.mark.parametrize("overview_columns", [4096, 100])
@pytest.mark.parametrize("window", ["width=40", "start_s=104&end_s=131"])
def test_the_heat_map_and_raster_share_their_times(
    visitor, url, monkeypatch, overview_columns, window
):
    monkeypatch.setattr(pictures, "OVERVIEW_COLUMNS", overview_columns)
    picture = visitor.get(f"{url}population/?{window}").data
    step_s = picture["step_s"]
    times_s = picture["start_s"] + np.arange(picture["columns"]) * step_s
    heat, raster = cells(picture, "heat"), cells(picture, "raster")
    assert times_s[raster[0] > 0] == pytest.approx([105, 130], abs=step_s / 2)
    assert times_s[heat[2].argmax()] == pytest.approx(112.1, abs=step_s)
    assert times_s[heat[1] == 255].mean() == pytest.approx(122.5, abs=step_s)


def test_many_rois_share_rows_and_lose_no_event(visitor, url, monkeypatch):
    monkeypatch.setattr(pictures, "MOST_ROWS", 2)
    picture = visitor.get(f"{url}population/").data
    assert cells(picture, "raster").sum(axis=1).tolist() == [2, 1]


@pytest.mark.parametrize("query", ["rate_min=99", "start_s=1e300", "end_s=-5", "offset=7"])
def test_a_window_with_nothing_in_it_is_an_empty_picture(visitor, url, query):
    assert not cells(visitor.get(f"{url}population/?{query}").data, "raster").any()


def test_a_narrow_plot_keeps_a_traces_peak(visitor, url):
    curves = visitor.get(f"{url}rois/0/curves/?width=10").data
    assert len(curves["dff"]["values"]) == 20
    assert max(curves["dff"]["values"]) == pytest.approx(DFF[0].max(), rel=1e-3)
    assert curves["methods"][0]["events_s"] == [105, 130]


def test_a_preview_tells_how_a_file_is_read_and_stores_nothing(curator):
    address = "/api/v1/neuron-recordings/preview/"
    untimed = "\n".join(map(str, 100 * DFF[0]))
    assert (
        curator.post(address, {"file": upload(untimed)}, "multipart").data["needs"]
        == "frame_rate_hz"
    )
    seen = curator.post(address, {"file": upload(untimed), "frame_rate": 10}, "multipart").data
    assert (seen["rois"], seen["frames"], seen["reading"]["unit"]) == (1, 400, "percent")
    assert not NeuronRecording.objects.exists()


def test_another_reading_is_audited_and_can_be_undone(curator, url):
    assert curator.put(f"{url}reading/", {"frame_rate": 20}, "json").data["duration_s"] == 20
    assert curator.post(f"/api/v1/changes/{Change.objects.get().pk}/undo/").status_code < 300
    assert curator.get(url).data["duration_s"] == 40


def test_a_reading_that_fails_changes_nothing(curator, url):
    assert curator.put(f"{url}reading/", {"unit": "volts"}, "json").status_code == 400
    assert curator.get(f"{url}analyses/").data["spikes"]["status"] == "done"


def test_ground_truth_gives_each_methods_measures(curator, visitor, url):
    spikes = upload("roi,time_s\n=1+1,105\n=1+1,130\n=1+1,135\n")
    assert curator.post(f"{url}ground-truth/", {"file": spikes}, "multipart").status_code == 200
    (measures,) = visitor.get(f"{url}ground-truth/").data
    assert (measures["true_spikes"], measures["expected_spikes"]) == (3, 2)
    assert measures["f_measure"] == pytest.approx(0.8)
    assert curator.delete(f"{url}ground-truth/?roi=0").status_code == 204
    assert visitor.get(f"{url}ground-truth/").data == []
    assert Change.objects.count() == 2


def test_only_curators_attach_ground_truth_or_read_again(member, url):
    attached = member.post(f"{url}ground-truth/", {"file": upload("105"), "roi": 0}, "multipart")
    assert (attached.status_code, member.get(f"{url}reading/").status_code) == (403, 403)


@pytest.mark.parametrize("name", ["recording.npz", "recording.mat", "recording.nwb"])
def test_an_export_imports_again_with_the_curators_verdicts(curator, url, tmp_path, name):
    curator.patch(url, {"rois": {"1": False}}, "json")
    curator.post(f"{url}ground-truth/", {"file": upload("105.5\n"), "roi": 2}, "multipart")
    (path := tmp_path / name).write_bytes(curator.get(f"{url}downloads/{name}").getvalue())
    again = read_traces(path)
    np.testing.assert_array_equal(again.dff, DFF)
    assert (again.roi_names, again.accepted) == (NAMES, (True, False, True))
    assert (again.frame_rate_hz, again.start_s) == (10, 100)
    if name.endswith("nwb"):
        assert pynwb.validate(path=str(path)) == []
        assert again.metadata == {"indicator": "GCaMP6f"}
        with pynwb.NWBHDF5IO(path) as file:
            module = file.read().processing["ophys"]
            expected = module["InferredSpikes"]["expected_spikes"].data[:].T
            table = module["ImageSegmentation"]["PlaneSegmentation"]
            assert table["event_times"][0].tolist() == [105, 130]
            assert table["true_spike_times"][2].tolist() == [105.5]
    else:
        expected = (np.load if name.endswith("npz") else scipy.io.loadmat)(path)["expected_spikes"]
    np.testing.assert_array_equal(expected, COUNTS)


def test_roi_names_stay_text_in_spreadsheets_and_pages(visitor, url, recording):
    def rows(name):
        return list(
            csv.reader(io.StringIO(visitor.get(f"{url}downloads/{name}").getvalue().decode()))
        )

    assert rows("spikes.csv")[0] == ["time_s", "'=1+1", *NAMES[1:]]
    assert rows("events.csv")[1:] == [
        ["'=1+1", "105.0", "true"],
        ["'=1+1", "130.0", "true"],
        ["007", "112.0", "true"],
    ]
    assert rows("rois.csv")[1][:3] == ["'=1+1", "true", "0.05"]
    for page in ("", "rois/1/"):
        html = visitor.get(f"/neurons/{recording.pk}/{page}").content.decode()
        assert "&lt;b&gt;zwölf" in html
        assert "<b>" not in html


def test_the_list_filters_and_shows_visitors_only_what_is_published(visitor, recording):
    factories.make_neuron_recording("Hidden", published=False, indicator="GCaMP6f")
    factories.make_neuron_recording("Other", indicator="OGB-1")
    found = visitor.get("/neurons/?indicator=GCaMP6f").context["found"]
    assert [each.title for each in found.recordings] == ["cells"]


def exported(client, url, name):
    return client.get(f"{url}downloads/{name}").getvalue().decode().splitlines()


def test_counts_and_intervals_reach_the_pages_the_api_and_the_table(
    visitor, url, recording, tmp_path
):
    spikes = known_results.spikes(read_traces(tmp_path / "cells.csv"), COUNTS)
    intervals = np.array([[1, 7], [np.nan, np.nan], [0, 4]])
    factories.store_result(
        recording, "spikes", replace(spikes, calibrated=True, count_intervals=intervals)
    )
    rois = visitor.get(f"{url}rois/").data["results"]
    counts = [(roi["count"], roi["count_low"], roi["count_high"]) for roi in rois]
    assert counts == [(2, 1, 7), (0, None, None), (1, 0, 4)]
    header, first, *_ = exported(visitor, url, "rois.csv")
    assert header.endswith(",count,count_low,count_high") and first.endswith(",true,2.0,1.0,7.0")
    assert "(1–7)" in visitor.get(f"/neurons/{recording.pk}/").text
    own = visitor.get(f"/neurons/{recording.pk}/rois/0/").text
    assert all(said in own for said in ("2 spikes", "(1–7)", "0.05 spikes a second"))


def test_a_calibrated_run_from_before_intervals_has_counts_alone(visitor, url, recording):
    run = recording.runs.get()
    del run.manifest["value"]["fields"]["count_intervals"]
    run.manifest["value"]["fields"]["calibrated"] = True
    run.save()
    first = visitor.get(f"{url}rois/").data["results"][0]
    assert (first["count"], first["count_low"]) == (2, None)


def test_uncalibrated_output_is_not_called_spikes(visitor, url, recording):
    first = visitor.get(f"{url}rois/").data["results"][0]
    assert (first["calibrated"], first["count"], first["rate_hz"]) == (False, None, 0.05)
    assert exported(visitor, url, "rois.csv")[1].endswith(",false,nan,nan,nan")
    for page in ("", "rois/0/"):
        html = visitor.get(f"/neurons/{recording.pk}/{page}").text
        assert "uncalibrated" in html
        assert "spikes a second" not in html and "(Hz)" not in html


def test_an_rois_page_counts_its_own_events(visitor, recording):
    html = visitor.get(f"/neurons/{recording.pk}/rois/0/").text
    assert "2 events" in html and "3 events" not in html


def test_rejected_rois_are_marked_in_plots_and_exports_and_named_in_history(curator, url):
    curator.patch(url, {"rois": {"2": False}}, "json")
    assert curator.get(f"{url}population/").data["rejected"] == [False, False, True]
    assert exported(curator, url, "events.csv")[-1] == "007,112.0,false"
    assert exported(curator, url, "accepted.csv")[0] == f"time_s,'=1+1,{NAMES[1]}"
    (change,) = curator.get("/api/v1/changes/").data["results"]
    assert change["edits"][0]["text"]["new"] == "rejected “007”"


@pytest.mark.parametrize(
    ("given", "options"), [("AAV-syn-GCaMP 6s", {"indicator": "GCaMP6s"}), ("Fluo-4", {})]
)
def test_a_corrected_indicator_is_analysed_again(curator, url, recording, given, options):
    NeuronRecording.objects.update(status="done")
    assert curator.patch(url, {"indicator": given}, "json").data["status"] == "queued"
    recording.refresh_from_db()
    assert curators_options(recording, "spikes", ANALYSES["spikes"].method(), {}) == options


def test_the_same_file_again_names_what_was_not_taken(curator, recording):
    again = {"file": upload(table()), "title": "Other", "indicator": "GCaMP6f", "frame_rate": 20}
    answer = curator.post("/api/v1/neuron-recordings/", again, "multipart").data
    assert (answer["id"], answer["ignored"]) == (recording.pk, ["title", "frame_rate"])
