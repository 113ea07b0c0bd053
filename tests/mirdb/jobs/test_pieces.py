"""A tape of 12 seconds, on which `sections` hears three pieces."""

import csv
import io
import json

import av
import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.registry import ANALYSES
from analysis.traces import ReadOptions
from mirdb.catalog import editing, inventory
from mirdb.catalog.models import Recording, Track
from mirdb.catalog.store import files, manifest
from mirdb.importing import Import
from mirdb.jobs import recovery
from mirdb.review import changes
from mirdb.review.models import Change
from tests.factories import make_track, wav_bytes, work_off

HEARD = [(0, 3), (4, 8), (9, 12)]


class Tape:
    def __init__(self, client, track):
        self.client, self.track, self.url = client, track, f"/api/v1/tracks/{track.pk}/"

    def pieces(self, *fields):
        listed = self.client.get(f"{self.url}pieces/").json()
        return [tuple(each[name] for name in fields) for each in listed] if fields else listed

    def put(self, pieces, status=200):
        answer = self.client.put(f"{self.url}pieces/", pieces, format="json")
        assert answer.status_code == status, answer.content
        return answer.json()

    def patch(self, place, status=200, **values):
        url = self.url if place is None else f"/api/v1/pieces/{self.pieces()[place]['id']}/"
        answer = self.client.patch(url, values, format="json")
        assert answer.status_code == status, answer.content

    def send(self, route, name, text):
        return self.client.post(route, {"file": SimpleUploadedFile(name, text.encode())})

    def undo(self, change=None):
        changes.undo(change or Change.objects.first(), user=None)


@pytest.fixture
def new(analyses, curator):
    analyses.pieces = HEARD
    track = make_track("Season", analysed=False, duration_s=12, artist="Aruna", file_name="a.wav")
    return Tape(curator, track)


@pytest.fixture
def tape(new, analyses):
    work_off()
    analyses.ran.clear()
    return new


def found(client, query):
    return [each["title"] for each in client.get(f"/api/v1/{query}").json()["results"]]


def test_each_piece_is_analysed_and_the_tape_claims_no_tonic(tape, analyses):
    assert analyses.spans == tape.pieces("start_s", "end_s") == HEARD
    assert set(tape.pieces("status", "tonic_hz", "artist")) == {("done", 220, "Aruna")}
    whole = tape.client.get(tape.url).json()
    assert (whole["status"], whole["tonic_hz"], whole["piece_count"]) == ("done", None, 3)
    assert recovery.queue_outdated() == 0
    # The scripted drum stops after four seconds.
    reports = [tape.client.get(f"/api/v1/tracks/{pk}/analyses/") for (pk,) in tape.pieces("id")]
    assert [each.json()["strokes"]["status"] for each in reports] == ["done", "skipped", "skipped"]

    def times(url, name, column):
        text = tape.client.get(f"{url}downloads/{name}").getvalue().decode("utf-8-sig")
        return [float(row[column]) for row in csv.DictReader(io.StringIO(text))]

    second = f"/api/v1/tracks/{tape.pieces()[1]['id']}/"
    own = times(second, "notes.csv", "start_s")
    assert own and {each + 4 for each in own} < set(times(tape.url, "notes.csv", "start_s"))
    assert times(tape.url, "pieces.csv", "end_s") == [3, 8, 12]
    for name in ("piece.flac", "vocals.flac"):
        with av.open(io.BytesIO(tape.client.get(f"{second}downloads/{name}").getvalue())) as file:
            assert file.duration == 4 * av.time_base
    assert len(tape.client.get(f"{tape.url}analyses/").json()["tonic"]["pieces"]) == 3


def test_a_moved_boundary_reruns_one_piece_and_survives_reanalysis(tape, analyses):
    tape.patch(1, sama_s=1.5, tonic_hz=196, title="Tōḍi")
    work_off()
    listed = tape.pieces()
    listed[1]["start_s"] = 3.5
    tape.put(listed)
    analyses.ran.clear(), analyses.spans.clear()
    work_off()
    assert all(ANALYSES[name].per_piece for name in analyses.ran)
    assert (analyses.spans, analyses.parameters["tala"]["sama_s"]) == ([(3.5, 8)], 2)
    assert tape.pieces("gender_review") == [("",)] * 3  # sending the list back confirms nothing

    analyses.pieces = [(0, 6), (6, 12)]
    tape.track.runs.update(fingerprint="", version=0)
    recovery.queue_outdated()
    work_off()
    assert "sections" in analyses.ran
    assert tape.pieces("start_s", "title", "tonic_hz")[1] == (3.5, "Tōḍi", 196)


def test_a_merge_keeps_what_either_knew_and_undo_brings_both_back(tape):
    tape.patch(0, raga="Kalyāṇi")
    tape.patch(1, raga="Tōḍi", title="Kaddanu", gender="male")
    fields = ("id", "start_s", "end_s", "title", "raga", "gender")
    before = tape.pieces(*fields)
    tape.put([{"id": before[0][0], "start_s": 0, "end_s": 8}, {"start_s": 9}])
    work_off()
    assert tape.pieces(*fields)[0] == (before[0][0], 0, 8, "Kaddanu", "Kalyāṇi", "male")
    assert tape.client.get(f"/api/v1/pieces/{before[1][0]}/").status_code == 404
    tape.undo()
    work_off()
    assert tape.pieces(*fields) == before


def test_any_run_of_partings_is_undone_step_by_step(tape):
    random, seen = np.random.default_rng(1), []
    fields = ("id", "start_s", "end_s", "title", "raga")
    for step in range(6):
        before = tape.pieces(*fields)
        starts = sorted(random.choice(11, random.integers(1, 5), replace=False).tolist())
        tape.put([{"start_s": at, **({"raga": f"r{step}"} if at % 2 else {})} for at in starts])
        assert tape.pieces("start_s") == [(each,) for each in starts]
        seen.append((Change.objects.first(), before))
    for change, before in reversed(seen):
        tape.undo(change)
        assert tape.pieces(*fields) == before


def test_a_piece_follows_its_tape_where_it_has_nothing_of_its_own(tape):
    tape.patch(1, artist="Guest", tonic_hz=196)
    tape.patch(None, artist="Bala", tonic_hz=147, performers=[{"name": "Mani", "role": "violin"}])
    assert tape.pieces("artist", "tonic_hz") == [("Bala", 147), ("Guest", 196), ("Bala", 147)]
    assert tape.pieces("performers")[2] == ([{"name": "Mani", "role": "violin"}],)
    tape.undo(Change.objects.last())
    assert tape.pieces("artist", "tonic_hz")[1] == ("Bala", 147)


def test_a_piece_is_found_and_seen_exactly_when_its_tape_is(tape, visitor):
    short = make_track("Short", raga="Todi", gender="male")
    tape.patch(1, raga="Tōḍi", title="Kaddanu")
    assert found(visitor, "pieces/?raga=thodi") == ["Short", "Kaddanu"]
    assert found(visitor, "pieces/?q=season+kaddanu") == ["Kaddanu"]
    assert found(visitor, "tracks/?raga=thodi") == found(visitor, "tracks/") == ["Short", "Season"]
    assert found(visitor, "tracks/?gender=female") == ["Season"]
    assert found(visitor, "tracks/?gender=unknown") == []
    (itself,) = visitor.get(f"/api/v1/tracks/{short.pk}/pieces/").json()
    assert (itself["id"], itself["start_s"], itself["end_s"]) == (short.pk, 0, 4)

    tape.patch(1, status=400, published=False)
    pages = [f"/{root}pieces/{tape.pieces()[1]['id']}/" for root in ("", "api/v1/")]
    for hidden in ({"published": False}, {"deleted": True}):
        changes.edit(tape.track, hidden, user=None)
        assert [visitor.get(each).status_code for each in pages] == [404, 404]
        assert found(visitor, "pieces/") == ["Short"]
        assert len(found(tape.client, "bin/")) == ("deleted" in hidden)
        tape.undo()
        assert [visitor.get(each).status_code for each in pages] == [200, 200]


def test_review_goes_piece_by_piece_and_publishes_the_tape(tape):
    tape.patch(None, published=False)
    assert found(tape.client, "review-queue/") == [f"Season, piece {n}" for n in (1, 2, 3)]
    values = {"gender": "male", "published": True}
    body = {"recordings": [tape.pieces()[0]["id"]], "values": values, "whole_tapes": True}
    assert tape.client.post("/api/v1/changes/", body, format="json").status_code == 201
    assert tape.pieces("gender", "published") == [("male", True), *[("female", True)] * 2]


def test_a_corrected_track_stays_whole_until_a_curator_parts_it(new, analyses):
    analyses.pieces = [(0, 12)]
    work_off()
    new.patch(None, tonic_hz=196, sama_s=5)
    analyses.pieces = HEARD
    new.track.runs.update(fingerprint="")
    work_off()
    assert new.pieces("id", "tonic_hz") == [(new.track.pk, 196)]
    new.patch(None, pieces=None)
    work_off()
    assert new.pieces("tonic_hz") == [(196,)] * 3
    reports = [
        new.client.get(f"/api/v1/tracks/{pk}/downloads/result.json") for (pk,) in new.pieces("id")
    ]
    samas = [json.loads(each.getvalue())["corrections"].get("sama_s") for each in reports]
    assert samas == [None, 1, None]
    new.put([{"start_s": 0, "end_s": 12, "raga": "Tōḍi"}])
    work_off()
    assert new.pieces("id", "raga", "gender") == [(new.track.pk, "Tōḍi", "female")]


def test_a_bad_list_is_refused_with_its_row_named(tape):
    for pieces, cause in [
        ([{"start_s": 0, "end_s": 6}, {"start_s": 5}], "Row 2: it starts at 0:05, so it overlaps"),
        ([{"start_s": 0}, {"start_s": 5, "end_s": 70}], "Row 2: it ends at 1:10, past the end"),
        ([{"start_s": 5, "end_s": 2}], "Row 1: it runs from 0:05 to 0:02"),
        ([{"start_s": 1, "rga": "x"}], "Row 1: a piece has no 'rga'"),
        ([{"start_s": 1, "tonic_hz": 5}], "Row 1: tonic_hz must be"),
        ([{"start_s": "soon"}], "Row 1: 'soon' is not a time"),
        ([{"start_s": 1, "id": 9999}], "Row 1: this tape has no piece"),
        ([{"start_s": 7, "sama_s": 8}], "Row 1: a sama counts from its piece's start"),
        ([7], "Row 1: it has no start_s"),
    ]:
        assert cause in tape.put(pieces, status=400)["pieces"][0]
    moved = tape.client.patch(f"/api/v1/pieces/{tape.pieces()[0]['id']}/", {"end_s": 2})
    assert f"tracks/{tape.track.pk}/pieces/" in moved.json()["end_s"][0]
    assert (tape.pieces("start_s", "end_s"), Change.objects.count()) == (HEARD, 0)


def test_files_and_sheets_with_times_become_pieces(tape):
    route = f"{tape.url}pieces/import/"
    refused = tape.send(route, "labels.txt", "0\t6\tOne\n5\t9\tTwo\n")
    assert "Line 2: it starts at 0:05, so it overlaps line 1" in refused.json()["pieces"][0]
    tape.send(route, "list.csv", "Concert at 18:30\nStart;Title;Ragam\n0:00;One;Nāṭa\n0:06;Two;\n")
    assert tape.pieces("end_s", "title", "raga") == [(6, "One", "Nāṭa"), (12, "Two", "")]

    sheet = "file,start,end,title\na.wav,,,Concert\na.wav,0,5,Varnam\na.wav,{},12,Kriti\n"
    (problem,) = tape.send("/api/v1/sheets/", "s.csv", sheet.format(4)).json()["problems"]
    assert problem.startswith("Row 4: it starts at 0:04, so it overlaps row 3")
    tape.send("/api/v1/sheets/", "s.csv", sheet.format(7))
    assert tape.pieces("start_s", "title") == [(0, "Varnam"), (7, "Kriti")]
    assert found(tape.client, "tracks/") == ["Concert"]
    for name in ("tracks/export.csv", "pieces/export.csv"):
        exported = tape.client.get(f"/api/v1/{name}").getvalue().decode()
        answer = tape.send("/api/v1/sheets/", "e.csv", exported).json()
        assert (answer["edits"], answer["problems"]) == ([], [])


@pytest.mark.django_db(transaction=True)
def test_a_lost_file_of_a_piece_is_made_again_and_a_purge_leaves_nothing(
    stored_files, new, monkeypatch
):
    monkeypatch.setattr(manifest, "LARGEST_INLINE_BYTES", 0)
    work_off()
    piece = Track.objects.get(pk=new.pieces()[0]["id"])
    lost = next(each for each in inventory.named_files(piece.pk) if each.part == "pitch")
    files.remove(lost.file.name)
    new.patch(0, tala="Ādi")
    work_off()
    assert len(piece.runs.get(analysis="pitch").load().voiced)
    editing.purge(new.track)
    assert (Recording.objects.count(), stored_files()) == (0, [])


def test_an_import_parts_a_tape_by_the_cue_sheet_beside_it_or_inside_it(db, tmp_path):
    cue = "TRACK 1 AUDIO\nINDEX 01 0:00:00\nTRACK 2 AUDIO\nTITLE Kriti\nINDEX 01 0:02:00\n"
    (tmp_path / "beside.cue").write_text(cue)
    (tmp_path / "beside.wav").write_bytes(wav_bytes(4))
    with av.open(tmp_path / "inside.flac", "w") as file, av.open(tmp_path / "beside.wav") as sound:
        stream, file.metadata["CUESHEET"] = file.add_stream("flac", 8000, layout="mono"), cue
        for frame in [*sound.decode(audio=0), None]:
            file.mux(stream.encode(frame))
    lines = list(Import(ReadOptions(), collection=None, publish=False).run([tmp_path]))
    assert not any(line.is_error for line in lines)
    kritis = Track.objects.filter(title="Kriti").order_by("tape__title")
    assert [(each.tape.title, each.start_s, each.end_s) for each in kritis] == [
        ("beside", 2, 4),
        ("inside", 2, 4),
    ]


def test_each_count_of_the_files_facets_is_what_its_filter_finds(tape, visitor):
    make_track("Short", raga="Todi", gender="male")
    tape.patch(0, raga="Tōḍi", composer="Tyāgarāja", extra={"Side": "A"})
    tape.patch(1, raga="Todi", gender="male", artist="Guest")
    tape.patch(2, raga="Kalyāṇi")
    counts = {}
    for asked in ({}, {"raga": "kalyani"}, {"gender": "male"}, {"q": "guest"}):
        for facet in visitor.get("/api/v1/tracks/facets/", asked).json():
            for each in facet["values"]:
                narrowed = visitor.get("/api/v1/tracks/", asked | {facet["name"]: each["value"]})
                assert narrowed.json()["count"] == each["count"], (asked, facet["name"], each)
                counts.setdefault((facet["name"], each["label"]), each["count"])
    wanted = [("raga", "Todi"), ("raga", "Kalyāṇi"), ("gender", "male"), ("extra", "Side: A")]
    assert [counts[each] for each in wanted] == [2, 1, 2, 1]


def test_a_sama_goes_with_the_part_that_it_lies_in_and_comes_back(tape):
    def samas():
        pieces = Track.objects.kept().filter(tape=tape.track).order_by("start_s")
        return [[each.value for each in piece.corrections.all()] for piece in pieces]

    tape.patch(1, sama_s=3)
    tape.put(
        [{"start_s": 0, "end_s": 3}, {"id": tape.pieces()[1]["id"], "start_s": 4}, {"start_s": 6}]
    )
    work_off()
    assert samas()[2] == [1]
    tape.undo()
    assert samas() == [[], [3], []]
    tape.put([{"id": tape.pieces()[0]["id"], "start_s": 0, "end_s": 8}, {"start_s": 9}])
    assert samas() == [[7], []]
    tape.undo()
    assert samas() == [[], [3], []]


def test_a_lists_other_columns_are_kept_only_on_request(tape):
    route, text = f"{tape.url}pieces/import/", "Start,Donor,Access\n0,Rao,listen\n6,,\n"
    assert tape.send(route, "list.csv", text).json()["left_out"] == ["Donor", "Access"]
    assert tape.pieces("extra") == [({},), ({},)]
    tape.client.post(route, {"file": SimpleUploadedFile("l.csv", text.encode()), "keep_extra": 1})
    assert tape.pieces("extra") == [({"Donor": "Rao"},), ({},)]


@pytest.mark.parametrize(
    ("first", "second", "wanted"),
    [
        ("listen", "catalog", ("catalog", True)),
        ("download", "", ("listen", True)),
        ("download", "ask first", ("listen", False)),
    ],
)
def test_a_sheet_gives_a_tape_the_strictest_access_of_its_rows(tape, first, second, wanted):
    tape.patch(None, access="listen", published=False)
    sheet = f"file,start,access,publish\na.wav,,,yes\na.wav,0,{first},\na.wav,6,{second},\n"
    tape.send("/api/v1/sheets/", "s.csv", sheet)
    assert set(tape.pieces("access", "published")) == {wanted}
