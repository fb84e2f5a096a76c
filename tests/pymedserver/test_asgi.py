"""The web server around a small application, with clients that fall silent."""

import socket
import threading
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from harness.servers import PATIENCE_S
from pymedserver import asgi
from pymedserver.web_server import WebServer


@pytest.fixture
def serving(monkeypatch):
    monkeypatch.setattr(asgi, "SILENCE_S", 0.2)
    servers = []

    def start(application):
        servers.append(WebServer(application, "127.0.0.1", 0))
        servers[-1].start()
        return "127.0.0.1", urlsplit(servers[-1].url).port

    yield start
    for server in servers:
        server.stop()


def answer(address, **request):
    with closing(HTTPConnection(*address, timeout=PATIENCE_S)) as connection:
        connection.request("POST", "/", **request)
        return connection.getresponse().read()


def test_a_sender_that_falls_silent_is_answered_and_none_of_its_body_is_used(serving):
    def echo(environ, start_response):
        start_response("200 OK", [])
        return [environ["wsgi.input"].read()]

    address = serving(echo)
    assert answer(address, body=b"105.5") == b"105.5"
    assert answer(address, body=b"105", headers={"Content-Length": 5}) == b""


def test_a_reader_that_falls_silent_gives_its_thread_back(serving):
    finished = threading.Event()

    def long_download(environ, start_response):
        start_response("200 OK", [])
        yield from [bytes(100_000)] * 1000
        finished.set()

    with socket.create_connection(serving(long_download)) as connection:
        connection.sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert finished.wait(PATIENCE_S)
        received = b"".join(iter(lambda: connection.recv(1_000_000), b""))
    assert not received.endswith(b"0\r\n\r\n"), "A cut answer must not pass for whole."


def test_a_header_with_underscores_cannot_pass_for_the_proxys(serving):
    def forwarded(environ, start_response):
        start_response("200 OK", [])
        return [environ["HTTP_X_FORWARDED_FOR"].encode()]

    headers = {"X-Forwarded-For": "127.0.0.3", "X_Forwarded_For": "127.9.9.9"}
    assert answer(serving(forwarded), headers=headers) == b"127.0.0.3"
