"""Keeping freed memory for the next block of sound."""

import ctypes
import platform

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # from glibc's malloc.h
_LARGEST_REUSED_BYTES = 32 << 20  # the most that glibc accepts
_KEPT_BYTES = 512 << 20


def reuse_freed_memory() -> None:
    """For a process that analyses recordings; it holds for the whole process.

    glibc hands each layer's output back to the kernel, which must then clear it again for the next.
    """
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, _LARGEST_REUSED_BYTES)
        mallopt(_M_TRIM_THRESHOLD, _KEPT_BYTES)
        mallopt(_M_ARENA_MAX, 1)  # a thread's own arena is given back whatever the threshold
