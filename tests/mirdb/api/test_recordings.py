import csv
import io
import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from rest_framework.authtoken.models import Token
from rest_framework.test import APIClient

from analysis.suite import ANALYSES
from mirdb.catalog.models import Archive, Features, Recording
from tests import factories
from tests.rows import neuron_row, track_row

TRACKS, NEURONS = "/api/v1/tracks/", "/api/v1/neuron-recordings/"
TRACES = b"a,b\n" + b"".join(b"0.%d,0.%d\n" % (row % 7, row % 5) for row in range(200))


def upload(client, route, content, name="file.wav", **fields):
    return client.post(route, {"file": SimpleUploadedFile(name, content), **fields})


def with_token(user):
    return APIClient(HTTP_AUTHORIZATION=f"Token {Token.objects.get_or_create(user=user)[0].key}")


def test_an_upload_is_queued_and_unpublished_and_the_same_file_is_one_track(curator, visitor):
    client, sound = with_token(curator.user), factories.wav_bytes(1)
    first = upload(client, TRACKS, sound, title="Tōḍi", artist="A", frame_rate="30")
    again = upload(client, TRACKS, sound, name="other.wav")
    assert (first.status_code, again.status_code) == (201, 200)
    assert again.json()["id"] == first.json()["id"]
    shown = client.get(f"{TRACKS}{first.json()['id']}/").json()
    expected = {"title": "Tōḍi", "artist": "A", "status": "queued", "published": False}
    assert shown.items() >= {**expected, "gender": "unknown", "tonic_hz": None}.items()
    assert visitor.get(f"{TRACKS}{shown['id']}/").status_code == 404


def test_traces_without_times_need_a_frame_rate(curator):
    refused = upload(curator, NEURONS, TRACES, "cells.csv", frame_rate="")
    assert refused.status_code == 400
    assert "frame rate" in refused.json()["detail"]
    added = upload(curator, NEURONS, TRACES, "cells.csv", frame_rate="7.5", area="V1")
    assert added.status_code == 201
    expected = {"title": "cells", "frame_rate_hz": 7.5, "roi_count": 2, "area": "V1"}
    assert added.json().items() >= expected.items()


@pytest.mark.parametrize("frame_rate", ["nan", "inf", "-1", "0", "1e400", "fast", "3\0"])
def test_a_frame_rate_that_is_no_rate_is_refused(curator, frame_rate):
    assert upload(curator, NEURONS, TRACES, "a.csv", frame_rate=frame_rate).status_code == 400


@pytest.mark.parametrize(
    ("route", "content", "cause"),
    [
        (TRACKS, b"", "empty"),
        (NEURONS, b"", "empty"),
        (TRACKS, b"%PDF-1.7\n\xe2\xe3", "PDF"),
        (NEURONS, b"%PDF-1.7\n\xe2\xe3", "not a table of traces"),
    ],
)
def test_an_unreadable_file_is_refused_with_its_cause(curator, route, content, cause):
    answer = upload(curator, route, content, "bad.mp3")
    assert answer.status_code == 400
    assert answer.json()["detail"].startswith("bad.mp3: ")
    assert cause in answer.json()["detail"]
    assert not Recording.objects.exists()


def test_only_a_curator_writes(visitor, member):
    route = f"{TRACKS}{track_row().pk}/"
    for client, status in [(visitor, 401), (member, 403), (with_token(member.user), 403)]:
        assert upload(client, TRACKS, b"x").status_code == status
        assert client.patch(route, {"title": "x"}).status_code == status
        assert client.delete(route).status_code == status
    assert APIClient(HTTP_AUTHORIZATION="Token wrong").get(route).status_code == 401


def test_a_session_cannot_write_without_its_csrf_token(curator):
    client = APIClient(enforce_csrf_checks=True)
    client.force_login(curator.user)
    assert client.patch(f"{TRACKS}{track_row().pk}/", {"title": "x"}).status_code == 403


def test_a_private_archive_answers_only_those_it_knows(visitor, member):
    track_row()
    Archive.objects.update_or_create(pk=1, defaults={"private": True})
    assert visitor.get(TRACKS).status_code == 401
    assert member.get(TRACKS).json()["count"] == 1
    assert with_token(member.user).get(TRACKS).json()["count"] == 1


def test_a_correction_wins_in_search_and_leaves_the_machines_verdict(curator, visitor):
    route = f"{TRACKS}{factories.make_track(gender='female', published=False).pk}/"
    values = {"gender": "male", "tonic_hz": 147, "published": True}
    assert curator.patch(route, values, format="json").json().items() >= values.items()
    assert visitor.get(TRACKS, {"gender": "male", "tonic_max": 150}).json()["count"] == 1
    assert visitor.get(TRACKS, {"gender": "female"}).json()["count"] == 0
    gender = visitor.get(f"{route}analyses/").json()["gender"]
    assert (gender["status"], gender["summary"]["label"]) == ("done", "female")
    assert curator.patch(route, {"gender": None}, format="json").json()["gender"] == "female"


def test_a_form_changes_only_the_fields_that_it_has(curator):
    changed = curator.patch(f"{TRACKS}{track_row().pk}/", {"collections": ["A", "B"]}).json()
    assert (changed["collections"], changed["published"]) == (["A", "B"], True)


def test_an_edit_from_an_outdated_revision_gets_409(curator):
    track = track_row()
    route, seen = f"{TRACKS}{track.pk}/", track.revision
    assert curator.patch(route, {"title": "first", "revision": seen}).status_code == 200
    assert curator.patch(route, {"title": "second", "revision": seen}).status_code == 409


def test_a_wrong_value_gets_400_with_the_allowed_ones(curator):
    answers = [
        curator.get(TRACKS, {"gender": "robot"}),
        curator.patch(f"{TRACKS}{track_row().pk}/", {"gender": "robot"}),
    ]
    for answer in answers:
        assert answer.status_code == 400
        assert all(label in str(answer.json()["gender"]) for label in ("female", "male", "mixed"))


@pytest.mark.parametrize(
    "body",
    [
        *(b"{", b"[]", b"null", b"\xff", b"[" * 100_000, b'{"id": 1}', b'{"revision": "x"}'),
        *(b'{"tonic_hz": %s}' % each for each in (b"NaN", b"1e999", b"9" * 400, b"-1", b"[]")),
        *(b'{"title": %s}' % each for each in (b'"\\u0000"', b'"\\ud800"', b'""', b"{}")),
    ],
    ids=lambda body: body[:20],
)
def test_a_body_that_cannot_be_stored_gets_400(curator, body):
    answer = curator.patch(f"{TRACKS}{track_row().pk}/", body, content_type="application/json")
    assert answer.status_code == 400


def test_a_deleted_recording_goes_to_the_bin(curator):
    route = f"{NEURONS}{neuron_row().pk}/"
    assert curator.delete(route).status_code == 204
    assert curator.get(route).status_code == 404
    assert Recording.objects.binned().count() == 1


def test_another_method_is_queued_beside_the_default(curator):
    route = f"{TRACKS}{track_row().pk}/runs/"
    method = ANALYSES["onsets"].methods[-1].name
    assert curator.post(route, {"analysis": "onsets", "method": method}).status_code == 202
    assert [(run["method"], run["status"]) for run in curator.get(route).json()] == [
        (method, "queued")
    ]
    assert method in curator.post(route, {"analysis": "onsets", "method": "x"}).json()["detail"]


def test_following_next_visits_every_match_once(visitor):
    wanted = [track_row(raga="Todi").pk for _ in range(5)]
    track_row(raga="Yaman")
    url, seen = f"{TRACKS}?q=thodi&sort=title&page_size=2", []
    while url:
        page = visitor.get(url).json()
        assert (page["count"], page["previous"] is None) == (5, not seen)
        url, seen = page["next"], seen + [each["id"] for each in page["results"]]
    assert seen == wanted
    assert visitor.get(TRACKS, {"page": 2}).status_code == 404


def test_an_export_has_every_match_and_no_formula(visitor):
    for number in range(3):
        track_row("=1+1", raga="தோடி", tempo_bpm=number, collections=["@A", "B"])
    track_row("another")
    asked = {"q": "todi", "sort": "-tempo", "page_size": 1}
    sheet = visitor.get(f"{TRACKS}export.csv", asked, HTTP_ACCEPT="text/csv").getvalue()
    rows = list(csv.DictReader(io.StringIO(sheet.decode("utf-8-sig"))))
    assert [(row["title"], row["raga"], row["collections"], row["tempo_bpm"]) for row in rows] == [
        ("'=1+1", "தோடி", "'@A; B", tempo) for tempo in ("2.0", "1.0", "0.0")
    ]
    listed = visitor.get(TRACKS, {**asked, "page_size": 3}).json()["results"]
    assert json.loads(visitor.get(f"{TRACKS}export.json", asked).getvalue()) == listed


def test_the_number_of_queries_does_not_grow_with_the_results(visitor):
    def add(number):
        track = track_row(raga="Todi", artist=f"{number}", nasality_score=1, collections=[number])
        Features.objects.create(track=track, analysis="gender", version=1, data=b"\0\0\x80?")
        neuron_row(area=number, collections=[number])
        return track

    def queries(route):
        with CaptureQueriesContext(connection) as captured:
            answer = visitor.get(route)
            assert answer.status_code == 200
            assert answer.getvalue()
        return len(captured)

    first, _ = add("1"), add("2")
    routes = [
        *(f"{TRACKS}{each}?q=todi&raga=Todi" for each in ("", "facets/", "export.csv")),
        *(f"{TRACKS}{first.pk}/similar-voices/", NEURONS, f"{NEURONS}facets/"),
        *("/api/v1/collections/", "/api/v1/overview/", "/?q=todi"),
    ]
    few = {route: queries(route) for route in routes}
    for number in "34567":
        add(number)
    assert {route: queries(route) for route in routes} == few
