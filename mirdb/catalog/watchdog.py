"""Ending a process whose decoder hangs. No Python handler would run inside a C library's loop."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

HUNG = signal.SIGPROF
LEAST_S = 60.0
S_PER_MB = 5.0
S_PER_SECOND = 0.1  # of sound, since hours of silence make a small file
# The limit is on processor time, so a busy machine fails no file. A wait for ever uses none.
CLOCK_PER_CPU = 10


def allowance_s(size_bytes: int, *, duration_s: float = 0, s_per_mb: float = S_PER_MB) -> float:
    """Processor time for reading a file: several times what the slowest format takes."""
    return LEAST_S + s_per_mb * size_bytes / 1e6 + S_PER_SECOND * duration_s


def clock_limit_s(cpu_s: float) -> float:
    return CLOCK_PER_CPU * max(cpu_s, 60)


@contextmanager
def limited_to(cpu_s: float) -> Iterator[None]:
    """This process dies of the signal HUNG if the block takes longer."""
    blocked = threading.Timer(clock_limit_s(cpu_s), os.kill, (os.getpid(), HUNG))
    blocked.daemon = True
    blocked.start()
    signal.setitimer(signal.ITIMER_PROF, cpu_s)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        blocked.cancel()
