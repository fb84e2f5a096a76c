"""The WSGI application."""

import os
from collections.abc import Iterable
from importlib import import_module
from wsgiref.types import InputStream, StartResponse, WSGIEnvironment

from django.conf import settings
from django.core.wsgi import get_wsgi_application

from pymedserver import memory

memory.return_freed_memory()
os.environ.setdefault("DJANGO_SETTINGS_MODULE", "pymedserver.settings")
_django = get_wsgi_application()
import_module(settings.ROOT_URLCONF)  # Now, so that the first request does not wait for it.


class WholeBody:
    """Raises if the connection ends early. Django would take what came for the whole form.

    Django never reads past Content-Length, so a short read means that bytes are missing.
    """

    def __init__(self, stream: InputStream) -> None:
        self._stream = stream

    def read(self, size: int) -> bytes:
        data = self._stream.read(size)
        if len(data) < size:
            raise ConnectionAbortedError
        return data

    def readline(self, size: int) -> bytes:
        line = self._stream.readline(size)
        if len(line) < size and not line.endswith(b"\n"):
            raise ConnectionAbortedError
        return line


def application(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
    return _django(environ | {"wsgi.input": WholeBody(environ["wsgi.input"])}, start_response)
