"""Processes and services that die, or forget, in the middle of an analysis."""

from pathlib import Path

import redis

from mirdb.jobs.broker import server_program
from tests.faults.rig import Song
from tests.site import eventually


def test_a_worker_killed_between_a_results_files_and_its_row(cluster):
    with cluster.held("written separation") as song:
        cluster.correct(song, gender="male")
        cluster.kill(cluster.processes(" short"))
    cluster.assert_whole_and_analysed_once(song, gender="male")
    assert cluster.events(song)["written separation"] == 2


def test_the_whole_server_killed_and_started_again(laptop):
    with laptop.held("begin onsets") as running:
        laptop.correct(running, tonic_hz=165)
        waiting = laptop.add(Song())
        laptop.kill([laptop.process.pid, *laptop.processes()])
    laptop.process.wait()
    laptop.start()
    laptop.assert_whole_and_analysed_once(running, tonic_hz=165)
    laptop.assert_whole_and_analysed_once(waiting)
    assert laptop.events(running)["begin separation"] == 1


def test_the_embedded_broker_killed(laptop):
    laptop.kill(laptop.processes(Path(server_program()).name))
    laptop.assert_whole_and_analysed_once(laptop.add(Song()))


def test_the_broker_emptied_and_then_restarted(cluster):
    with cluster.held("begin onsets") as running:
        forgotten = cluster.add(Song())
        with redis.from_url(cluster.broker.url) as broker:
            broker.flushall()
            eventually(lambda: broker.keys("rq:queue:*-short"), "the message to be sent again")
        cluster.broker.crash()
        unannounced = cluster.add(Song())
    assert cluster.wait(running.pk)["status"] == "done"
    cluster.broker.start()
    for song in (running, forgotten, unannounced):
        cluster.assert_whole_and_analysed_once(song)
    assert cluster.events(running)["begin onsets"] == 1
    eventually(lambda: cluster.api("GET", "jobs/load/")["workers"] == 2, "both to register")


def test_the_database_restarted(cluster):
    refused = Song()
    with cluster.held("begin onsets") as running:
        cluster.correct(running, nasality="oral")
        cluster.database.crash()
    try:
        eventually(lambda: "Waiting for the database" in cluster.logged(), "the worker to notice")
        status, answer = cluster.offer(refused.content)
    finally:
        cluster.database.start()
    assert (status, "database" in answer["detail"]) == (503, True)
    cluster.add(refused)
    cluster.assert_whole_and_analysed_once(running, nasality="oral")
    cluster.assert_whole_and_analysed_once(refused)
    assert cluster.events(running)["begin onsets"] == 1


def test_the_database_restarted_inside_a_results_write(cluster):
    with cluster.held("written separation") as song:
        cluster.database.crash()
        cluster.database.start()
    cluster.assert_whole_and_analysed_once(song)
