"""The embedded web server."""

import os
import socket
import sys
from collections.abc import Iterable, Iterator
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

import ifaddr
from cheroot import wsgi

from screening.readers import MAX_VIDEO_BYTES

THREADS = 10
#: Seconds that a connection may be silent. Village networks stall for a long time.
SILENCE_S = 120
#: Room for a filter of some hundreds of ids.
MAX_HEADER_BYTES = 64 * 1024
CHUNK = 64 * 1024


def build(application: WSGIApplication, host: str, port: int, tls: Any = None) -> Any:
    """A server that has its port, and answers once `serve` is called."""
    server: Any = wsgi.Server(
        (host, port),
        _reading_to_the_end(application),
        numthreads=THREADS,
        request_queue_size=128,
        timeout=SILENCE_S,
        server_name="pymedserver",
    )
    server.max_request_header_size = MAX_HEADER_BYTES
    server.keep_alive_conn_limit = 200
    server.ssl_adapter = tls
    try:
        server.prepare()
    except OSError as error:
        sys.exit(f"Cannot listen on {host}:{port}. Try another --port.\n{error}")
    if os.name == "posix":  # Cheroot omits this for port 0, and that port could not be had again.
        server.socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    return server


def url_of(server: Any) -> str:
    host, port = server.bind_addr[:2]
    return f"{'https' if server.ssl_adapter else 'http'}://{_in_url(host)}:{port}"


def addresses_of(server: Any) -> list[str]:
    """The addresses that reach it, as a Host header gives them."""
    host = server.bind_addr[0]
    if host not in ("0.0.0.0", "::"):
        return [_in_url(host)]
    own = (address.ip for card in ifaddr.get_adapters() for address in card.ips)
    return [_in_url(ip if isinstance(ip, str) else ip[0]) for ip in own]


def _in_url(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def _reading_to_the_end(application: WSGIApplication) -> WSGIApplication:
    """Discard, a little at a time, whatever the application left of a request's body.

    Cheroot would read it all into memory or, after a 413, hang up on a client that is still
    sending and so never sees why.
    """

    def respond(environ: WSGIEnvironment, start_response: StartResponse) -> Iterator[bytes]:
        statuses = []

        def start(status: str, *rest: Any) -> Any:
            statuses.append(status)
            return start_response(status, *rest)

        body: Iterable[bytes] = application(environ, start)
        try:
            if not statuses[0].startswith("413"):
                _discard(environ, limit=None)
            yield from body
        finally:
            getattr(body, "close", lambda: None)()
        _discard(environ, limit=2 * MAX_VIDEO_BYTES)

    return respond


def _discard(environ: WSGIEnvironment, *, limit: int | None) -> None:
    read = 0
    while (limit is None or read < limit) and environ["wsgi.input"].read(CHUNK):
        read += CHUNK
