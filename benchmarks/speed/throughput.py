"""Screenings, results and pulled rows a second on PostgreSQL and Redis, for sizing a deployment.

A screening is a registration, three steps of questions and a camera pulse. Each part is timed
while the others rest. `THROUGHPUT_SCREENINGS=8` makes a short run.
"""

import os
import statistics
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from typing import Any

from benchmarks.speed import Measured, print_table
from harness.servers import Api
from harness.stack import Stack
from harness.uploads import RAISED, WELL, as_single_request, packed, pulse_csv, screening_items

ROUNDS = 3
#: In a round, each way.
SCREENINGS = int(os.environ.get("THROUGHPUT_SCREENINGS", "32"))
PHONES = 4
#: What a phone on a link of 100 kbit/s puts in one push.
SCREENINGS_A_PUSH = 8
LISTS = ("patients", "measurements", "analyses", "referrals")

Screening = list[dict[str, Any]]
#: A path, and the options of its POST.
Post = tuple[str, dict[str, Any]]


def _singly(screenings: list[Screening]) -> list[Post]:
    return [(path, {"json": body}) for path, body in map(as_single_request, chain(*screenings))]


def _pushed(screenings: list[Screening]) -> list[Post]:
    starts = range(0, len(screenings), SCREENINGS_A_PUSH)
    batches = [list(chain(*screenings[n : n + SCREENINGS_A_PUSH])) for n in starts]
    return [("sync/push/", packed({"items": items})) for items in batches]


class Load:
    """Phones that talk straight to one web process, so that the proxy takes none of its time."""

    def __init__(self, stack: Any) -> None:
        self.stack = stack
        headers = dict(stack.api().headers) | {"X-Forwarded-Proto": "https"}
        self.phones = [Api(f"http://127.0.0.1:{stack.ports['web1']}") for _ in range(PHONES)]
        for phone in self.phones:
            phone.headers.update(headers)

    def screenings_a_second(
        self, way: Callable[[list[Screening]], list[Post]], count: int
    ) -> float:
        screenings = [
            screening_items(self.stack.study, WELL if n % 4 else RAISED, pulse_csv(n))
            for n in range(count)
        ]
        shares = [way(screenings[n::PHONES]) for n in range(PHONES)]
        start = time.perf_counter()
        with ThreadPoolExecutor(PHONES) as pool:
            list(pool.map(_send, self.phones, shares))
        return count / (time.perf_counter() - start)

    def results_a_second(self) -> float:
        """Of a worker that finds a backlog. The first tenth only loads the analysers."""
        stack, pending = (
            self.stack,
            "SELECT 1 FROM analysis_result WHERE status = 'pending' LIMIT 1",
        )
        stack.start("analysis")
        while stack.sql(pending):
            if stack.processes["analysis"].poll() is not None:
                raise RuntimeError(stack.log("analysis"))
            time.sleep(1)
        stack.stop("analysis")
        rows = stack.sql("SELECT finished_at, status FROM analysis_result ORDER BY 1")
        if any(status == "failed" for _, status in rows):
            raise RuntimeError(stack.log("analysis"))
        timed = [at for at, _ in rows[len(rows) // 10 :]]
        return float((len(timed) - 1) / (timed[-1] - timed[0]).total_seconds())

    def pull(self) -> tuple[int, float]:
        """The rows of a first pull, and how many came in a second."""
        page: dict[str, Any] = {"more": True, "cursor": ""}
        rows, start = 0, time.perf_counter()
        while page["more"]:
            query = {"study": self.stack.study, "cursor": page["cursor"]}
            page = self.phones[0].get("sync/pull/", params=query).json()
            rows += sum(len(page[name]) for name in LISTS)
        return rows, rows / (time.perf_counter() - start)

    def database_bytes(self) -> int:
        """Tables and indexes, without the dead rows that a vacuum would free."""
        self.stack.sql("VACUUM FULL ANALYZE")
        tables = "SELECT sum(pg_total_relation_size(relid)) FROM pg_stat_user_tables"
        return int(self.stack.sql(tables)[0][0])

    def count(self, table: str) -> int:
        return int(self.stack.sql(f"SELECT count(*) FROM {table}")[0][0])


def _send(phone: Any, posts: list[Post]) -> None:
    for path, options in posts:
        response = phone.post(path, **options)
        answers = response.json().get("answers", [{"status": response.status_code}])
        if any(answer["status"] != 201 for answer in answers):
            raise RuntimeError(response.text)


def _measure(load: Load) -> Iterator[Measured]:
    empty_bytes, ways = load.database_bytes(), (_singly, _pushed)
    for way in ways:
        load.screenings_a_second(way, PHONES)  # Warms every part.
    rounds = [[load.screenings_a_second(way, SCREENINGS) for way in ways] for _ in range(ROUNDS)]
    singly, pushed = map(statistics.median, zip(*rounds, strict=True))
    ratio = statistics.median(pushed / singly for singly, pushed in rounds)
    yield Measured("One web process", "screenings, a request an item", singly, "/s", digits=1)
    yield Measured("One web process", "screenings, pushed", pushed, "/s", digits=1)
    yield Measured("One web process", "pushed against a request an item", ratio, "times", 1.5)
    yield Measured("One worker", "results", load.results_a_second(), "/s", digits=0)
    stored_bytes = load.database_bytes() - empty_bytes
    rows, rate = sorted(load.pull() for _ in range(ROUNDS))[ROUNDS // 2]
    yield Measured("One web process", "pulled rows", rate, "/s", digits=0)
    [(file_bytes,)] = load.stack.sql("SELECT sum(file_size) FROM measurements_measurement")
    screenings = load.count("users_patient")
    for measure, total, unit in (
        ("results", load.count("analysis_result"), ""),
        ("pulled rows", rows, ""),
        ("database, with indexes", stored_bytes / 1000, "kB"),
        ("recordings", int(file_bytes) / 1000, "kB"),
    ):
        yield Measured("One screening", measure, total / screenings, unit, digits=1)


def main() -> None:
    with Stack(services=["web1"]) as stack:
        print_table(_measure(Load(stack)))
