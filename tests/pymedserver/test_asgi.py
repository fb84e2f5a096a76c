"""The web server around a small application, with clients that are slow or fall silent."""

import errno
import io
import random
import selectors
import socket
import threading
from contextlib import ExitStack, closing
from http.client import HTTPConnection, IncompleteRead
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

from harness.servers import PATIENCE_S, eventually
from pymedserver import asgi, event_loop, waiting
from pymedserver.middleware import BODY_NOT_KEPT
from pymedserver.web_server import WebServer
from sync.api.bodies import MAX_BYTES

MB = 1024 * 1024
#: More than the sockets between the server and a client can hold.
LONG = random.Random(0).randbytes(12 * MB)


@pytest.fixture
def serving():
    servers = []

    def start(application):
        servers.append(WebServer(application, "127.0.0.1", 0))
        servers[-1].start()
        return "127.0.0.1", urlsplit(servers[-1].url).port

    yield start
    for server in servers:
        server.stop()


@pytest.fixture
def asking(serving):
    """Sends a request, and reads nothing yet."""
    with ExitStack() as connections:

        def ask(address, path="/", **request):
            connection = HTTPConnection(*address, timeout=PATIENCE_S)
            connections.enter_context(closing(connection)).request("POST", path, **request)
            return connection

        yield ask


@pytest.fixture
def held(monkeypatch):
    """Gives the bytes that wait in the rooms of the test's server."""
    rooms = []
    monkeypatch.setattr(asgi, "Room", lambda: rooms.append(waiting.Room()) or rooms[-1])
    return lambda: sum(room.held for room in rooms)


def answer(address, **request):
    with closing(HTTPConnection(*address, timeout=PATIENCE_S)) as connection:
        connection.request("POST", "/", **request)
        return connection.getresponse().read()


def echo(environ, start_response):
    start_response("200 OK", [])
    return [b"no room" if BODY_NOT_KEPT in environ else environ["wsgi.input"].read()]


class Download:
    """Gives LONG in pieces. `/endless` repeats it, and `/failing` raises after it."""

    def __init__(self):
        self.ended = threading.Semaphore(0)

    def __call__(self, environ, start_response):
        start_response("200 OK", [])
        try:
            while True:
                yield from (LONG[at : at + 100_000] for at in range(0, len(LONG), 100_000))
                if environ["PATH_INFO"] == "/failing":
                    raise RuntimeError
                if environ["PATH_INFO"] != "/endless":
                    return
        finally:
            self.ended.release()

    def ends(self):
        return self.ended.acquire(timeout=PATIENCE_S)


def test_a_sender_that_falls_silent_is_answered_and_none_of_its_body_is_used(serving, monkeypatch):
    address = serving(echo)
    assert answer(address, body=b"105.5") == b"105.5"
    monkeypatch.setattr(waiting, "SILENCE_S", 0.2)
    assert answer(address, body=b"105", headers={"Content-Length": 5}) == b""


def test_more_connections_than_windows_can_select_are_all_served(serving, asking, monkeypatch):
    most, select = 10, selectors.SelectSelector.select

    def as_on_windows(selector, timeout=None):
        if len(selector.get_map()) > most:
            raise ValueError("too many file descriptors in select()")
        return select(selector, timeout)

    monkeypatch.setattr(selectors.SelectSelector, "select", as_on_windows)
    monkeypatch.setattr(selectors, "DefaultSelector", selectors.SelectSelector)
    monkeypatch.setattr(event_loop, "GROUP_SOCKETS", most)
    address = serving(echo)
    stalled = [asking(address, body=b"1", headers={"Content-Length": 3}) for _ in range(35)]
    assert answer(address, body=LONG[:MB]) == LONG[:MB]
    for number, connection in enumerate(stalled):
        connection.send(b"%02d" % number)
        assert connection.getresponse().read() == b"1%02d" % number


def test_long_bodies_fill_only_their_own_room_and_give_it_back(serving, asking, held, monkeypatch):
    monkeypatch.setattr(waiting, "ROOM_BYTES", len(LONG))
    address, video, push = serving(echo), LONG[: MAX_BYTES + 1], LONG[:MAX_BYTES]
    stalled = asking(address, body=LONG[:-1], headers={"Content-Length": len(LONG)})
    eventually(lambda: held() == len(LONG) - 1)
    assert answer(address, body=video) == b"no room"
    assert answer(address, body=push) == push
    stalled.close()
    eventually(lambda: held() == 0)
    assert answer(address, body=video) == video


def test_a_body_takes_room_only_as_it_arrives(serving, asking, held, monkeypatch):
    monkeypatch.setattr(waiting, "ROOM_BYTES", MB)
    address, body = serving(echo), LONG[: MB - 10]
    first = asking(address, body=b"1", headers={"Content-Length": MB})
    eventually(lambda: held() == 1)
    second = asking(address, body=body[:-1], headers={"Content-Length": len(body)})
    eventually(lambda: held() == len(body))
    first.send(b"2")
    assert first.getresponse().read() == b"no room"
    second.send(body[-1:])
    assert second.getresponse().read() == body


@pytest.mark.parametrize(("free", "length", "kept"), [(0, 65_536, True), (MB, 600_000, False)])
def test_bodies_leave_half_of_a_nearly_full_disk(serving, monkeypatch, free, length, kept):
    monkeypatch.setattr(waiting.shutil, "disk_usage", lambda _: SimpleNamespace(free=free))
    assert answer(serving(echo), body=LONG[:length]) == (LONG[:length] if kept else b"no room")


def test_slow_readers_hold_no_thread_and_get_every_byte(serving, asking, held, monkeypatch):
    monkeypatch.setattr(asgi, "THREADS", 1)
    address = serving(download := Download())
    readers = [asking(address), asking(address)]
    assert all(download.ends() for _ in readers)
    assert held() > 0
    assert all(reader.getresponse().read() == LONG for reader in readers)
    eventually(lambda: held() == 0)


def test_an_answer_starts_to_arrive_before_it_is_made(serving, asking):
    arrived = threading.Event()

    def export(environ, start_response):
        start_response("200 OK", [])
        yield b"first"
        yield b"last" if arrived.wait(PATIENCE_S) else b"late"

    response = asking(serving(export)).getresponse()
    assert response.read(5) == b"first"
    arrived.set()
    assert response.read() == b"last"


class FillingDisk(io.FileIO):
    """Takes part of the write that fills it, and then no more."""

    def write(self, data):
        if self.tell() >= MB:
            raise OSError(errno.ENOSPC, "No space left on device")
        return super().write(data[: MB - self.tell()])


@pytest.mark.parametrize("full", ["room", "disk"])
def test_an_answer_that_cannot_be_kept_waits_for_its_reader(
    serving, asking, held, monkeypatch, tmp_path, full
):
    if full == "room":
        monkeypatch.setattr(waiting, "ROOM_BYTES", 2 * MB)
    else:
        monkeypatch.setattr(waiting, "TemporaryFile", lambda **_: FillingDisk(tmp_path / "f", "w+"))
    reader = asking(serving(download := Download()))
    eventually(lambda: held() > 0.8 * MB)
    assert held() < 1.2 * MB
    assert not download.ended.acquire(blocking=False)
    assert reader.getresponse().read() == LONG


def test_an_answer_is_no_longer_made_or_kept_once_its_client_has_gone(serving, asking, held):
    reader = asking(serving(download := Download()), "/endless")
    eventually(held)
    reader.close()
    assert download.ends()
    eventually(lambda: held() == 0)


def test_an_answer_that_fails_on_the_way_cannot_pass_for_whole(serving, asking):
    reader = asking(serving(download := Download()), "/failing")
    assert download.ends()
    with pytest.raises(IncompleteRead):
        reader.getresponse().read()


def test_a_reader_that_falls_silent_gives_its_thread_back(serving, monkeypatch):
    monkeypatch.setattr(waiting, "NOT_READING_S", 0.2)
    with socket.create_connection(serving(download := Download())) as connection:
        connection.sendall(b"GET /endless HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert download.ends()
        received = b"".join(iter(lambda: connection.recv(1_000_000), b""))
    assert not received.endswith(b"0\r\n\r\n"), "A cut answer must not pass for whole."


def test_a_header_with_underscores_cannot_pass_for_the_proxys(serving):
    def forwarded(environ, start_response):
        start_response("200 OK", [])
        return [environ["HTTP_X_FORWARDED_FOR"].encode()]

    headers = {"X-Forwarded-For": "127.0.0.3", "X_Forwarded_For": "127.9.9.9"}
    assert answer(serving(forwarded), headers=headers) == b"127.0.0.3"
