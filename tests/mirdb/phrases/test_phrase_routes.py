"""Searching by melody, and second copies, through the API."""

import uuid

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.errors import InputError
from mirdb.catalog import store
from mirdb.catalog.models import Track
from mirdb.jobs.models import Task
from mirdb.jobs.work import work_on
from mirdb.phrases import clips, contours
from mirdb.review.changes import edit
from tests.factories import make_track, wav_bytes
from tests.mirdb.phrases.melodies import CENTS, SVARAS, sing, sung_track, wandering, with_phrase

PHRASES = "/api/v1/phrases/"


def places(response):
    assert response.status_code == 200, response.text
    return [(hit["title"], round(hit["start_s"])) for hit in response.json()["results"]]


def test_a_phrase_is_found_above_any_tonic_however_it_is_asked_for(visitor):
    low = sung_track("Low", with_phrase(1, at_s=4), tonic_hz=130)
    sung_track("High", with_phrase(2, at_s=11) + 1200, tonic_hz=210)
    sung_track("Other", wandering(3, 20))
    both = {("Low", 4), ("High", 11)}

    assert set(places(visitor.get(PHRASES, {"svaras": SVARAS, "limit": 2}))) == both
    in_raga = {"svaras": "g m p d n p g r", "raga": "Sankarabharanam", "limit": 2}
    assert set(places(visitor.get(PHRASES, in_raga))) == both
    hummed = {"f0_hz": (171 * 2 ** (np.repeat(CENTS, 25) / 1200)).tolist(), "rate_hz": 50}
    answer = visitor.post(PHRASES, hummed | {"limit": 2}, format="json")
    assert set(places(answer)) == both
    for hit in answer.json()["results"]:
        assert max(hit["cents"][20:-20]) == pytest.approx(
            max(answer.json()["query"]["cents"]), 0.01
        )

    found = places(visitor.get(PHRASES, {"track": low.pk, "start_s": 4, "end_s": 7.2}))
    assert found[0] == ("High", 11)
    assert ("Low", 4) not in found


def test_a_passage_of_a_tape_is_taken_above_its_pieces_tonic(visitor):
    tape = sung_track("Tape", np.r_[wandering(1, 20), with_phrase(2, 4) + 300], piece_count=2)
    sung_track("First", wandering(1, 20), tape=tape)
    sung_track("Second", with_phrase(2, 4), 220 * 2**0.25, tape=tape, start_s=20)
    sung_track("Elsewhere", with_phrase(3, 11))
    found = places(visitor.get(PHRASES, {"track": tape.pk, "start_s": 24, "end_s": 27.2}))
    assert found[0] == ("Elsewhere", 11)
    assert ("Second", 4) not in found
    assert "Tape" not in dict(found)


def test_a_search_follows_what_is_stored_and_who_may_see_and_hear_it(visitor, curator):
    track = sung_track("Sung", with_phrase(1, at_s=4), published=False)
    asked, passage = {"svaras": SVARAS, "limit": 1}, {"track": track.pk, "start_s": 4, "end_s": 7}
    assert places(curator.get(PHRASES, asked)) == [("Sung", 4)]
    assert places(visitor.get(PHRASES, asked)) == []
    assert visitor.get(PHRASES, passage).status_code == 404

    edit(track, {"published": True, "access": "catalog"}, user=curator.user)
    sing(track, with_phrase(1, at_s=9))
    assert places(visitor.get(PHRASES, asked)) == [("Sung", 9)]
    heard = [each.get(PHRASES, asked).json()["results"][0]["audio"] for each in (visitor, curator)]
    assert heard == [None, f"/api/v1/tracks/{track.pk}/audio/"]

    edit(track, {"deleted": True}, user=curator.user)
    assert places(curator.get(PHRASES, asked)) == []
    edit(track, {"deleted": False}, user=curator.user)
    assert places(curator.get(PHRASES, asked)) == [("Sung", 9)]

    Track.objects.filter(pk=track.pk).delete()
    assert places(curator.get(PHRASES, asked)) == []
    assert track.pk not in contours.current_index()


def test_a_lost_contour_is_made_again_and_stops_no_search(visitor):
    lost = sing(make_track("Lost"), wandering(1, 60))
    sung_track("Kept", with_phrase(2, at_s=4))
    store.delete(contours.stored().get(recording=lost).manifest)
    assert places(visitor.get(PHRASES, {"svaras": SVARAS}))[0] == ("Kept", 4)
    assert Track.objects.get(pk=lost.pk).status == "queued"


def test_a_bad_query_is_told_its_fault(visitor, settings):
    track = sung_track("Sung", np.r_[np.full(500, np.nan), wandering(1, 40)])
    faults = {(0, 4): "silent", (6, 6.2): "too short", (5, 40): "too long", (50, 52): "no passage"}
    for (start_s, end_s), fault in faults.items():
        answer = visitor.get(PHRASES, {"track": track.pk, "start_s": start_s, "end_s": end_s})
        assert (answer.status_code, fault in answer.text) == (400, True)
    assert "not a svara" in visitor.get(PHRASES, {"svaras": "G M X"}).text
    assert "not known" in visitor.get(PHRASES, {"svaras": "G M P", "raga": "Zyx"}).text

    def send(size):
        return visitor.post(PHRASES, {"clip": SimpleUploadedFile("hum.wav", bytes(size))})

    assert send(clips.LARGEST_BYTES + 2**20).status_code == 413
    settings.MIRDB_REQUESTS_PER_MINUTE = 200  # two clips
    assert [send(10).status_code for _ in range(3)] == [503, 503, 429]  # no worker runs


@pytest.mark.parametrize(("seconds", "fault"), [(0.3, "short"), (2, "silent"), (61, "long")])
def test_a_bad_clip_is_told_its_fault(seconds, fault):
    content = wav_bytes(seconds)
    silence = content[:44] + bytes(len(content) - 44)
    with pytest.raises(InputError, match=rf"hum.wav: it is (too )?{fault}"):
        clips._pitch_of(silence, "hum.wav")


def test_a_second_copy_is_flagged_once_and_stays_dismissed(
    curator, member, django_capture_on_commit_callbacks
):
    def checked(change):
        with django_capture_on_commit_callbacks(execute=True):
            made = change()
        work_on(Task, Task.objects.get().pk, uuid.uuid4())
        assert Task.objects.get().status == "done"
        return made

    cents = wandering(1, 45)
    first = sung_track("First", cents)
    sung_track("Another", wandering(2, 20))
    dubbed = cents[np.arange(1000, 4000, 1.03).astype(int)] + 51
    dub = checked(lambda: sung_track("Dub", dubbed, published=False))

    (flag,) = curator.get("/api/v1/copies/").json()["results"]
    assert (flag["piece"], flag["other"]) == (dub.pk, first.pk)
    assert (flag["other_start_s"], flag["speed"]) == pytest.approx((10, 1.03), rel=0.02)
    assert member.get("/api/v1/copies/").status_code == 403

    curator.patch(f"/api/v1/copies/{flag['id']}/", {"dismissed": True}, format="json")
    checked(lambda: [sing(first, cents + 1), sing(dub, dubbed + 1)])
    (flag,) = curator.get("/api/v1/copies/").json()["results"]
    assert flag["dismissed"]
    edit(dub, {"deleted": True}, user=curator.user)
    assert curator.get("/api/v1/copies/").json()["results"] == []
