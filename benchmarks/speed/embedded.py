"""The embedded server, idle: from upload to finished result, and its memory."""

import statistics
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.speed import Measured, print_table
from harness.servers import Api, Server, eventually
from harness.uploads import patient_body, pulse_csv, upload_body, upload_path

UPLOADS = 100
#: Between uploads, so that each finds the server idle.
PAUSE_S = 0.1
POLL_S = 0.01


def _seconds_to_result(api: Api, study: str, patient: str, seed: int) -> float:
    body = upload_body(study, patient, content=pulse_csv(seed))
    time.sleep(PAUSE_S)
    start = time.perf_counter()
    api.ok(upload_path("pwa"), body)
    while api.list("diagnostics/view_results/", measurement_ids=body["id"], statuses="pending"):
        time.sleep(POLL_S)
    return time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        api, study = server.api("health_worker"), server.studies[0]["id"]
        for caller in (api, server.api("health_worker", study=1)):
            eventually(lambda c=caller: not c.list("diagnostics/view_results/", statuses="pending"))
        patient = api.ok("users/patients/", patient_body(study))["id"]
        ms = [1000 * _seconds_to_result(api, study, patient, seed) for seed in range(UPLOADS)]
        process = psutil.Process(server.process.pid)
        server_mb = process.memory_info().rss / 1e6
        children_mb = sum(p.memory_info().rss for p in process.children(recursive=True)) / 1e6
    subject = "30 s camera pulse, upload to finished result"
    slow_ms = statistics.quantiles(ms, n=20)[-1]
    print_table(
        [
            Measured(subject, "median", statistics.median(ms), "ms", digits=0),
            Measured(subject, "95th percentile", slow_ms, "ms", at_most=300, digits=0),
            Measured("Server", "resident", server_mb, "MB", at_most=300, digits=0),
            Measured("Its analyser", "resident", children_mb, "MB", at_most=300, digits=0),
        ],
    )
