"""Reading a new file in another process, so that a decoder that crashes or hangs ends only that.

Reader processes are used again, since starting one takes longer than most files do. A fork would
be quicker still, but is not safe in a web server's threads.
"""

import atexit
import errno
import logging
import os
import pickle
import resource
import selectors
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO, Any, TypeVar

import django
from django.conf import settings

from analysis.errors import AnalysisError, InputError
from mirdb.catalog import outages, watchdog
from mirdb.catalog.store import Lost

T = TypeVar("T")

logger = logging.getLogger(__name__)

AT_ONCE = 4
TRIES = 2  # the first reader may have died of something else, or just have ended of idleness
IDLE_S = 300
MOST_MEMORY_BYTES = 12 * 2**30  # three times what a file may unpack to
RETIRED_ABOVE_BYTES = 2**29

_turns = threading.BoundedSemaphore(AT_ONCE)
_idle: list["_Reader"] = []
os.register_at_fork(after_in_child=_idle.clear)


def read_apart(
    read: Callable[..., T],
    path: Path,
    *arguments: Any,
    name: str,
    s_per_mb: float = watchdog.S_PER_MB,
    more_s: float = 0,
    **options: Any,
) -> T:
    """`read(path, *arguments, name=name, **options)`. A crash or a hang is an InputError."""
    call = partial(read, path.absolute(), *arguments, name=name, **options)
    size_bytes = path.stat().st_size if path.exists() else 0
    cpu_s = watchdog.allowance_s(size_bytes, s_per_mb=s_per_mb) + more_s
    with _turns:
        for attempt in range(TRIES):
            reader = _Reader() if attempt else _rested_reader()
            if answer := reader.ask(call, name, cpu_s):
                value, error = answer
                if error:
                    raise error
                result: T = value
                return result
            logger.warning("%s: its reader ended (%d).", name, reader.process.returncode)
            if reader.process.returncode == -watchdog.HUNG:
                raise InputError(
                    f"{name}: the decoder hung on it, and was stopped after {cpu_s:.0f} seconds. "
                    "The file is probably damaged. Copy or export it again."
                )
    raise InputError(
        f"{name}: the decoder crashed on it, or ran out of memory. "
        "The file is probably damaged. Copy or export it again."
    )


@atexit.register
def _end_idle_readers() -> None:
    while _idle:
        _idle.pop().end()


def _rested_reader() -> "_Reader":
    with suppress(IndexError):
        while reader := _idle.pop():
            if reader.process.poll() is None:
                return reader
            reader.end()
    return _Reader()


class _Reader:
    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            env=os.environ | {"MIRDB_DATA": str(settings.DATA_DIR), "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C is for its parent
        )
        assert self.process.stdin and self.process.stdout
        self.calls, self.answers = self.process.stdin, self.process.stdout
        # A reader that cannot start says nothing about the file, which must not be refused for it.
        if not self.answers.read(1):
            self.end()
            raise RuntimeError(f"A reader process did not start ({self.process.returncode}).")

    def ask(self, call: Callable[[], Any], name: str, cpu_s: float) -> tuple[Any, Any] | None:
        """The call's value and its error, or None if the reader died."""
        keep = False
        try:
            pickle.dump((call, name, cpu_s), self.calls)
            self.calls.flush()
            if not _readable(self.answers, watchdog.clock_limit_s(cpu_s) + 5):
                return None
            value, error, keep = pickle.load(self.answers)
            return value, error
        except (BrokenPipeError, EOFError, pickle.UnpicklingError):
            return None
        finally:
            if keep:
                _idle.append(self)
            else:
                self.end()

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        self.answers.close()
        with suppress(BrokenPipeError):
            self.calls.close()


def _readable(pipe: IO[bytes], timeout_s: float) -> bool:
    with selectors.DefaultSelector() as selector:
        selector.register(pipe, selectors.EVENT_READ)
        return bool(selector.select(timeout_s))


def _serve() -> None:
    """Answer calls until the parent goes, or has no more use for this reader."""
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints
    with suppress(ValueError, OSError):  # a lower limit stands
        resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY_BYTES, MOST_MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    django.setup()
    os.write(answers.fileno(), b".")
    with suppress(EOFError):
        while _readable(sys.stdin.buffer, IDLE_S):
            pickle.dump(_answer(*pickle.load(sys.stdin.buffer)), answers, protocol=5)
            answers.flush()


def _answer(call: Callable[[], Any], name: str, cpu_s: float) -> tuple[Any, Exception | None, bool]:
    value = None
    failure: Exception | None = None
    try:
        with watchdog.limited_to(cpu_s):
            value = call()
    except (AnalysisError, Lost) as error:
        failure = error
    except Exception as error:
        if outages.is_full_disk(error):  # which is not the file's fault
            return None, OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)), False
        logger.exception("%s: its reader failed", name)
        failure = InputError(f"{name}: it cannot be read ({type(error).__name__}). Save it again.")
    return value, failure, _held_bytes() < RETIRED_ABOVE_BYTES


def _held_bytes() -> int:
    """Not getrusage's peak, which a process inherits from its parent."""
    with suppress(OSError):
        return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()
    return 0


if __name__ == "__main__":
    _serve()
