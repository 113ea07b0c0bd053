from mirdb.catalog.models import Run
from mirdb.catalog.scheduling import request_analysis
from mirdb.review import changes
from mirdb.review.models import Change
from tests.factories import make_track, work_off


def test_a_curators_drum_reaches_the_strokes_outlives_reanalysis_and_is_undone(
    analyses, curator, visitor
):
    track = make_track(analysed=False)
    work_off()
    analyses.since_last()
    url = f"/api/v1/tracks/{track.pk}/"

    refused = curator.patch(url, {"drum": "bongo"}, format="json")
    assert refused.status_code == 400 and "mridangam" in refused.text
    assert curator.patch(url, {"drum": "Pakhāvaj"}, format="json").status_code == 200
    work_off()
    assert analyses.since_last() == ["strokes", "tala"]

    Run.objects.update(fingerprint="")
    request_analysis(track)
    work_off()
    assert analyses.parameters["strokes"] == {"drum": "pakhavaj"}
    assert "pakhāvaj <span" in visitor.get(f"/tracks/{track.pk}/").text

    changes.undo(Change.objects.first(), user=None)
    work_off()
    assert analyses.parameters["strokes"] == {}
    assert "pakhāvaj <span" not in visitor.get(f"/tracks/{track.pk}/").text


def test_a_piece_has_its_tapes_drum(analyses, curator):
    analyses.pieces = [(0, 4), (4, 8)]
    tape = make_track(analysed=False, duration_s=8)
    work_off()
    piece = tape.piece_rows.first()

    refused = curator.patch(f"/api/v1/pieces/{piece.pk}/", {"drum": "tabla"}, format="json")
    assert refused.status_code == 400 and "on the tape" in refused.text
    assert curator.get(f"/tracks/{tape.pk}/").text.count('id="set-drum-mridangam"') == 1
    curator.patch(f"/api/v1/tracks/{tape.pk}/", {"drum": "mridangam"}, format="json")
    assert "mridangam <span" in curator.get(f"/tracks/{piece.pk}/", follow=True).text
