import pytest
from django.contrib.auth.models import AnonymousUser

from analysis.errors import InputError
from mirdb.catalog import editing
from mirdb.catalog.models import Archive, Collection, Recording, Run, Track
from tests.factories import make_neuron_recording, make_track

pytestmark = pytest.mark.django_db


def titles(model, user):
    return {str(each) for each in model.objects.visible_to(user)}


def test_only_curators_see_the_unpublished_and_no_one_the_binned(member, curator):
    make_track("public", analysed=False, collections=["open"])
    make_track("draft", analysed=False, published=False, collections=["secret"])
    editing.move_to_bin(make_track("binned", analysed=False, collections=["emptied"]))
    assert titles(Track, AnonymousUser()) == titles(Recording, member.user) == {"public"}
    assert titles(Track, curator.user) == {"public", "draft"}
    assert titles(Collection, member.user) == {"open"}
    assert titles(Collection, curator.user) == {"open", "secret", "emptied"}


@pytest.mark.parametrize("by_operator", [True, False])
def test_a_private_archive_shows_visitors_nothing(by_operator, settings, visitor, member):
    make_track("public", analysed=False)
    settings.MIRDB_PRIVATE = by_operator
    Archive.objects.update_or_create(pk=1, defaults={"private": not by_operator})
    assert (titles(Track, visitor.user), titles(Track, member.user)) == (set(), {"public"})
    assert visitor.get("/?q=a").url == "/accounts/login/?next=/%3Fq%3Da"
    assert visitor.get("/api/v1/tracks/", HTTP_AUTHORIZATION="Token wrong").status_code == 401


def test_an_edit_from_an_outdated_page_is_caught():
    track = make_track(analysed=False)
    seen = track.revision
    with editing.revising(track, seen):
        editing.edit(track, title="First")
        editing.edit(track, artist="Someone")
    assert track.revision == seen + 1
    with pytest.raises(editing.StaleEdit), editing.revising(track, seen):
        editing.edit(track, title="Second")
    assert Track.objects.get().title == "First"


def test_an_edit_leaves_alone_what_a_worker_wrote_meanwhile():
    track = make_track(analysed=False)
    Track.objects.update(status="done", gender="male")
    editing.edit(Recording.objects.get(), artist=" Aruṇā\0 ")
    track.refresh_from_db()
    assert (track.status, track.gender, track.artist) == ("done", "male", "Aruṇā")


@pytest.mark.parametrize("fields", [{"title": " "}, {"species": "mouse"}, {"published": "maybe"}])
def test_a_value_that_does_not_fit_changes_nothing(fields):
    track = make_track(analysed=False)
    with pytest.raises(InputError, match=next(iter(fields))):
        editing.edit(track, artist="Someone", **fields)
    assert Track.objects.values_list("artist", "revision").get() == ("", 1)


def test_the_bin_loses_nothing():
    track = make_track()
    editing.move_to_bin(track)
    assert list(Track.objects.binned()) == [track]
    editing.restore(track)
    assert (track.status, track.published, track.onsets.count()) == ("done", True, 7)
    assert list(Track.objects.kept()) == [track]


def test_purging_leaves_no_row_and_no_file(stored_files, django_capture_on_commit_callbacks):
    recordings = [make_track(stems=True), make_neuron_recording()]
    assert len(stored_files()) > 6
    with django_capture_on_commit_callbacks(execute=True):
        for recording in recordings:
            editing.purge(recording)
    assert (Recording.objects.count(), Run.objects.count(), stored_files()) == (0, 0, [])


def test_a_description_has_a_limit(curator):
    track, long = make_track(analysed=False), {"description": "a" * 100_001}
    for answer in (
        curator.patch(f"/api/v1/tracks/{track.pk}/", long, format="json"),
        curator.post("/api/v1/collections/", {"name": "Tapes", **long}, format="json"),
    ):
        assert answer.status_code == 400 and "100000" in answer.json()["description"][0]
