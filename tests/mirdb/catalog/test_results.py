import numpy as np
import pytest

from analysis.errors import InputError
from analysis.suite import ANALYSES
from mirdb.catalog.corrections import correct, machine_value
from mirdb.catalog.models import Track
from mirdb.catalog.results import effective_result, reports, stored_traces
from tests import known_results
from tests.factories import make_neuron_recording, make_track, store_result

pytestmark = pytest.mark.django_db


def test_results_become_rows_and_columns():
    track = make_track(gender="mixed", nasality="oral", tonic_hz=146.83, tempo_bpm=60)
    found = Track.objects.filter(
        gender="mixed", nasality="oral", nasality_score=0.2, tonic_hz=146.83
    )
    assert found.get(tempo_bpm=60, cycle_beats=8, pitch_class_entropy_bits=2) == track
    assert list(track.onsets.values_list("time_s", "stroke")[:2]) == [(0.5, "D"), (1.0, "RT")]
    assert list(track.beats.values_list("time_s", "beat")[:2]) == [(0.5, 1), (1.5, 2)]
    assert [note.svara for note in track.notes.all()] == ["S", "R", "G", "P"]
    assert [each.female_probability for each in track.voice_segments.all()] == [0.9, 0.1]
    assert track.features.get(analysis="gender").vector == pytest.approx([0.4, -0.4, 0.5])
    assert reports(track)["tonic"]["summary"]["tonic_hz"] == 146.83


def test_a_skipped_analysis_takes_its_tag_away():
    track = make_track(gender="female")
    store_result(track, "gender", None)
    assert (track.gender, track.gender_confidence) == ("unknown", None)
    assert not track.voice_segments.exists()
    assert [tag.name for tag in track.tags.all()] == ["nasality"]


def test_another_method_stands_beside_the_default_and_changes_no_row():
    track = make_track()
    other = ANALYSES["onsets"].methods[1].name
    run = store_result(track, "onsets", known_results.onsets(1.2), other)
    assert (run.is_default, run.load().times_s.tolist()) == (False, [0.5, 1.0])
    assert track.onsets.count() == reports(track)["onsets"]["summary"]["count"] == 7


def test_a_new_result_replaces_the_old_ones_files(stored_files, django_capture_on_commit_callbacks):
    track = make_track()
    before = stored_files()
    with django_capture_on_commit_callbacks(execute=True):
        store_result(track, "pitch", known_results.pitch(4, 110))
    assert len(stored_files()) == len(before) and stored_files() != before
    assert effective_result(track, "pitch").f0_hz[0] == 110


def test_rois_get_their_rates():
    recording = make_neuron_recording(rois=2, frames=300)
    counts = np.zeros((2, 300), int)
    counts[1, [10, 20]] = 2, 3
    store_result(recording, "spikes", known_results.spikes(stored_traces(recording).load(), counts))
    assert [roi.event_count for roi in recording.rois.all()] == [0, 5]
    assert [roi.rate_hz for roi in recording.rois.all()] == pytest.approx([0, 0.5], abs=1e-3)


def test_a_correction_wins_survives_reanalysis_and_can_be_withdrawn():
    track = make_track(gender="female", confidence=0.6)
    correct(track, "gender", "male")
    store_result(track, "gender", known_results.gender(4, "mixed", 0.7))
    assert Track.objects.get(gender="male", gender_review="corrected", gender_confidence=1) == track
    assert (machine_value(track, "gender"), track.status) == ("mixed", "done")
    correct(track, "gender", None)
    assert (track.gender, track.gender_review, track.confidence) == ("mixed", "", 0.6)


def test_the_machines_own_value_is_a_confirmation():
    track = make_track(nasality="nasal", tonic_hz=146.83)
    correct(track, "nasality", "nasal")
    correct(track, "tonic_hz", "146.8")
    assert (track.nasality_review, track.tonic_review) == ("confirmed", "confirmed")


def test_edited_onsets_show_at_once_and_the_machines_are_kept():
    track = make_track()
    correct(track, "onsets", [1.0, 0.25])
    assert list(track.onsets.values_list("time_s", "strength", "stroke")) == [
        (0.25, 1.0, ""),
        (1.0, 0.8, "RT"),
    ]
    assert (len(machine_value(track, "onsets")), track.status) == (7, "queued")


@pytest.mark.parametrize(
    ("field", "value", "says"),
    [
        ("gender", "soprano", "female, male, mixed, unknown"),
        ("nasality", ["oral"], "nasal, oral, unknown"),
        ("tonic_hz", float("nan"), "40 to 1000"),
        ("tonic_hz", "C#", "40 to 1000"),
        ("sama_s", 5, "0 to 4"),
        ("tempo_factor", True, "0.125 to 8"),
        ("onsets", "1,2", "a list"),
        ("onsets", [-1], "An onset"),
        ("title", "x", "cannot be corrected"),
    ],
)
def test_a_bad_correction_says_what_is_allowed(field, value, says):
    track = make_track(analysed=False)
    with pytest.raises(InputError, match=says):
        correct(track, field, value)
    assert not track.corrections.exists()
