"""The scripted pitch is Sa, Re, Ga and Pa above 220 Hz, for 0.9 s of each second."""

import csv
import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from mirdb.catalog import assets, scheduling
from mirdb.catalog.models import PitchFile, Run
from mirdb.catalog.results import asset, pieces_in_use
from mirdb.phrases import contours
from tests import known_results
from tests.factories import make_track, store_result, work_off

FOLLOWERS = {"tonic", "melody", "raga", "tala", "gender", "nasality"}
TONY = "".join(f"{frame / 100},300\n" for frame in range(50, 150))


@pytest.fixture
def track(analyses):
    assets.register(contours.RECIPE)
    return analysed(analyses)


def analysed(analyses, duration_s=4):
    track = make_track(analysed=False, duration_s=duration_s)
    work_off()
    analyses.since_last()
    return track


def post(client, track, status=201, file=None, **values):
    values |= {"file": SimpleUploadedFile("tony.csv", file.encode())} if file else {}
    answer = client.post(f"/api/v1/tracks/{track.pk}/pitch-edits/", values)
    assert answer.status_code == status, answer.content
    return answer.json()


def downloaded_hz(client, track, *frames):
    text = client.get(f"/api/v1/tracks/{track.pk}/downloads/pitch.csv").getvalue()
    rows = list(csv.reader(io.StringIO(text.decode("utf-8-sig"))))[1:]
    hz = {round(100 * float(row[0])): round(float(row[1])) for row in rows}
    return [hz.get(each, 0) for each in frames]


def test_what_needs_the_pitch_follows_an_edit_and_its_undo(track, analyses, curator, visitor):
    post(curator, track, action="silence", start_s=1, end_s=2)
    change = post(curator, track, action="octave-down", end_s=0.5)
    assert downloaded_hz(visitor, track, 49, 50, 100, 200) == [110, 220, 0, 277]
    work_off()
    assert set(analyses.since_last()) == FOLLOWERS
    assert analyses.inputs["melody"]["pitch"].result.f0_hz[[0, 100]].tolist() == [110, 0]
    assert asset(track, "contour").value("f0_hz")[[0, 100]].tolist() == [110, 0]

    assert curator.post(f"/api/v1/changes/{change['id']}/undo/").status_code < 300
    work_off()
    assert asset(track, "contour").value("f0_hz")[[0, 100]].tolist() == [220, 0]
    post(curator, track, action="restore")
    assert visitor.get(f"/api/v1/tracks/{track.pk}/pitch-edits/").json() == []


def test_an_attached_track_outlives_reanalysis_and_can_be_edited(track, analyses, curator):
    post(curator, track, file=TONY)
    post(curator, track, action="octave-up", start_s=1, end_s=1.2)
    post(curator, track, action="restore", start_s=3)
    Run.objects.update(fingerprint="")
    scheduling.request_analysis(track)
    work_off()
    assert "pitch" in analyses.since_last()
    assert downloaded_hz(curator, track, 10, 60, 110, 210, 310) == [0, 300, 600, 0, 330]
    assert analyses.inputs["tonic"]["pitch"].result.f0_hz[110] == pytest.approx(600)


def test_silencing_it_all_takes_a_track_out_of_the_phrase_index(track, analyses, curator):
    post(curator, track, action="silence")
    work_off()
    assert analyses.inputs["melody"]["pitch"].status == "skipped"
    assert asset(track, "contour") is None


def test_a_pitch_is_attached_where_the_machine_heard_none(db, curator):
    track = make_track()
    store_result(track, "pitch", None)
    assert "Attach a pitch track" in post(curator, track, 400, action="silence")["detail"]
    post(curator, track, file=TONY)
    assert downloaded_hz(curator, track, 60) == [300]
    (layer,) = curator.get(f"/api/v1/tracks/{track.pk}/timeline/?only=pitch").json()["layers"]
    assert set(layer["data"]["values"]) == {300}
    assert b'data-lane="pitch"' in curator.get(f"/tracks/{track.pk}/").content


def test_a_piece_is_edited_on_its_own_clock_and_the_others_are_left(analyses, curator, monkeypatch):
    whole = known_results.pitch(12, 220)
    monkeypatch.setattr(known_results, "pitch", lambda *_: whole)
    analyses.pieces = [(0, 3), (4, 8), (9, 12)]
    tape = analysed(analyses, 12)
    first, second, _ = pieces_in_use(tape)
    post(curator, second, file=TONY)
    work_off()
    assert sorted(analyses.since_last()) == sorted(FOLLOWERS)
    assert downloaded_hz(curator, second, 10, 60) == [0, 300]
    assert downloaded_hz(curator, tape, 60, 410, 460, 910) == [220, 0, 300, 247]
    assert curator.get(f"/api/v1/tracks/{first.pk}/pitch-edits/").json() == []

    moved = [{"start_s": 0, "end_s": 3}, {"start_s": 3, "end_s": 8}]
    assert curator.put(f"/api/v1/tracks/{tape.pk}/pieces/", moved, format="json").status_code == 200
    post(curator, second, action="octave-down", start_s=2)
    work_off()
    assert downloaded_hz(curator, second, 10, 110, 160, 210) == [330, 0, 300, 150]


def test_a_refused_edit_leaves_nothing(track, curator, member):
    post(member, track, 403, action="silence")
    for values, cause in (
        ({"file": "9,200\n9.01,200\n"}, "recording lasts 4.0 s"),
        ({"file": TONY, "start_s": 2, "end_s": 1}, "end after it starts"),
        ({"action": "silence", "start_s": 5}, "earlier start"),
        ({"action": "louder"}, "octave-up"),
    ):
        assert cause in str(post(curator, track, 400, **values))
    assert not (PitchFile.objects.exists() or track.corrections.exists())
