"""As many slow readers of a long answer as there are threads: whether anyone else is answered."""

import socket
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from http.client import HTTPConnection, HTTPResponse
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import psutil
import requests

from benchmarks.speed import Measured, print_table
from benchmarks.speed._population import populate
from harness.servers import PATIENCE_S, Server, eventually
from harness.uploads import patient_body, pulse_csv, upload_body, upload_path

READERS = 8
MEASUREMENTS = 1000
#: A request that waits this long is counted as shut out.
SHUT_OUT_S = 10
IDLE_CPU_PERCENT = 10


def _ask(api: Any, path: str) -> HTTPConnection:
    """With a network's packets and a small window, or loopback would take in megabytes."""
    connection = HTTPConnection(urlsplit(api.url).netloc)
    connection.sock = socket.socket()
    connection.sock.settimeout(PATIENCE_S)
    connection.sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, 1400)
    connection.sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 8192)
    connection.sock.connect((connection.host, connection.port))
    connection.request("GET", path, headers={"Authorization": api.headers["Authorization"]})
    return connection


def _wait_ms(api: Any) -> float:
    start = time.perf_counter()
    try:
        api.get("users/me/", timeout=SHUT_OUT_S).raise_for_status()
    except requests.Timeout:
        return float("inf")
    return 1000 * (time.perf_counter() - start)


def _measure(name: str, path: str, api: Any, server: psutil.Process) -> Iterator[Measured]:
    length = len(api.get(api.url + path).content)
    idle_bytes = server.memory_info().rss
    with ExitStack() as connections, ThreadPoolExecutor(READERS) as pool:
        asked = [connections.enter_context(closing(_ask(api, path))) for _ in range(READERS)]
        responses = [connection.getresponse() for connection in asked]
        eventually(lambda: server.cpu_percent(1) < IDLE_CPU_PERCENT, "the answers to be made")
        added_mb = (server.memory_info().rss - idle_bytes) / 1e6
        wait_ms = _wait_ms(api)
        whole = [len(content) for content in pool.map(HTTPResponse.read, responses)].count(length)
    yield Measured(name, "length", length / 1e6, "MB")
    yield Measured(name, "another request", wait_ms, "ms", at_most=1000, digits=0)
    yield Measured(name, "memory added", added_mb, "MB", digits=0)
    yield Measured(name, "arrived whole", whole, at_least=READERS, digits=0)


def _rows(server: Server) -> Iterator[Measured]:
    study, api = server.studies[0]["id"], server.api("admin")
    populate(server.env, study, MEASUREMENTS)
    patient = api.ok("users/patients/", patient_body(study))["id"]
    recording = upload_body(study, patient, content=pulse_csv(duration_s=180))
    api.ok(upload_path("pwa"), recording)
    eventually(lambda: not api.list("diagnostics/view_results/", statuses="pending"))
    [stored] = api.list("diagnostics/view_measurements/", ids=recording["id"])
    for name, path in {
        "A pulse of three minutes": urlsplit(stored["file_url"]).path,
        "200 result pages": "/apis/diagnostics/view_analyses/?limit=200",
        "measurements.csv": f"/apis/exports/measurements.csv?study={study}",
        "FHIR export": f"/apis/exports/fhir/?study={study}",
    }.items():
        yield from _measure(name, path, api, psutil.Process(server.process.pid))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        print_table(_rows(server))
