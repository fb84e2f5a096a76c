"""200 slow or stalled uploads at once: how much other requests wait, and the server's memory."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import psutil

from benchmarks.speed import Measured, print_table
from harness.servers import Api, Server, eventually
from harness.slow_clients import many_uploads
from harness.stack import Stack
from harness.uploads import pulse_csv

HOST = "127.0.0.1"
UPLOADS = 200
BYTES_A_SECOND = 20_000
#: Each phone sends this many pieces a second. Real packets are smaller, and often come together.
PIECES_A_SECOND = 4
WATCH_S = 10
PAUSE_S = 0.05


def _waits_ms(api: Api, study: str) -> list[float]:
    waits, end = [], time.monotonic() + WATCH_S
    while time.monotonic() < end:
        start = time.perf_counter()
        api.list("users/patients/", study_ids=study, limit=20)
        waits.append(1000 * (time.perf_counter() - start))
        time.sleep(PAUSE_S)
    return waits


def _phones(api: Api, study: str, pipe: Any) -> None:
    """In a process of their own, so that they do not hold up the request that is timed."""
    piece = BYTES_A_SECOND // PIECES_A_SECOND
    with ExitStack() as connections:
        content = pulse_csv(duration_s=180)
        uploads = many_uploads(connections, api, study, count=UPLOADS, content=content)
        pipe.send("stalled")
        pipe.recv()
        due = time.monotonic()
        while not pipe.poll():
            for upload in uploads:
                assert len(upload.left) > piece, "The uploads are too short to last."
                upload.send(piece)
                due += 1 / PIECES_A_SECOND / UPLOADS
                time.sleep(max(0, due - time.monotonic()))
        with ThreadPoolExecutor(UPLOADS) as pool:
            pipe.send(list(pool.map(lambda upload: upload.finish(), uploads)))


def _measure(
    name: str, sign_in: Any, study: str, processes: list[psutil.Process]
) -> Iterator[Measured]:
    def resident_mb() -> float:
        return sum(process.memory_info().rss for process in processes) / 1e6

    api = sign_in()
    ours, theirs = get_context("fork").Pipe()
    phones = get_context("fork").Process(target=_phones, args=(sign_in(), study, theirs))
    phones.daemon = True
    idle_mb = resident_mb()
    phones.start()
    theirs.close()
    ours.recv()
    waits = {"stalled": _waits_ms(api, study)}
    ours.send("go on")
    waits["slow"] = _waits_ms(api, study)
    added_mb = resident_mb() - idle_mb
    ours.send("finish")
    stored = ours.recv().count(201)
    phones.join()
    eventually(lambda: not api.list("diagnostics/view_results/", statuses="pending"))
    idle = _waits_ms(api, study)

    yield Measured(name, "a list of patients when idle", statistics.median(idle), "ms", digits=0)
    for state, busy in waits.items():
        ratio = statistics.median(busy) / statistics.median(idle)
        yield Measured(name, f"with {state} uploads: median", ratio, "times", at_most=2)
        ratio = statistics.quantiles(busy, n=20)[-1] / statistics.quantiles(idle, n=20)[-1]
        yield Measured(name, f"with {state} uploads: 95th percentile", ratio, "times", at_most=2)
    yield Measured(name, "memory added", added_mb, "MB", digits=0)
    yield Measured(name, "uploads that finished", stored, at_least=UPLOADS, digits=0)


def _embedded(name: str, *options: str) -> Iterator[Measured]:
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder), demo=False, options=options) as server,
    ):
        study = server.found_study()
        processes = [psutil.Process(server.process.pid)]

        def sign_in() -> Any:
            api = Api(server.url)
            # The authority's file holds its root, which is all that a client takes from it.
            api.verify = str(server.data_dir / "lan" / f"{HOST}.pem")
            return api.sign_in(server.studies[0]["accounts"]["admin"])

        yield from _measure(name, sign_in, study, processes)


def _scaled() -> Iterator[Measured]:
    with Stack() as stack:
        processes = [one for name in ("proxy", "web1", "web2") for one in stack.family(name)]
        yield from _measure("Caddy and two web processes", stack.api, stack.study, processes)


def main() -> None:
    on_lan = _embedded("serve --lan", "--lan", "--host", HOST)
    print_table([*_embedded("serve"), *on_lan, *_scaled()])
