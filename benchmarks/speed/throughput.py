"""Uploads and analyses a second on PostgreSQL and Redis, beside their bare minimums."""

import http.client
import json
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from typing import Any

import screening
from benchmarks.speed import Measured, print_table
from harness.servers import eventually
from harness.stack import Stack, answers, free_ports
from harness.uploads import patient_body, pulse_csv, upload_body, upload_path

ROUNDS = 5
UPLOADS = 300
#: Patients in a round. Each has two recordings, as in a screening.
PATIENTS = UPLOADS // 2
RECORDINGS = 20
CLIENTS = 4


@contextmanager
def _bare_server(stack: Any) -> Iterator[int]:
    """Under the same Gunicorn settings as a web process, and on the same database."""
    stack.sql("CREATE TABLE bare_upload (id uuid PRIMARY KEY, content bytea NOT NULL)")
    [port] = free_ports(1)
    options = ["--bind", f"127.0.0.1:{port}", "--threads", "8", "--log-level", "warning"]
    command = [sys.executable, "-m", "gunicorn", *options, "benchmarks.speed._bare_upload"]
    with subprocess.Popen(command, env=stack.env) as process:
        try:
            eventually(lambda: answers(lambda: not _connection(port).close()))
            yield port
        finally:
            process.terminate()


def _connection(port: int) -> Any:
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    connection.connect()
    return connection


def _uploads_a_second(port: int, token: str, bodies: list[bytes]) -> float:
    headers = {"Authorization": token, "Content-Type": "application/json"}
    headers["X-Forwarded-Proto"] = "https"  # In the proxy's place, which would slow both alike.

    def send(share: list[bytes]) -> None:
        with closing(_connection(port)) as connection:
            for body in share:
                connection.request("POST", f"/apis/{upload_path('pwa')}", body, headers)
                response = connection.getresponse()
                if (text := response.read()) and response.status != 201:
                    raise RuntimeError(text)

    start = time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as pool:
        list(pool.map(send, [bodies[n::CLIENTS] for n in range(CLIENTS)]))
    return len(bodies) / (time.perf_counter() - start)


def _results_a_second(stack: Any) -> float:
    """Of a worker that finds a backlog, from its first result to its last."""
    [(since,)] = stack.sql("SELECT now()")
    stack.start("analysis")
    while stack.sql("SELECT 1 FROM analysis_result WHERE status = 'pending' LIMIT 1"):
        time.sleep(0.5)
    stack.stop("analysis")
    [(count, span)] = stack.sql(
        "SELECT count(*), max(finished_at) - min(finished_at) FROM analysis_result "
        "WHERE status = 'ok' AND finished_at > %s",
        since,
    )
    return float((count - 1) / span.total_seconds())


def _library_calls_a_second(files: list[bytes]) -> float:
    start = time.perf_counter()
    for file in files:
        screening.analyze("pwa", file, age_years=45, sex="female")
    return len(files) / (time.perf_counter() - start)


def _round(stack: Any, bare_port: int) -> tuple[float, ...]:
    api = stack.api()
    patients = [api.ok("users/patients/", patient_body(stack.study))["id"] for _ in range(PATIENTS)]
    files = [pulse_csv(seed % RECORDINGS) for seed in range(UPLOADS)]
    bodies = [
        json.dumps(upload_body(stack.study, patients[n // 2], content=file)).encode()
        for n, file in enumerate(files)
    ]
    token = api.headers["Authorization"]
    uploads = [_uploads_a_second(port, token, bodies) for port in (stack.ports["web1"], bare_port)]
    return (*uploads, _results_a_second(stack), _library_calls_a_second(files))


def main() -> None:
    with Stack(services=["web1"]) as stack, _bare_server(stack) as bare_port:
        _round(stack, bare_port)  # Warms every part.
        rounds = [_round(stack, bare_port) for _ in range(ROUNDS)]
    ours, bare, worker, library = map(statistics.median, zip(*rounds, strict=True))
    print_table(
        [
            Measured("One web process", "uploads", ours, "/s", digits=0),
            Measured("Bare DRF view", "uploads", bare, "/s", digits=0),
            Measured("Uploads", "ratio", ours / bare, at_least=0.4),
            Measured("One worker", "recordings", worker, "/s", digits=0),
            Measured("Bare library call", "recordings", library, "/s", digits=0),
            Measured("Analyses", "ratio", worker / library, at_least=1 / 3),
        ]
    )
