"""Keeping a web process under 300 MB after large uploads and long answers."""

import ctypes
import gc
import platform

from django.http import HttpRequest, HttpResponse, HttpResponseBase

from pymedserver.middleware import View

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


def collect_after_long_answers(get_response: View) -> View:
    """An answer stays in reference cycles with all that it was made from, many times its length.

    Python collects those by their number and not their size, so several long ones would pile up.
    """
    due = False

    def respond(request: HttpRequest) -> HttpResponseBase:
        nonlocal due
        if due:  # Not sooner, because the long answer was still in use.
            due = False
            gc.collect()
        response = get_response(request)
        if isinstance(response, HttpResponse) and len(response.content) > LARGE_BYTES:
            due = True
        return response

    return respond
