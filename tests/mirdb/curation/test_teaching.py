"""Refit, adopt and roll back through the pages, with the real analyses."""

from playwright.sync_api import expect

from analysis.voice.stage import CLASSES
from mirdb.catalog.ingest import ingest
from mirdb.catalog.models import Correction, Features, Recording, Refit, Status, Track
from mirdb.demo.concert import write_concert
from tests.factories import work_off
from tests.mirdb.curation.test_journey import press
from tests.rows import track_row


def test_an_adopted_refit_tags_a_track_anew_until_it_is_rolled_back(desk, tmp_path):
    song = ingest(write_concert(tmp_path / "song.wav")).recording
    work_off()
    heard, features = Track.objects.get().gender, Features.objects.get(analysis="gender")
    [opposite] = set(CLASSES["gender"]) - {heard}
    # Curators who hear voices like this one the other way round.
    for label, sign in ((opposite, 1), (heard, -1)):
        for number in range(10):
            row = track_row(artist=f"{label} {number % 3}", gender=label, gender_review="corrected")
            Correction.objects.create(track=row, field="gender", value=label)
            features.pk, features.track = None, row
            features.data = (sign * song.features.get(analysis="gender").vector).tobytes()
            features.save()

    def tag_after_work():
        Recording.objects.exclude(pk=song.pk).update(status=Status.DONE)  # they have no files
        work_off()
        desk.visit(f"/tracks/{song.pk}/")
        return desk.locator("#headlines strong").first.inner_text()

    desk.visit("/curate/models/")
    press(desk, "Refit gender")
    expect(desk.locator("#tag-models .queued")).to_be_visible()
    assert tag_after_work() == heard

    desk.visit("/curate/models/")
    press(desk, f"Adopt refit {Refit.objects.get().pk}")
    expect(desk.locator("#tag-models")).to_contain_text("In use: refit")
    assert tag_after_work() == opposite

    desk.visit("/curate/models/")
    press(desk, "Roll back to the shipped model")
    expect(desk.locator("#tag-models")).not_to_contain_text("In use: refit")
    assert tag_after_work() == heard
