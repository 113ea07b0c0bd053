"""The processes that a test started, and theirs, as Linux shows them."""

from contextlib import suppress
from pathlib import Path

from tests.needs import missing


def descendants(pid):
    """Each living descendant's id, with its parent's id and its command line."""
    if not Path("/proc/self/stat").exists():
        missing("There is no /proc to list processes from.")
    found = {}
    for children in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(OSError):
            for child in map(int, children.read_text().split()):
                command = Path(f"/proc/{child}/cmdline").read_text().replace("\0", " ")
                found |= {child: (pid, command), **descendants(child)}
    return found


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def has_loaded(pid, library):
    return library in Path(f"/proc/{pid}/maps").read_text()
