"""Changes to many recordings at once, and to the names that recordings share."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from mirdb.catalog.models import Collection, Recording, TalaDefinition, Track
from mirdb.review import changes
from mirdb.review.changes import Proposal, apply, archive_revision, edit, undo
from mirdb.review.errors import Outdated
from mirdb.review.sheets import apply_sheet, plan_sheet, read_sheet
from mirdb.search import index
from mirdb.search.tracks import TRACKS
from tests.rows import track_row

pytestmark = pytest.mark.django_db


def found(**asked):
    return TRACKS.search(TRACKS.parse(asked), None).count


def collections():
    return {each.name: each.recordings.count() for each in Collection.objects.all()}


def sheet_for(count, path):
    lines = ["file,title,artist,tala,collection,gender,tonic_hz"]
    for number in range(count):
        track_row(file_name=f"{number}.wav")
        lines.append(f"{number}.wav,Kriti {number},Mani,Adi,Tapes {number % 7},male,{120 + number}")
    path.write_text("\n".join(lines))
    return read_sheet(path)


def test_a_long_sheet_takes_few_queries_and_is_one_change(tmp_path):
    sheet = sheet_for(400, tmp_path / "sheet.csv")
    with CaptureQueriesContext(connection) as applying:
        change = apply_sheet(plan_sheet(sheet), user=None)
    assert change.edits.count() == 2400
    assert found(q="kriti mani", tala="adi", gender="male", status="queued") == 400
    assert found(tonic_min=500) == 20
    assert set(Recording.objects.values_list("revision", flat=True)) == {2}

    with CaptureQueriesContext(connection) as undoing:
        undo(change, user=None)
    assert (found(q="kriti"), found(gender="male"), collections()) == (0, 0, {})
    assert max(len(applying), len(undoing)) < 70


def test_an_index_that_a_crash_left_behind_catches_up(tmp_path, monkeypatch):
    monkeypatch.setattr(index, "refresh_postponed", lambda ids: None)
    plan = plan_sheet(sheet_for(101, tmp_path / "sheet.csv"))
    track_row("Newer")
    apply_sheet(plan, user=None)
    assert index.is_behind()
    index.catch_up()
    assert (found(q="kriti"), index.is_behind()) == (101, False)


def test_an_edit_that_lands_just_before_the_lock_is_not_written_over(monkeypatch):
    track, preview = track_row(), changes.preview

    def overtaken(*arguments):
        monkeypatch.setattr(changes, "preview", preview)
        edits = preview(*arguments)
        edit(Track.objects.get(), {"raga": "Yaman"}, user=None)
        return edits

    monkeypatch.setattr(changes, "preview", overtaken)
    with pytest.raises(Outdated, match="Yaman"):
        edit(track, {"raga": "Todi"}, user=None, revision=1)
    assert Track.objects.get().raga == "Yaman"


def test_a_collection_is_one_whatever_its_case(curator):
    tracks = [track_row(collections=["Tapes 1984"]), track_row(), track_row()]
    names = (["Reels"], ["tapes  1984", "REELS"], ["reels"])
    apply(map(Proposal, tracks, ({"collections": {"add": each}} for each in names)), user=None)
    assert collections() == {"Reels": 3, "Tapes 1984": 2}
    assert curator.post("/api/v1/collections/", {"name": "reels"}).status_code == 400
    route = f"/api/v1/collections/{Collection.objects.get(name='Reels').pk}/"
    assert curator.patch(route, {"name": "TAPES 1984"}).status_code == 400
    assert curator.patch(route, {"name": "REELS"}).status_code == 200


def test_undo_follows_a_renamed_collection_and_keeps_one_that_others_joined(curator):
    track = track_row(collections=["Tapes"])
    moved = edit(track, {"collections": ["Reels"]}, user=None)
    track_row(collections=["Reels"])
    for each in Collection.objects.all():
        curator.patch(f"/api/v1/collections/{each.pk}/", {"name": f"Old {each.name}"})
    undo(moved, user=None)
    assert collections() == {"Old Reels": 1, "Old Tapes": 1}


def test_an_outdated_form_of_the_archive_overwrites_nothing(curator):
    first, second = (
        f"/api/v1/collections/{Collection.objects.create(name=name).pk}/" for name in "AB"
    )
    matta = {"name": "Matta", "beats": 9}
    tala = f"/api/v1/talas/{curator.post('/api/v1/talas/', matta).json()['id']}/"
    seen = {"revision": archive_revision()}
    curator.patch(first, {"description": "From Madras"})
    curator.put(tala, matta | {"beats": 18})

    refused = curator.patch(first, {"name": "C", "description": "", **seen})
    assert (refused.status_code, "From Madras" in refused.text) == (409, True)
    assert curator.delete(first, seen).status_code == 409
    assert curator.put(tala, matta | seen).status_code == 409
    assert curator.delete(tala, seen).status_code == 409
    assert curator.patch(second, {"name": "C", **seen}).status_code == 200


def test_a_renamed_tala_keeps_its_tracks(curator):
    pk = curator.post("/api/v1/talas/", {"name": "Matta", "beats": 9}).json()["id"]
    for name in ("matta tala", "Matta (2 kalai)", "Adi"):
        track_row(tala=name, effective_tala=name)

    def talas():
        return list(Track.objects.order_by("pk").values_list("effective_tala", flat=True))

    curator.put(f"/api/v1/talas/{pk}/", {"name": "Nava", "beats": 9})
    assert talas() == ["Nava", "Matta (2 kalai)", "Adi"]
    assert TalaDefinition.objects.get().aliases == ["Matta"]
    curator.post(f"/api/v1/changes/{archive_revision()}/undo/")
    assert (talas()[0], TalaDefinition.objects.get().name) == ("matta tala", "Matta")
