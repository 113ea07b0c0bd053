"""A session's details, in the catalog and in NWB."""

import datetime

import h5py
import pynwb
import pytest
from nwbinspector import Importance, inspect_nwbfile, load_config

from analysis.io.sessions import iso_age
from analysis.io.traces import read_traces
from mirdb.catalog.ingest import ingest
from mirdb.review.models import Change
from mirdb.review.sheets.planning import apply_sheet, plan_sheet
from mirdb.review.sheets.reading import read_sheet
from tests import factories
from tests.calcium import population

DETAILS = {"recorded": "1984-12", "animal": "m/7", "condition": "saline"}
DETAILS |= {"species": "mouse", "sex": "female", "age": "12 weeks"}


@pytest.fixture
def recording(db):
    return factories.make_neuron_recording()


@pytest.fixture
def url(recording):
    return f"/api/v1/neuron-recordings/{recording.pk}/"


def test_details_are_checked_and_undone(curator, url):
    for wrong in ({"recorded": "1984-02-30"}, {"recorded": "2999"}, {"age": "12"}, {"sex": "7"}):
        assert curator.patch(url, wrong, "json").status_code == 400
    assert curator.patch(url, DETAILS, "json").data.items() >= DETAILS.items()
    curator.post(f"/api/v1/changes/{Change.objects.first().pk}/undo/")
    assert {curator.get(url).data[name] for name in DETAILS} == {""}


def test_a_sheet_gives_details(recording, tmp_path):
    text = "file,Session date,Mouse ID,Age\ntraces.csv,1984-12-24 10:30,007,P90\n"
    (path := tmp_path / "sheet.csv").write_text(text)
    apply_sheet(plan_sheet(read_sheet(path)), user=None)
    recording.refresh_from_db()
    assert (recording.recorded, recording.animal, recording.age) == ("1984-12-24", "007", "P90")


def test_ages_become_durations():
    ages = {"P90": "P90D", "8-12 weeks": "P8W/P12W", "3 months": "P3M", "P1Y/": "P1Y/"}
    assert {age: iso_age(age) for age in ages} == ages


def test_nwb_has_what_the_catalog_knows_and_no_more(curator, url, tmp_path):
    def exported(name):
        (path := tmp_path / name).write_bytes(
            curator.get(f"{url}downloads/recording.nwb").getvalue()
        )
        found = inspect_nwbfile(
            path, config=load_config("dandi"), importance_threshold=Importance.CRITICAL
        )
        faults = [each.check_function_name for each in found]
        with pynwb.NWBHDF5IO(path) as opened:
            file = opened.read()
            return faults, file.subject, file.session_start_time.date(), file.notes

    faults, subject, day, notes = exported("bare.nwb")
    assert (faults, subject, day.year) == (["check_subject_exists"], None, 1970)
    assert "placeholder" in notes
    curator.patch(url, DETAILS, "json")
    faults, subject, day, _ = exported("described.nwb")
    assert (faults, day) == ([], datetime.date(1984, 12, 1))
    assert (subject.subject_id, subject.species) == ("m_7", "Mus musculus")
    assert (subject.sex, subject.age) == ("F", "P12W")
    again = ingest(tmp_path / "described.nwb").recording
    assert (again.recorded, again.animal, again.sex, again.age) == ("1984-12", "m_7", "F", "P12W")
    assert ingest(tmp_path / "bare.nwb").recording.recorded == ""


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        ("2019-03-04T23:30:00-05:00", {"recorded": "2019-03-04", "age": "P62D"}),
        ("2020-01-01T09:59:58+00:00", {}),  # when its writer ran
        ("1900-01-01T00:00:00+00:00", {}),
    ],
)
def test_an_nwb_files_date_is_taken_only_if_it_is_the_sessions(tmp_path, start, expected):
    with h5py.File(tmp_path / "a.nwb", "w") as file:
        file["session_start_time"], file["file_create_date"] = start, ["2020-01-01T10:00:00+00:00"]
        file["general/subject/date_of_birth"] = "2019-01-01T00:00:00-05:00"
        file["general/subject/sex"], file["general/subject/subject_id"] = "U", "m1"
        file["ophys/dff/data"], file["ophys/dff/starting_time"] = population().T, 0.0
        file["ophys/dff"].attrs["neurodata_type"] = "RoiResponseSeries"
        file["ophys/dff/starting_time"].attrs["rate"] = 10.0
    assert read_traces(tmp_path / "a.nwb").metadata == {"animal": "m1", **expected}
