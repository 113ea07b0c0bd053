from dataclasses import replace

import pytest
from django.core.exceptions import ValidationError
from django.db import connection

from mirdb.catalog import editing
from mirdb.catalog.models import Collection
from mirdb.review.changes import edit, undo
from mirdb.search import counting
from mirdb.search.index import catch_up, is_behind
from mirdb.search.models import Alias, Entry
from mirdb.search.neurons import NEURONS
from mirdb.search.terms import wanted_terms
from mirdb.search.tracks import TRACKS
from tests import factories, known_results
from tests.rows import track_row

pytestmark = pytest.mark.django_db


def count(finder=TRACKS, **parameters):
    return finder.search(finder.parse(parameters), None).count


def test_the_index_follows_an_edit_and_its_undoing(curator):
    track = factories.make_track("Kalyani", analysed=False)
    change = edit(track, {"title": "Thodi", "artist": "Aruna Sairam"}, user=curator.user)
    assert (count(q="kalyani"), count(q="todi"), count(artist="aruna sayram")) == (0, 1, 1)
    undo(change, user=curator.user)
    assert (count(q="kalyani"), count(q="todi"), count(artist="aruna sayram")) == (1, 0, 0)


def test_the_index_follows_a_neuron_recordings_edit():
    recording = factories.make_neuron_recording(analysed=False)
    editing.edit(recording, area="CA1")
    assert count(NEURONS, q="ca1") == count(NEURONS, area="ca1") == 1


def test_a_tala_that_the_machine_heard_is_searchable():
    track = factories.make_track(analysed=False)
    factories.store_result(track, "tala", replace(known_results.metre(4, 120), tala="tīntāl"))
    assert count(q="teentaal") == count(tala="Teen Taal") == count(cycle_beats=8) == 1


def test_a_large_archives_filters_follow_corrections_and_collections(curator, monkeypatch):
    monkeypatch.setattr(counting, "SMALL_ARCHIVE", 0)
    track, live = track_row(), Collection.objects.create(name="Live")
    live.recordings.add(track)
    assert count(collection=live.pk) == 1
    change = edit(track, {"gender": "male", "collections": []}, user=curator.user)
    assert (count(gender="male"), count(gender="unknown"), count(collection=live.pk)) == (1, 0, 0)
    undo(change, user=curator.user)
    assert (count(gender="male"), count(gender="unknown"), count(collection=live.pk)) == (0, 1, 1)


def test_a_purged_recording_leaves_no_terms_behind():
    editing.purge(track_row("Todi"))
    assert not Entry.objects.exists()
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            cursor.execute("SELECT rowid FROM search_terms WHERE search_terms MATCH 'stodi'")
            assert cursor.fetchall() == []


def test_migrating_indexes_what_is_missing_or_of_an_older_version():
    missing, older = track_row("Todi"), track_row("Todi")
    Entry.objects.filter(recording=missing).delete()
    Entry.objects.filter(recording=older).update(version=0, terms="old")
    assert count(q="todi") == 0 and is_behind()
    catch_up()
    assert count(q="todi") == 2 and not is_behind()


def test_text_is_matched_through_the_full_text_index():
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SET LOCAL enable_seqscan = off")  # as it would be for a full table
    matches = Entry.objects.filter(terms__has=wanted_terms("thodi", lambda name: ()))
    assert "search_terms" in matches.explain()


@pytest.mark.parametrize(
    ("name", "alias", "complaint"),
    [("Todi", "Tōḍi", "already reads"), ("Hanumathodi", "Thodi", "such an alias already")],
)
def test_an_alias_that_adds_nothing_is_refused(name, alias, complaint):
    Alias.objects.create(name="Todi", alias="Hanumatodi")
    with pytest.raises(ValidationError, match=complaint):
        Alias(name=name, alias=alias).full_clean()
