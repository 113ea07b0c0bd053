"""Marked samas and the tempo factor, from a curator's edit to the tracker's options."""

from dataclasses import replace

import numpy as np
import pytest

from analysis.pieces import joined
from mirdb.catalog.models import Correction, Track
from mirdb.catalog.results import corrections_of, marked_samas, pieces_in_use
from mirdb.catalog.scheduling import request_analysis, request_method
from mirdb.jobs import recovery
from mirdb.listening.layers import View, tala_layer
from mirdb.review.changes import edit, undo
from mirdb.review.errors import Refused
from tests import known_results
from tests.factories import make_track, store_result, work_off


@pytest.fixture
def track(analyses):
    track = make_track(analysed=False)
    work_off()
    analyses.since_last()
    return track


def mark(track, **samas_s):
    return edit(track, {"samas_s": samas_s}, user=None)


def test_marks_refit_only_the_grid_outlive_reanalysis_and_are_undone(track, analyses, curator):
    url = f"/api/v1/tracks/{track.pk}/"
    assert curator.patch(url, {"samas_s": [3, 1], "sama_s": 2}, format="json").status_code == 200
    moved = mark(track, add=[3.2], remove=[3])
    work_off()
    assert analyses.since_last() == ["tala"]
    assert "1.00 s, 3.20 s" in curator.get("/curate/history/").text

    track.runs.update(fingerprint="", version=0)
    recovery.queue_outdated()
    work_off()
    assert "separation" in analyses.ran
    assert analyses.parameters["tala"] == {"sama_s": 2, "samas_s": [1, 3.2]}

    undo(moved, user=None)
    assert corrections_of(track) == {"sama_s": 2, "samas_s": [1, 3]}
    mark(track, remove=[1, 3])
    assert corrections_of(track) == {"sama_s": 2}


def test_the_frozen_method_is_given_the_first_mark(track, analyses):
    mark(track, add=[3, 1])
    request_method(track, "tala", "pulse-and-cycle")
    work_off()
    assert analyses.parameters["tala"] == {"sama_s": 1}


def test_a_piece_starts_from_its_tapes_marks_and_then_has_its_own(analyses):
    analyses.pieces = [(0, 3), (4, 8), (9, 12)]
    tape = make_track(analysed=False, duration_s=12)
    work_off()
    edit(tape, {"samas_s": [1, 5, 10], "sama_s": 7}, user=None)
    first, second, third = pieces_in_use(tape)
    mark(second, add=[2], remove=[1])
    work_off()
    assert analyses.parameters["tala"] == {"samas_s": [1]}  # the third's
    cleared = mark(third, remove=[1])
    marks_s = [corrections_of(each).get("samas_s") for each in (first, second, third)]
    assert marks_s == [[1], [2, 3], None]
    undo(cleared, user=None)
    assert corrections_of(third) == {"samas_s": [1]}


def test_pieces_that_are_merged_or_moved_keep_every_mark_until_that_is_undone(analyses):
    analyses.pieces = [(0, 3), (4, 8), (9, 12)]
    tape = make_track(analysed=False, duration_s=12)
    work_off()
    edit(tape, {"samas_s": [0.5, 10]}, user=None)
    first, second, _ = pieces_in_use(tape)
    edit(first, {"samas_s": [], "sama_s": 2}, user=None)
    edit(second, {"samas_s": [1, 3], "sama_s": 2}, user=None)

    def on_tape_s():
        return [
            [piece.start_s + each for each in marked_samas(corrections_of(piece))]
            for piece in pieces_in_use(tape)
        ]

    def part(*pieces):
        listed = [dict(zip(("id", "start_s", "end_s"), each, strict=True)) for each in pieces]
        return edit(Track.objects.get(pk=tape.pk), {"pieces": listed}, user=None)

    for pieces, wanted_s in [
        ([(first.pk, 0, 8), (None, 9, 12)], [[2, 5, 6, 7], [10]]),
        ([(first.pk, 0, 12)], [[2, 5, 6, 7, 10]]),
        ([(first.pk, 0, 5.5), (second.pk, 5.5, 12)], [[2, 5], [6, 7, 10]]),
    ]:
        change = part(*pieces)
        assert on_tape_s() == wanted_s
        undo(change, user=None)
        assert on_tape_s() == [[2], [5, 6, 7], [10]]

    part((first.pk, 0, 3), (second.pk, 5.5, 8), (None, 9, 12))  # which leaves a mark in the gap
    undo(part((first.pk, 0, 3), (second.pk, 5.5, 12)), user=None)
    assert on_tape_s() == [[2], [6, 7], [10]]


def test_a_tapes_result_names_marks_on_its_own_clock():
    later = replace(known_results.metre(200, 120), unfit_marks_s=(3,), next_mark_s=9)
    tape = joined([known_results.metre(100, 120), later], [(0, 100), (100, 300)])
    assert (tape.unfit_marks_s, tape.next_mark_s) == ((103,), 109)


def test_a_tape_keeps_each_pieces_confidence_at_any_zoom():
    unsure = known_results.metre(100, 120)
    sure = replace(known_results.metre(200, 120), beat_confidence=np.full(399, 0.9))
    tape = joined([unsure, sure], [(0, 100), (100, 300)])
    assert tala_layer(tape, View(99, 101, 200))["cycle_confidence"] == [0, 0, 0.9, 0.9]
    assert tala_layer(tape, View(0, 300, 12))["cycle_confidence"] == [0, 0.9, 0.9]


@pytest.mark.parametrize(
    ("values", "advice"),
    [
        ({"samas_s": [1, 5]}, "from 0 to 4"),
        ({"samas_s": 1}, "list of times"),
        ({"samas_s": {"remove": [1]}}, "No sama is marked at 1 s"),
        ({"samas_s": {"move": [1]}}, "add"),
        ({"tempo_factor": 1.1}, "simple ratio"),
    ],
)
def test_what_cannot_be_applied_is_refused(track, values, advice):
    with pytest.raises(Refused) as refusal:
        edit(track, values, user=None)
    assert advice in refusal.value.errors[next(iter(values))]
    assert corrections_of(track) == {}


def test_an_odd_factor_stored_by_the_first_release_is_kept_but_not_applied(
    track, analyses, curator
):
    Correction.objects.create(track=track, field="tempo_factor", value=1.1)
    mark(track, add=[1])
    request_analysis(track)
    work_off()
    assert analyses.parameters["tala"] == {"samas_s": [1]}
    assert "× 1.100 by a curator is not applied" in curator.get(f"/tracks/{track.pk}/").text
    undo(edit(track, {"tempo_factor": 2}, user=None), user=None)
    assert corrections_of(track)["tempo_factor"] == 1.1


def test_an_unsure_tala_is_suggested_and_stays_out_of_search(track, curator):
    unsure = replace(known_results.metre(4, 120), cycle_beats=None, suggestions=("ādi", "rūpaka"))
    store_result(track, "tala", unsure)
    page = curator.get(f"/tracks/{track.pk}/").text
    assert "unknown; perhaps ādi or rūpaka" in page
    assert "Use rūpaka" in page
    assert Track.objects.get(pk=track.pk).effective_tala == ""
    for query in ("tala=adi", "q=adi"):
        assert curator.get(f"/api/v1/tracks/?{query}").json()["count"] == 0
