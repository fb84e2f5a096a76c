"""Keeping a web process under 300 MB after large uploads."""

import ctypes
import platform

#: From glibc's malloc.h.
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8
LARGE_BYTES = 1024 * 1024


def return_freed_memory() -> None:
    """By default glibc lets each thread keep as much memory as its largest request took.

    On a small machine, a few large files would then leave none for the next upload.
    """
    if platform.libc_ver()[0] == "glibc":
        libc = ctypes.CDLL(None)
        libc.mallopt(M_MMAP_THRESHOLD, LARGE_BYTES)
        libc.mallopt(M_TRIM_THRESHOLD, 2 * LARGE_BYTES)
        libc.mallopt(M_ARENA_MAX, 1)
