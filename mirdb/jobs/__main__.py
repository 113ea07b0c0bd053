"""One worker process, as the supervisor starts it: `python -m mirdb.jobs NAME QUEUE...`."""

import sys
from uuid import UUID

import django

from analysis.allocator import reuse_freed_memory

reuse_freed_memory()
django.setup()

from mirdb.jobs.worker import work  # noqa: E402

work(UUID(sys.argv[1]), sys.argv[2:])
