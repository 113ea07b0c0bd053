"""One worker process, as the supervisor starts it: `python -m mirdb.jobs NAME QUEUE...`."""

import platform
import sys
from uuid import UUID

import django

from analysis.allocator import reuse_freed_memory

reuse_freed_memory()
django.setup()

from mirdb.jobs.spawning import SpawningWorker  # noqa: E402
from mirdb.jobs.worker import ArchiveWorker, work  # noqa: E402

kind = SpawningWorker if platform.system() == "Darwin" else ArchiveWorker
work(UUID(sys.argv[1]), sys.argv[2:], kind)
