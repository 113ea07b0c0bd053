"""The worker for macOS, whose system libraries crash in a forked process."""

import django
from django.apps import apps
from rq import SpawnWorker

if not apps.ready:  # RQ imports this module before anything else in each job's new process
    django.setup()

from mirdb.jobs.worker import ArchiveWorker


class SpawningWorker(ArchiveWorker, SpawnWorker):
    """Each job starts a fresh interpreter, and so loads its own networks."""

    _loaded = True
