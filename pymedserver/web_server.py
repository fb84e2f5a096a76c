"""Uvicorn, as `serve` and `web` run it."""

import socket
import ssl
import sys
import threading
from contextlib import suppress
from typing import Any
from wsgiref.types import WSGIApplication

import ifaddr
import uvicorn

from pymedserver.asgi import Buffered
from pymedserver.middleware import MAX_QUERY_CHARACTERS

#: A waiting upload holds two: its connection and its temporary file.
OPEN_FILES = 10_000
#: Seconds that requests get to finish. A phone sends again whatever was not acknowledged.
STOPPING_S = 5
OPTIONS: dict[str, Any] = {
    "loop": "pymedserver.event_loop:create",
    "http": "h11",
    "ws": "none",
    "lifespan": "off",
    "h11_max_incomplete_event_size": 2 * MAX_QUERY_CHARACTERS,
    "timeout_keep_alive": 180,  # Longer than the proxy's, so that the proxy closes first.
    "timeout_graceful_shutdown": STOPPING_S,
    "proxy_headers": False,  # `behind_proxy` alone decides which proxy headers to trust.
    "server_header": False,
    "log_config": None,
    "log_level": "error",
    "access_log": False,
}


class WebServer:
    """Has its port from the start, and answers on a thread of its own once started."""

    def __init__(
        self, application: WSGIApplication, host: str, port: int, tls: ssl.SSLContext | None = None
    ) -> None:
        try:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            self._socket = socket.create_server(
                (host, port), family=family, dualstack_ipv6=host == "::"
            )
        except OSError as error:
            sys.exit(f"Cannot listen on {host}:{port}. Try another --port.\n{error}")
        # Connections inherit these. The first ends those of phones that have vanished.
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.host, port = self._socket.getsockname()[:2]
        self.url = f"{'https' if tls else 'http'}://{_in_url(self.host)}:{port}"
        context = (lambda *_: tls) if tls else None
        config = uvicorn.Config(Buffered(application), ssl_context_factory=context, **OPTIONS)
        # Not on its thread: a signal that stops this one during an import could block that one.
        config.load()
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(target=self._server.run, args=[[self._socket]], daemon=True)

    def start(self) -> None:
        allow_open_files()
        self._thread.start()

    def stop(self) -> None:
        self._server.should_exit = True
        if self._thread.is_alive():
            self._thread.join(2 * STOPPING_S)
        self._socket.close()

    def addresses(self) -> list[str]:
        """The addresses that reach it, as a Host header gives them."""
        if self.host not in ("0.0.0.0", "::"):
            return [_in_url(self.host)]
        own = (address.ip for card in ifaddr.get_adapters() for address in card.ips)
        return [_in_url(ip if isinstance(ip, str) else ip[0]) for ip in own]


def _in_url(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def allow_open_files() -> None:
    """A process on macOS starts with a limit of 256."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        with suppress(ValueError, OSError):
            if 0 <= soft < OPEN_FILES:
                most = min(OPEN_FILES, hard) if hard >= 0 else OPEN_FILES
                resource.setrlimit(resource.RLIMIT_NOFILE, (most, hard))
