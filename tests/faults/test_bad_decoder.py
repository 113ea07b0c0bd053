"""A file that crashes or hangs the decoder fails by itself."""

import pytest

from tests.faults.rig import Song
from tests.faults.saboteur import CRASH, HANG


@pytest.mark.parametrize(("bug", "cause"), [(CRASH, "crashed"), (HANG, "hung")])
def test_at_its_upload_it_is_refused_and_the_web_server_lives(laptop, bug, cause):
    web, song = laptop.processes("mirdb.server"), Song(bug % b"reader")
    status, answer = laptop.offer(song.content)
    assert (status, f"a.bin: the decoder {cause} on it" in answer["detail"]) == (400, True)
    assert (laptop.stored(song), laptop.processes("mirdb.server")) == ([], web)


def test_in_a_worker_it_fails_after_three_tries_and_the_next_is_analysed(laptop):
    bad, good = [laptop.add(Song(bug % b"worker")) for bug in (CRASH, HANG)], laptop.add(Song())
    for song in bad:
        track = laptop.wait(song.pk)
        assert (track["status"], laptop.events(song)["begin reading"]) == ("failed", 3)
        assert track["error"].endswith("during reading. Gave up after 3 tries.")
    laptop.assert_whole_and_analysed_once(good)
