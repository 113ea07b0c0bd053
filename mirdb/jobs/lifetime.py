"""Keeping a child process from outliving its parent."""

import ctypes
import sys

PR_SET_PDEATHSIG = 1

_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


def end_with_parent(signal_number: int) -> None:
    """Have Linux send this process a signal when its parent dies, even by SIGKILL."""
    if _prctl:
        _prctl(PR_SET_PDEATHSIG, int(signal_number))
