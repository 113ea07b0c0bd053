"""What the curators' routes do."""

from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile
from rest_framework.test import APIClient

from mirdb.catalog.models import Recording
from mirdb.jobs.models import Task
from mirdb.review.changes import edit
from mirdb.review.models import Change
from tests.factories import PASSWORD, make_track, store_result, wav_bytes
from tests.rows import neuron_row, track_row


def post(client, route, body=None):
    return client.post(f"/api/v1/{route}", body, format="json")


def titles(client, route):
    return [each["title"] for each in client.get(f"/api/v1/{route}").json()["results"]]


def with_token(token):
    return APIClient(HTTP_AUTHORIZATION=f"Token {token}")


def test_a_bulk_edit_is_previewed_saved_as_one_change_and_undone(curator):
    ids = [track_row().pk, neuron_row().pk, track_row(collections=["Tapes"]).pk]
    asked = {"recordings": ids, "values": {"collections": {"add": ["Tapes"]}}}
    preview = post(curator, "changes/", asked | {"preview": True}).json()
    assert [each["recording"] for each in preview["edits"]] == ids[:2]
    assert preview["edits"][0]["text"] == {"field": "Collections", "old": "none", "new": "Tapes"}
    assert Recording.objects.filter(collections__name="Tapes").count() == 1

    saved = post(curator, "changes/", asked | {"revisions": preview["revisions"]}).json()
    assert list(saved["revisions"].values()).count(2) == 2
    assert Recording.objects.filter(collections__name="Tapes").count() == 3
    undone = post(curator, f"changes/{saved['id']}/undo/").json()
    assert Recording.objects.filter(collections__name="Tapes").count() == 1
    trail = curator.get(f"/api/v1/changes/?recording={ids[1]}").json()["results"]
    assert [(each["undoes"], each["undone_by"]) for each in trail] == [
        (saved["id"], None),
        (None, undone["id"]),
    ]


def test_a_change_that_cannot_be_made_says_why(curator):
    track = track_row()
    edit(track, {"raga": "Todi"}, user=None)

    def answer(**body):
        sent = post(curator, "changes/", {"recordings": [track.pk], "values": {}} | body)
        return sent.status_code, sent.text

    status, text = answer(values={"raga": "Yaman"}, revisions={track.pk: 1})
    assert (status, "Todi" in text) == (409, True)
    status, text = answer(values={"gender": "alto"})
    assert (status, "female, male, mixed, unknown" in text) == (400, True)
    assert answer(recordings=[track.pk + 1])[0] == 404
    assert answer(recordings=[10**30])[0] == answer(revisions={"x": 1})[0] == 400
    assert answer(revisions=[1])[0] == answer(values=[])[0] == 400


def test_the_queue_has_the_least_certain_first_and_only_what_can_be_judged(curator):
    for title, confidence in (("sure", 0.99), ("no tag", None), ("unsure", 0.55)):
        track_row(title, confidence=confidence, review_confidence=confidence, published=False)
    track_row("waiting", published=False, status="queued")
    track_row("published", confidence=0.7, review_confidence=0.7)
    track_row(
        "checked",
        confidence=1,
        review_confidence=1,
        gender_review="confirmed",
        nasality_review="corrected",
    )
    track_row("rejected", confidence=0.5, review_confidence=0.5, published=False, rejected=True)
    assert titles(curator, "review-queue/") == ["no tag", "unsure", "sure"]
    assert titles(curator, "review-queue/?scope=unconfirmed") == ["unsure", "published", "sure"]
    assert titles(curator, "review-queue/?scope=rejected") == ["rejected"]
    assert curator.get("/api/v1/review-queue/?scope=all").status_code == 400


def test_the_evidence_is_the_machines_own_with_passages_to_play(curator):
    track = make_track(gender="mixed", confidence=0.7, duration_s=10)
    edit(track, {"gender": "male"}, user=None)
    store_result(track, "tonic", None)
    found = curator.get(f"/api/v1/tracks/{track.pk}/evidence/").json()
    assert (found["track"]["gender"], found["gender"]["value"]) == ("male", "mixed")
    clips = [tuple(clip.values()) for tag in ("gender", "nasality") for clip in found[tag]["clips"]]
    assert clips == [
        ("Typical voice", 0, 4.5),
        ("Most male", 5, 9.5),
        ("Most nasal", 1, 4),
        ("Least nasal", 6, 9),
    ]
    assert found["tonic_hz"]["reason"] == "There is nothing to hear."


def test_a_binned_file_that_is_uploaded_again_is_restored_in_the_trail(curator):
    def upload():
        file = SimpleUploadedFile("kriti.wav", wav_bytes(seed=1))
        return curator.post("/api/v1/tracks/", {"file": file}, format="multipart").json()["id"]

    curator.delete(f"/api/v1/tracks/{upload()}/")
    upload()
    latest = Change.objects.latest("id")
    assert (latest.author, Recording.objects.binned().count()) == ("curator", 0)
    assert latest.note == "Added “kriti” again, which restored it from the bin."


def test_the_bin_keeps_everything_until_a_curator_deletes_it_for_good(
    curator, stored_files, django_capture_on_commit_callbacks
):
    track = make_track(analysed=False)
    assert curator.delete(f"/api/v1/bin/{track.pk}/").status_code == 404
    curator.delete(f"/api/v1/tracks/{track.pk}/")
    assert curator.get("/api/v1/bin/").json()["results"][0]["deleted_by"] == "curator"
    assert len(stored_files()) == 1
    with django_capture_on_commit_callbacks(execute=True):
        assert curator.delete(f"/api/v1/bin/{track.pk}/").status_code == 204
    assert (stored_files(), Recording.objects.count()) == ([], 0)


def test_a_collection_is_renamed_and_deleted_with_undo(curator):
    track = track_row(collections=["Tapes"])
    route = f"/api/v1/collections/{track.collections.get().pk}/"
    curator.patch(route, {"name": "Reels"})
    curator.delete(route)
    names = []
    for change in curator.get("/api/v1/changes/").json()["results"]:
        post(curator, f"changes/{change['id']}/undo/")
        names.append(track.collections.get().name)
    assert names == ["Reels", "Tapes"]


def test_failed_jobs_are_listed_with_their_errors_and_retried(curator):
    first, _ = (track_row(title, status="failed", error="No room.") for title in "ab")
    Task.objects.create(label="Refit", status="failed", error="Too few.")
    listed = curator.get("/api/v1/jobs/?status=failed").json()["results"]
    assert [(job["name"], job["subject"], job["error"]) for job in listed] == [
        ("Refit", "task", "Too few."),
        ("b", "audio", "No room."),
        ("a", "audio", "No room."),
    ]
    assert post(curator, "jobs/retry/", {"recordings": [first.pk]}).json() == {"queued": 1}
    assert post(curator, "jobs/retry/", {}).json() == {"queued": 2}
    counts = curator.get("/api/v1/jobs/load/").json()["counts"]
    assert counts == {"queued": 3, "running": 0, "done": 0, "failed": 0}


def test_a_tala_must_add_up_and_have_a_name_of_its_own(curator):
    matta = {"name": "Matta", "beats": 9, "sections": [4, 2, 3]}
    assert "add up to 8 beats" in post(curator, "talas/", matta | {"sections": [4, 4]}).text
    pk = post(curator, "talas/", matta).json()["id"]
    assert "would name both" in post(curator, "talas/", matta | {"name": "Matta tāl"}).text
    renamed = curator.put(f"/api/v1/talas/{pk}/", matta | {"name": "Maṭṭa"}, format="json")
    assert renamed.status_code == 200
    listed = curator.get("/api/v1/talas/").json()
    assert [tala["name"] for tala in listed if tala["id"]] == ["Maṭṭa"]
    assert len(listed) > 12


def test_an_account_is_added_promoted_reset_and_disabled(curator):
    added = post(curator, "accounts/", {"name": "ravi"}).json()
    route, ravi = f"/api/v1/accounts/{added['account']['id']}/", with_token(added["token"])
    assert User.objects.get(username="ravi").check_password(added["password"])
    assert post(curator, "accounts/", {"name": "Ravi"}).status_code == 400
    assert ravi.get("/api/v1/bin/").status_code == 403
    curator.patch(route, {"curator": True})
    assert ravi.get("/api/v1/bin/").status_code == 200
    renewed = with_token(curator.post(f"{route}reset/").json()["token"])
    assert [each.get("/api/v1/bin/").status_code for each in (ravi, renewed)] == [401, 200]
    curator.patch(route, {"active": False})
    assert renewed.get("/api/v1/bin/").status_code == 401
    assert curator.get("/api/v1/changes/").json()["count"] == 4


def test_a_curator_cannot_lock_themselves_out(curator):
    for body in ({"curator": False}, {"active": False}):
        assert curator.patch(f"/api/v1/accounts/{curator.user.pk}/", body).status_code == 400


def test_a_member_changes_their_password_and_stays_signed_in(member):
    def change(current, new):
        return post(member, "account/password/", {"current": current, "new": new})

    assert "not your current" in change("wrong", "a fine new password").text
    assert "too short" in change(PASSWORD, "x").text
    assert change(PASSWORD, "a fine new password").status_code == 204
    assert User.objects.get().check_password("a fine new password")
    assert member.get("/api/v1/account/").json()["name"] == "member"


def test_a_private_archive_is_for_members(visitor, member, curator, settings):
    curator.patch("/api/v1/settings/", {"private": True})
    assert [each.get("/api/v1/tracks/").status_code for each in (visitor, member)] == [401, 200]
    settings.MIRDB_PRIVATE = True
    assert "MIRDB_PRIVATE" in curator.patch("/api/v1/settings/", {"private": False}).text
    settings.MIRDB_PRIVATE = False
    curator.patch("/api/v1/settings/", {"private": False})
    assert visitor.get("/api/v1/tracks/").status_code == 200
