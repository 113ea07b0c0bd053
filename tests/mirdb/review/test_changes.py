"""The audited path: what it records, what it refuses, what it queues, and undo."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from mirdb.catalog.models import Archive, Recording, TalaDefinition
from mirdb.catalog.results import corrections_of
from mirdb.review import trail
from mirdb.review.changes import Proposal, apply, edit, undo
from mirdb.review.errors import Outdated, Refused
from mirdb.review.models import Change
from tests import known_results
from tests.factories import make_neuron_recording, make_user, store_result
from tests.rows import track_row

pytestmark = pytest.mark.django_db


@pytest.fixture
def asha():
    return make_user("asha", curator=True)


@pytest.fixture
def bala():
    return make_user("bala", curator=True)


@pytest.fixture
def track():
    row = track_row("Varnam", published=False, duration_s=4, raga="Todi", collections=["Tapes"])
    store_result(row, "onsets", known_results.onsets(4))
    store_result(row, "gender", known_results.gender(4, "female", 0.9))
    row.refresh_from_db()
    return row


def onsets_of(track):
    return list(track.onsets.values_list("time_s", flat=True))


def state_of(track):
    track.refresh_from_db()
    names = (
        "title",
        "raga",
        "tala",
        "published",
        "rejected",
        "gender",
        "gender_review",
        "tonic_hz",
    )
    return {
        **{name: getattr(track, name) for name in names},
        "binned": track.deleted_at is not None,
        "collections": sorted(each.name for each in track.collections.all()),
        "corrections": corrections_of(track),
        "onsets": onsets_of(track),
    }


def test_the_trail_says_who_changed_what_from_what(track, asha):
    change = edit(track, {"raga": "Kalyani", "gender": "Male", "title": "Varnam"}, user=asha)
    assert change.author == "asha"
    assert list(change.edits.values_list("field", "old", "new")) == [
        ("raga", "Todi", "Kalyani"),
        ("gender", None, "male"),
    ]
    assert (track.raga, track.gender, track.gender_review) == ("Kalyani", "male", "corrected")


def test_asking_for_what_is_so_leaves_no_trace(track, asha):
    revision = track.revision
    assert edit(track, {"raga": " Todi ", "gender": None, "published": False}, user=asha) is None
    assert (track.revision, Change.objects.count()) == (revision, 0)


def test_the_machines_own_tag_confirms_it_and_outlives_reanalysis(track, asha):
    edit(track, {"gender": "female"}, user=asha)
    assert track.gender_review == "confirmed"
    store_result(track, "gender", known_results.gender(4, "male", 0.99))
    track.refresh_from_db()
    assert (track.gender, track.gender_review) == ("female", "corrected")


EVERY_KIND_OF_EDIT = [
    ({"title": "Kriti", "artist": None}, "done"),
    ({"raga": None}, "queued"),
    ({"collections": {"add": ["1970s"], "remove": ["Tapes"]}}, "done"),
    ({"published": True}, "done"),
    ({"rejected": True}, "done"),
    ({"deleted": True}, "done"),
    ({"gender": "male", "nasality": "oral"}, "done"),
    ({"tonic_hz": "147,5 Hz"}, "queued"),
    ({"tala": "ādi"}, "queued"),
    ({"sama_s": 1.5}, "queued"),
    ({"tempo_factor": 0.5}, "queued"),
    ({"onsets": {"add": [0.75], "remove": [1.0]}}, "queued"),
    ({"onsets": []}, "queued"),
]


@pytest.mark.parametrize(("values", "status"), EVERY_KIND_OF_EDIT, ids=str)
def test_an_edit_queues_work_only_if_an_analysis_needs_it_and_can_be_undone(
    track, asha, values, status
):
    before = state_of(track)
    change = edit(track, values, user=asha)
    after = state_of(track)
    assert after != before
    assert track.status == status
    undoing = undo(change, user=asha)
    assert state_of(track) == before
    undo(undoing, user=asha)
    assert state_of(track) == after


@pytest.mark.parametrize(
    ("field", "value", "advice"),
    [
        ("gender", "alto", "female, male, mixed, unknown"),
        ("gender", ["male"], "female, male, mixed, unknown"),
        ("tonic_hz", "C#", "from 40 to 1000"),
        ("sama_s", 5, "from 0 to 4"),
        ("title", "", "blank"),
        ("title", {"a": 1}, "must be text"),
        ("artist", "x" * 201, "at most 200"),
        ("published", "perhaps", "true, false"),
        ("collections", "Tapes", "list of names"),
        ("onsets", {"remove": [1.2]}, "no onset at 1.2 s"),
        ("onsets", {"move": [1]}, "add"),
        ("species", "mouse", "A track has no 'species'"),
        ("status", "done", "Choose from: title"),
    ],
)
def test_one_bad_value_stops_the_whole_edit_and_says_what_fits(track, field, value, advice):
    before = state_of(track)
    with pytest.raises(Refused) as refusal:
        edit(track, {"raga": "Kalyani", field: value}, user=None)
    assert advice in refusal.value.errors[field]
    assert state_of(track) == before


def test_publishing_and_rejecting_exclude_each_other(track):
    edit(track, {"published": True}, user=None)
    rejection = edit(track, {"rejected": True}, user=None)
    assert (track.published, track.rejected) == (False, True)
    undo(rejection, user=None)
    track.refresh_from_db()
    assert (track.published, track.rejected) == (True, False)
    with pytest.raises(Refused, match="both"):
        edit(track, {"published": True, "rejected": True}, user=None)


def test_an_edit_from_an_outdated_page_is_caught(track, asha, bala):
    seen = track.revision
    edit(track, {"gender": "mixed"}, user=asha)
    with pytest.raises(Outdated, match="asha has since set “Gender” to “mixed”"):
        edit(track, {"gender": "male", "raga": "Kalyani"}, user=bala, revision=seen)
    assert (state_of(track)["gender"], track.raga) == ("mixed", "Todi")


@pytest.mark.django_db(transaction=True)
def test_of_two_edits_made_at_once_from_one_revision_only_one_is_saved():
    pk, together = track_row().pk, threading.Barrier(2)

    def attempt(raga):
        own = Recording.objects.get(pk=pk)
        together.wait()
        try:
            return edit(own, {"raga": raga}, user=None, revision=1) and raga
        except Outdated:
            return None
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        saved = list(filter(None, pool.map(attempt, ["Todi", "Yaman"])))
    assert saved == [Recording.objects.get().track.raga]


def test_an_outdated_page_may_edit_another_field_or_agree(track, asha, bala):
    seen = track.revision
    edit(track, {"gender": "mixed"}, user=asha)
    edit(track, {"gender": "mixed", "raga": "Kalyani"}, user=bala, revision=seen)
    assert track.raga == "Kalyani"


def test_what_another_has_just_rejected_is_not_published(track, asha, bala):
    seen = track.revision
    edit(track, {"rejected": True}, user=asha)
    with pytest.raises(Outdated):
        edit(track, {"published": True}, user=bala, revision=seen)


def test_a_bulk_edit_is_made_whole_or_not_at_all(asha):
    first, second = track_row(), track_row()
    edit(second, {"raga": "Todi"}, user=asha)
    with pytest.raises(Outdated):
        apply([Proposal(each, {"raga": "Kalyani"}, 1) for each in (first, second)], user=asha)
    first.refresh_from_db()
    assert (first.raga, first.revision, Change.objects.count()) == ("", 1, 1)


def test_undo_never_takes_a_later_change_with_it(track, asha, bala):
    first = edit(track, {"raga": "Kalyani"}, user=asha)
    second = edit(track, {"raga": "Bhairavi"}, user=bala)
    with pytest.raises(Outdated, match="bala has since"):
        undo(first, user=asha)
    undo(second, user=asha)
    undo(first, user=asha)
    assert state_of(track)["raga"] == "Todi"
    with pytest.raises(Outdated, match="already undone by asha"):
        undo(first, user=bala)


def test_an_onset_edit_is_undone_without_the_ones_after_it(track):
    moved = edit(track, {"onsets": {"remove": [1.0], "add": [1.1]}}, user=None)
    edit(track, {"onsets": {"add": [3.75]}}, user=None)
    undo(moved, user=None)
    assert onsets_of(track) == [0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 3.75]


def test_going_back_to_the_machines_onsets_can_be_undone(track):
    edit(track, {"onsets": [0.25, 2.0]}, user=None)
    reset = edit(track, {"onsets": None}, user=None)
    assert len(onsets_of(track)) == 7
    undo(reset, user=None)
    assert onsets_of(track) == [0.25, 2.0]


def test_two_curators_may_judge_different_rois_but_not_the_same(asha, bala):
    neurons = make_neuron_recording(rois=3)
    seen = neurons.revision
    first = edit(neurons, {"rois": {"0": False}}, user=asha, revision=seen)
    edit(neurons, {"rois": {2: False}}, user=bala, revision=seen)
    with pytest.raises(Outdated):
        edit(neurons, {"rois": {"0": True}}, user=bala, revision=seen)
    undo(first, user=asha)
    assert [roi.accepted for roi in neurons.rois.all()] == [True, True, False]
    with pytest.raises(Refused, match="from 0 to 2"):
        edit(neurons, {"rois": {"3": False}}, user=asha)


def test_a_recording_in_the_bin_takes_no_edit_until_it_is_restored(track):
    edit(track, {"deleted": True}, user=None)
    with pytest.raises(Outdated, match="in the bin"):
        edit(track, {"raga": "Kalyani"}, user=None)


def test_the_trail_outlives_a_recording_and_an_account(track, asha):
    change = edit(track, {"deleted": True}, user=asha)
    trail.purge(track, user=asha)
    asha.delete()
    assert not Recording.objects.exists()
    assert [(each.author, each.reversible) for each in trail.history()] == [("asha", False)] * 2
    assert change.edits.get().title == "Varnam"
    with pytest.raises(Refused, match="nothing that can be undone"):
        undo(change, user=None)


def test_settings_and_talas_take_the_same_path(track):
    tala = {"name": "Matta", "beats": 9, "sections": [4, 2, 3]}
    edit(track, {"tala": "Matta"}, user=None)
    Recording.objects.update(status="done")
    change = edit(None, {"private": True, "talas": {"Matta": tala}}, user=None)
    track.refresh_from_db()
    assert (Archive.is_private(), TalaDefinition.objects.get().beats) == (True, 9)
    assert track.status == "queued"
    undo(change, user=None)
    assert (Archive.is_private(), TalaDefinition.objects.count()) == (False, 0)


@settings(
    max_examples=6,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.lists(st.sampled_from([values for values, _ in EVERY_KIND_OF_EDIT]), max_size=5))
def test_undoing_any_edits_in_reverse_restores_the_track(track, series):
    before, made = state_of(track), []
    for values in series:
        try:
            made.append(edit(track, values, user=None))
        except (Outdated, Refused):  # it is in the bin, or the onset is gone
            continue
    for change in filter(None, reversed(made)):
        undo(change, user=None)
    assert state_of(track) == before
