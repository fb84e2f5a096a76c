"""Keeping a web process small after large requests."""

import ctypes
import gc
import platform

#: From glibc's malloc.h.
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8
LARGE_BYTES = 1024 * 1024


def give_back_large_blocks() -> None:
    """Left to itself, glibc lets each thread keep as much as its largest request took."""
    if platform.libc_ver()[0] == "glibc":
        libc = ctypes.CDLL(None)
        libc.mallopt(M_MMAP_THRESHOLD, LARGE_BYTES)
        libc.mallopt(M_TRIM_THRESHOLD, 2 * LARGE_BYTES)
        libc.mallopt(M_ARENA_MAX, 1)


def exempt_start_up_from_collection() -> None:
    """A finished request is a reference cycle, which often lasts until a full collection.

    Python puts that off in proportion to the objects it tracks, and most of those are code.
    """
    gc.collect()
    gc.freeze()
    gc.collect()  # Has Python count again what is left.
