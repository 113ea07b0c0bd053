import numpy as np
import pytest
import soxr

from mirdb.catalog import assets, originals
from mirdb.catalog.ingest import ingest
from mirdb.demo import concert
from tests.audio_files import video
from tests.factories import work_off


def test_a_worker_takes_the_track_that_has_the_melody_and_a_curator_can_choose(
    curator, tmp_path, monkeypatch
):
    monkeypatch.setattr(assets, "RECIPES", {})
    song = soxr.resample(concert.synthesise(cycles=1)[:, 0], concert.RATE_HZ, 48_000)[:192_000]
    noise = np.random.default_rng(0).normal(0, 0.01, len(song))
    path = video(tmp_path / "film.mov", [noise, song], "mov", "pcm_s16le")
    track = ingest(path).recording

    def analysed():
        work_off()
        track.refresh_from_db()
        return track.runs.get(analysis="pitch").status, originals.decoded(track).read().std()

    assert analysed() == ("done", pytest.approx(song.std(), rel=0.01))
    assert "2 sound tracks, and track 2 was read" in track.warnings[0]
    with path.open("rb") as file:
        assert curator.post("/api/v1/tracks/", {"file": file, "sound_track": 1}).status_code == 200
    assert analysed() == ("skipped", pytest.approx(0.01, rel=0.01))
