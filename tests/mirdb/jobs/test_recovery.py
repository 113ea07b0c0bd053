"""Queueing and recovery, against a real broker: the one at REDIS_URL, or the embedded one."""

import subprocess
import uuid
from datetime import timedelta

import pytest
from django.utils import timezone

from analysis.errors import InputError
from mirdb.catalog.models import NeuronRecording, Recording
from mirdb.catalog.scheduling import ClaimLost, request_analysis
from mirdb.jobs import broker, queue, recovery
from mirdb.jobs.claims import Claim
from tests.factories import make_neuron_recording, make_track, work_off
from tests.site import eventually

pytestmark = pytest.mark.django_db


@pytest.fixture
def lines(settings, tmp_path):
    """This archive's queues. Its data folder is too deep for a socket."""
    settings.DATA_DIR = tmp_path / ("a long folder name " * 6)
    settings.DATA_DIR.mkdir()
    server = None if settings.REDIS_URL else subprocess.Popen(broker.embedded_command())
    eventually(broker.answers, "the broker")
    queues = queue.queues(broker.connect())
    yield queues
    for each in queues.values():
        each.delete()
    if server:
        server.terminate()
        server.wait()


def waiting_on(line):
    return [job.args[1] for job in line.jobs]


def double(number):
    if number < 0:
        raise InputError("Too few.")
    return {"doubled": 2 * number}


def test_a_recording_is_queued_once_after_its_commit(lines, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        track = make_track(analysed=False)
        request_analysis(track)
        assert waiting_on(lines["short"]) == []
    assert waiting_on(lines["short"]) == [track.pk]
    recovery.sweep()
    assert waiting_on(lines["short"]) == [track.pk]


def test_the_sweeper_refills_an_emptied_broker_and_long_recordings_queue_apart(lines):
    song, concert, _ = make_track(analysed=False), make_track(analysed=False), make_track()
    Recording.objects.filter(pk=concert.pk).update(duration_s=3 * 3600)
    for _ in range(2):
        recovery.sweep()
        assert (waiting_on(lines["short"]), waiting_on(lines["long"])) == ([song.pk], [concert.pk])
        for line in lines.values():
            line.empty()


def test_a_backlog_of_concerts_does_not_keep_a_song_from_the_sweeper(lines, monkeypatch):
    monkeypatch.setattr(recovery, "OLDEST_SWEPT", 1)
    concert, traces = make_track(analysed=False), make_neuron_recording(analysed=False)
    song = make_track(analysed=False)
    Recording.objects.filter(pk=concert.pk).update(duration_s=3 * 3600)
    NeuronRecording.objects.filter(pk=traces.pk).update(roi_count=1000, frame_count=20_000)
    recovery.sweep()
    assert (waiting_on(lines["short"]), waiting_on(lines["long"])) == ([song.pk], [concert.pk])


def test_work_that_is_put_off_rests_and_uses_up_no_try(lines):
    track = make_track(analysed=False)
    for delay, sent in ((timedelta(hours=1), []), (timedelta(), [track.pk])):
        Claim.take(Recording, track.pk, uuid.uuid4()).put_off(delay, "Waiting for room.")
        recovery.sweep()
        assert waiting_on(lines["short"]) == sent
    assert Recording.objects.values_list("status", "tries").get() == ("queued", 0)


def test_a_silent_worker_loses_its_claim_and_the_third_time_is_the_last(lines):
    track, statuses = make_track(analysed=False), []
    for _ in range(3):
        claim = Claim.take(Recording, track.pk, uuid.uuid4())
        claim.begin("reading")
        recovery.sweep()
        assert claim.row.update(heartbeat_at=timezone.now() - timedelta(minutes=5)) == 1
        recovery.sweep()
        with pytest.raises(ClaimLost):
            claim.begin("pitch")
        claim.finish()
        track.refresh_from_db()
        statuses.append(track.status)
    assert statuses == ["queued", "queued", "failed"]
    assert track.error == "The worker stopped answering during reading. Gave up after 3 tries."


def test_stopping_a_worker_does_not_use_up_a_try():
    track, worker = make_track(analysed=False), uuid.uuid4()
    Claim.take(Recording, track.pk, worker)
    recovery.hand_back(worker)
    assert Recording.objects.values_list("status", "tries").get() == ("queued", 0)


def test_an_upload_is_accepted_while_no_broker_runs(settings, django_capture_on_commit_callbacks):
    settings.REDIS_URL = ""
    with django_capture_on_commit_callbacks(execute=True):
        track = make_track(analysed=False)
    assert (track.status, queue.worker_count()) == ("queued", None)


def test_a_task_keeps_its_result_or_its_error_and_can_be_retried():
    good, bad = (queue.submit(double, label="Double", number=number) for number in (21, -1))
    work_off()
    good.refresh_from_db()
    bad.refresh_from_db()
    assert (good.status, good.result) == ("done", {"doubled": 42})
    assert (bad.status, bad.error) == ("failed", "Too few.")
    queue.retry_task(bad)
    assert (bad.status, bad.error) == ("queued", "")
