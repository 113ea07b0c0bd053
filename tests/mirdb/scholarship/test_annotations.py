"""Notes on passages."""

import random

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.errors import InputError
from analysis.io.labels import Label, read_labels
from mirdb.review.changes import undo
from mirdb.review.models import Change
from tests.factories import client_of, make_user
from tests.rows import track_row

MARKUP = '<img src=x onerror="alert(1)"> & தோடி'


@pytest.fixture
def notes(db):
    return f"/api/v1/tracks/{track_row(duration_s=60, rate_hz=44100).pk}/annotations/"


def write(client, notes, text, public=True, start_s=1, end_s=2):
    note = {"start_s": start_s, "end_s": end_s, "text": text, "public": public}
    return client.post(notes, note, format="json")


def texts(client, notes):
    return [each["text"] for each in client.get(notes).json()]


def found(client, words, route="tracks"):
    return [each["id"] for each in client.get(f"/api/v1/{route}/", {"q": words}).json()["results"]]


def test_a_private_note_is_its_authors_alone_and_a_public_one_is_searched(
    notes, visitor, member, curator
):
    write(member, notes, "Fine niraval")
    write(member, notes, "Zyxsecret", public=False)
    assert texts(member, notes) == ["Fine niraval", "Zyxsecret"]
    assert texts(visitor, notes) == texts(curator, notes) == ["Fine niraval"]
    assert (len(found(visitor, "niraaval")), found(member, "zyxsecret")) == (1, [])
    page = notes.removeprefix("/api/v1").removesuffix("annotations/")
    for address in ("/api/v1/changes/", "/curate/history/", f"{notes}export.txt", page):
        content = curator.get(address).content
        assert b"niraval" in content
        assert b"Zyxsecret" not in content
    assert write(visitor, notes, "Hello").status_code == 401


def test_its_author_changes_a_note_a_curator_removes_it_and_both_are_undone(notes, member, curator):
    note = f"{notes}{write(member, notes, 'First').json()['id']}/"
    other = client_of(make_user("other"))
    assert [other.delete(note).status_code, curator.patch(note, {"text": "x"}).status_code] == [
        403
    ] * 2
    assert member.patch(note, {"text": "Second"}, format="json").json()["public"]
    changed = Change.objects.latest("pk")
    assert curator.delete(note).status_code == 204
    assert (texts(member, notes), found(member, "second")) == ([], [])
    undo(Change.objects.latest("pk"), user=None)
    assert texts(other, notes) == ["Second"]
    undo(changed, user=None)
    assert (texts(other, notes), len(found(other, "first"))) == (["First"], 1)


@pytest.mark.parametrize(
    "asked", [(3, 2, "a"), (-1, 2, "a"), (1, 61, "a"), (1, 2, " "), ("nan", 2, "a")]
)
def test_what_is_no_note_is_refused(notes, member, asked):
    assert write(member, notes, asked[2], True, *asked[:2]).status_code == 400
    assert not Change.objects.exists()


def test_a_piece_has_the_notes_that_reach_into_it_on_its_own_clock(notes, member, curator):
    spans = [{"start_s": 0, "end_s": 20}, {"start_s": 20, "end_s": 60}]
    pieces = curator.put(notes.replace("annotations", "pieces"), spans, format="json").json()
    first, second = (f"/api/v1/tracks/{each['id']}/annotations/" for each in pieces)
    write(member, second, "Korvai", start_s=0, end_s=5)
    assert [(each["start_s"], each["end_s"]) for each in member.get(notes).json()] == [(20, 25)]
    assert (texts(member, first), texts(member, second)) == ([], ["Korvai"])
    assert found(member, "korvai", "pieces") == [pieces[1]["id"]]


@pytest.mark.parametrize("form", ["txt", "svl"])
def test_notes_go_out_and_come_in_with_their_times_and_texts(notes, member, form):
    chance = random.Random(form)
    starts_s = sorted(round(chance.uniform(0, 50), 2) for _ in range(4))
    wanted = list(zip(starts_s, (MARKUP, "=1+1", "12", '"Sa", then Pa'), strict=True))
    for start_s, text in wanted:
        write(member, notes, text, False, start_s, start_s + 2)
    content = member.get(f"{notes}export.{form}").content

    def send(client):
        return client.post(f"{notes}import/", {"file": SimpleUploadedFile("a", content)}).json()

    assert send(member) == []
    added = send(client_of(make_user("other")))
    assert [(round(each["start_s"], 2), each["text"]) for each in added] == wanted
    assert [each["end_s"] - each["start_s"] for each in added] == pytest.approx([2] * 4, abs=1e-4)


@pytest.mark.parametrize(
    "content",
    [
        "1.5\t2.25\tĀlāp é\n\\\t100.0\t900.0\n".encode(),
        "1,500000\t2,250000\tĀlāp é\r\n\r\n".encode("utf-16"),
        "start\tend\tlabel\n0:01.5\t0:02.25\tĀlāp é".encode("utf-8-sig"),
        "1,5  2,25  Ālāp é".encode(),
    ],
)
def test_labels_are_read_as_people_save_them(content):
    assert read_labels(content, name="a") == [Label(1.5, 2.25, "Ālāp é")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no labels"),
        (b"1\t2\ta\nsoon\tb", "line 2"),
        (b"NaN\t2.5\ta\n3\t4\tb", "line 1"),
        (b"1\t1,234.5\ta", "line 1"),
        (b"<sv><data>", "no Sonic Visualiser"),
    ],
)
def test_a_file_of_no_labels_is_refused_with_the_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read_labels(content, name="a")
