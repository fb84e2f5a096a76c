"""Uploads and analyses a second on PostgreSQL and Redis, for sizing a deployment."""

import http.client
import json
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import Any

from benchmarks.speed import Measured, print_table
from harness.stack import Stack
from harness.uploads import patient_body, pulse_csv, upload_body, upload_path

ROUNDS = 5
UPLOADS = 300
#: Patients in a round. Each has two recordings, as in a visit.
PATIENTS = UPLOADS // 2
RECORDINGS = 20
CLIENTS = 4


def _connection(port: int) -> Any:
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    connection.connect()
    return connection


def _uploads_a_second(port: int, token: str, bodies: list[bytes]) -> float:
    headers = {"Authorization": token, "Content-Type": "application/json"}
    headers["X-Forwarded-Proto"] = "https"  # In the proxy's place.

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


def _round(stack: Any) -> tuple[float, float]:
    api = stack.api()
    patients = [api.ok("users/patients/", patient_body(stack.study))["id"] for _ in range(PATIENTS)]
    files = [pulse_csv(seed % RECORDINGS) for seed in range(UPLOADS)]
    bodies = [
        json.dumps(upload_body(stack.study, patients[n // 2], content=file)).encode()
        for n, file in enumerate(files)
    ]
    token = api.headers["Authorization"]
    return _uploads_a_second(stack.ports["web1"], token, bodies), _results_a_second(stack)


def main() -> None:
    with Stack(services=["web1"]) as stack:
        _round(stack)  # Warms every part.
        rounds = [_round(stack) for _ in range(ROUNDS)]
    uploads, results = map(statistics.median, zip(*rounds, strict=True))
    print_table(
        [
            Measured("One web process", "uploads", uploads, "/s", digits=0),
            Measured("One worker", "recordings", results, "/s", digits=0),
        ]
    )
