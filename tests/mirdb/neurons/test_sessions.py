"""A session's details, in the catalog and in NWB."""

import datetime

import pynwb
import pytest
from nwbinspector import Importance, inspect_nwbfile, load_config

from analysis.io.sessions import iso_age
from mirdb.review.models import Change
from mirdb.review.sheets.planning import apply_sheet, plan_sheet
from mirdb.review.sheets.reading import read_sheet
from tests import factories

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
