"""Things that happen at the same time."""

from concurrent.futures import ThreadPoolExecutor

from tests.factories import wav_bytes
from tests.faults.rig import Song
from tests.site import eventually


def test_one_file_uploaded_twice_at_once_is_one_recording(cluster):
    song = Song()
    cluster.api("GET", "tracks/")
    with ThreadPoolExecutor(2) as pool:
        answers = list(pool.map(cluster.offer, [song.content] * 2))
    assert sorted(status for status, _ in answers) == [200, 201]
    (song.pk,) = {answer["id"] for _, answer in answers}
    cluster.assert_whole_and_analysed_once(song)


def test_a_correction_while_it_runs_is_kept_and_used(cluster):
    with cluster.held("begin melody") as song:
        cluster.correct(song, tonic_hz=165, gender="male")
    cluster.assert_whole_and_analysed_once(
        song, again=["melody", "raga"], tonic_hz=165, gender="male"
    )


def test_deleted_while_it_runs_it_goes_on_when_restored_or_leaves_nothing(cluster):
    with cluster.held("written separation") as purged:
        cluster.api("DELETE", f"tracks/{purged.pk}/")
        cluster.api("DELETE", f"bin/{purged.pk}/")
    with cluster.held("begin onsets") as binned:
        cluster.api("DELETE", f"tracks/{binned.pk}/")
        cluster.api("POST", f"bin/{binned.pk}/restore/")
    cluster.assert_whole_and_analysed_once(binned)
    assert (cluster.stored(purged), cluster.ask("GET", f"tracks/{purged.pk}/")[0]) == ([], 404)


def test_a_song_does_not_wait_for_a_concert(either):
    with either.held("begin reading", Song(content=wav_bytes(16 * 60, rate_hz=4000))) as concert:
        either.assert_whole_and_analysed_once(either.add(Song()))
        assert either.track(concert)["status"] == "running"
        either.api("DELETE", f"tracks/{concert.pk}/")
    eventually(lambda: f"recording {concert.pk}: withdrawn" in either.logged(), "its job to stop")
