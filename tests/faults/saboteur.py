"""An app that lets a test time its fault. It is loaded into every process of a test's server.

It stops a job at a chosen point, notes each committed result, and gives the decoder two bugs.
The analyses, the storage, the database and the broker stay real.
"""

import ctypes
import itertools
import os
import resource
import sys
import time
from pathlib import Path

from django.apps import AppConfig

CRASH, HANG = b"<crash in the %s>", b"<hang in the %s>"  # the reader, or the worker
READER_MEMORY_BYTES = 2**30
READER_CPU_S = 0.75
SMALL_BYTES = 10**6


class Saboteur(AppConfig):
    name = __name__

    def ready(self):
        from mirdb.catalog import watchdog
        from mirdb.jobs import supervisor

        supervisor.SWEEP_S = supervisor.RESTART_S = 0.5
        usual = watchdog.allowance_s
        watchdog.allowance_s = lambda size, **more: (
            READER_CPU_S if size < SMALL_BYTES else usual(size, **more)
        )
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        if sys.argv[0].endswith("readers.py"):
            resource.setrlimit(resource.RLIMIT_DATA, (READER_MEMORY_BYTES, READER_MEMORY_BYTES))
            _spoil_the_decoder(b"reader")
        elif sys.argv[0].endswith("jobs/__main__.py"):
            _spoil_the_decoder(b"worker")
            _watch_jobs(Path(os.environ["FAULTS_FOLDER"]))


def _spoil_the_decoder(where):
    from analysis.io import audio

    timeline = audio.timeline

    def spoilt(source):
        if CRASH % where in source.tail:
            ctypes.string_at(0)
        if HANG % where in source.tail:
            sum(itertools.repeat(0))  # in C, where Python's signal handlers never run
        return timeline(source)

    audio.timeline = spoilt


def _watch_jobs(folder):
    from mirdb.catalog import store
    from mirdb.jobs import claims, pipeline, worker

    begin, save, save_run = claims.Claim.begin, store.save, pipeline.save_run

    def note(sha256, event):
        with (folder / f"{sha256}.log").open("a") as log:
            log.write(f"{event}\n")
        while (folder / f"{sha256} {event}").exists():
            time.sleep(0.05)

    def begin_watched(claim, step):
        begin(claim, step)
        note(claim.row.get().sha256, f"begin {step.partition('=')[0]}")

    def save_watched(value, place):
        sha256, name = place.split("/")[-2:]
        note(sha256, f"write {name}")
        manifest = save(value, place)
        note(sha256, f"written {name}")
        return manifest

    def save_run_watched(recording, outcome, **options):
        run = save_run(recording, outcome, **options)
        note(recording.sha256, f"committed {outcome.analysis}")
        return run

    claims.Claim.begin, store.save = begin_watched, save_watched
    pipeline.save_run = save_run_watched
    if sys.argv[2:] == ["long"]:  # no concert gets as far as a network
        worker._load_code_and_networks = lambda **_: None
