"""Keeps slow phones off the application's threads.

A request gets a thread only when its body has arrived, and gives it back when its answer is made.
Before and after, it waits in the event loop.
"""

import logging
from collections.abc import Iterator
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from a2wsgi import WSGIMiddleware

from pymedserver.middleware import BODY_NOT_KEPT
from pymedserver.waiting import Answer, Body, Room
from screening.readers import MAX_VIDEO_BYTES

logger = logging.getLogger(__name__)

#: Each can hold a connection to the database.
THREADS = 8
#: The longest push. Longer bodies have a room of their own, so they cannot crowd out phones.
MAX_ORDINARY_BYTES = 4 * 1024 * 1024
#: No route takes more, so a longer body is refused without being waited for.
MAX_BODY_BYTES = MAX_VIDEO_BYTES + 1024 * 1024


class Buffered:
    """A WSGI application as an ASGI one.

    A request without its whole body goes on too, so that the application says why it is refused.
    """

    def __init__(self, application: WSGIApplication) -> None:
        def while_wanted(environ: WSGIEnvironment, start: StartResponse) -> Iterator[bytes]:
            scope = environ["asgi.scope"]
            pieces = application(environ | scope["environ"], start)
            try:
                for piece in pieces:
                    yield piece
                    if not scope["answer"].wanted:
                        break
            finally:
                if hasattr(pieces, "close"):
                    pieces.close()

        self._threads: Any = WSGIMiddleware(while_wanted, workers=THREADS)  # type: ignore[arg-type]
        self._ordinary_bodies, self._long_bodies, self._answers = Room(), Room(), Room()

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        # WSGI would read X_Forwarded_For as X-Forwarded-For, which only a proxy may set.
        headers = [(name, value) for name, value in scope["headers"] if b"_" not in name]
        length = int(dict(headers).get(b"content-length", 0))
        body = Body(self._long_bodies if length > MAX_ORDINARY_BYTES else self._ordinary_bodies)
        async with Answer(self._answers, receive, send) as answer:
            try:
                environ = await _with_body(body, length, receive)
                added = {"headers": headers, "environ": environ, "answer": answer}
                await self._threads(scope | added, receive, answer.put)
            finally:
                body.empty()


async def _with_body(body: Body, length: int, receive: Any) -> WSGIEnvironment:
    """The input is empty if the body is too long, stops short or cannot be kept."""
    try:
        if length <= MAX_BODY_BYTES:
            await body.take_in(length, receive)
    except OSError as error:
        logger.error("A request's body could not be kept (%s).", error.strerror)
        body.empty()
        return {"wsgi.input": body.file, BODY_NOT_KEPT: True}
    return {"wsgi.input": body.file}


def application() -> Buffered:
    from pymedserver import wsgi

    return Buffered(wsgi.application)
