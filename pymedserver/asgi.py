"""Keeps slow phones off the application's threads.

A request gets a thread only when its body has arrived. Until then it waits in the event loop,
and its body in a temporary file.
"""

import asyncio
import logging
from collections.abc import Iterable
from contextlib import suppress
from io import BytesIO
from tempfile import SpooledTemporaryFile
from typing import IO, Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from a2wsgi import WSGIMiddleware

from screening.readers import MAX_VIDEO_BYTES

logger = logging.getLogger(__name__)

#: Each can hold a connection to the database.
THREADS = 8
#: Seconds that a client may neither send nor read. Village networks stall for a long time.
SILENCE_S = 120
#: A longer body waits on the disk.
MAX_BYTES_IN_MEMORY = 64 * 1024
#: No route takes more, so a longer body is refused without being waited for.
MAX_BODY_BYTES = MAX_VIDEO_BYTES + 1024 * 1024


class Buffered:
    """A WSGI application as an ASGI one.

    A request without its whole body goes on too, so that the application says why it is refused.
    """

    def __init__(self, application: WSGIApplication) -> None:
        def with_body(environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
            return application(environ | {"wsgi.input": environ["asgi.scope"]["body"]}, start)

        self._threads: Any = WSGIMiddleware(with_body, workers=THREADS)  # type: ignore[arg-type]

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        # WSGI would read X_Forwarded_For as X-Forwarded-For, which only a proxy may set.
        headers = [(name, value) for name, value in scope["headers"] if b"_" not in name]
        length = int(dict(headers).get(b"content-length", 0))
        with await _whole_body(length, receive) as body:
            await self._threads(scope | {"headers": headers, "body": body}, receive, _Sender(send))


async def _whole_body(length: int, receive: Any) -> IO[bytes]:
    """Empty, if the body is too long, stops short or cannot be kept."""
    if length > MAX_BODY_BYTES:
        return BytesIO()
    body = SpooledTemporaryFile(MAX_BYTES_IN_MEMORY)  # noqa: SIM115
    try:
        while body.tell() < length:
            async with asyncio.timeout(SILENCE_S):
                message = await receive()
            if message["type"] == "http.disconnect":
                raise ConnectionAbortedError
            body.write(message["body"])
        body.seek(0)
        return body
    except (TimeoutError, ConnectionAbortedError):
        pass
    except OSError as error:
        logger.error("A request's body could not be kept (%s).", error.strerror)
    with suppress(OSError):
        body.close()
    return BytesIO()


class _Sender:
    """Drops the rest of an answer that its client has stopped reading, to free the thread."""

    def __init__(self, send: Any) -> None:
        self._send, self._stalled = send, False

    async def __call__(self, message: dict[str, Any]) -> None:
        if not self._stalled:
            try:
                async with asyncio.timeout(SILENCE_S):
                    await self._send(message)
            except TimeoutError:
                self._stalled = True


def application() -> Buffered:
    from pymedserver import wsgi

    return Buffered(wsgi.application)
