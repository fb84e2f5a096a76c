"""A worker with 1,000 patients, on PostgreSQL, in a study of 100,000 against one of 10,000.

Needs TEST_POSTGRES_URL. Times are by the wall clock, with the two servers taking turns.
"""

import os
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any
from uuid import uuid4

from benchmarks.speed import Measured, print_table, side_by_side
from benchmarks.speed._district import PATIENTS_PER_CLINIC
from benchmarks.speed._population import populate
from harness.servers import Api, Server, scratch_database

SMALL, LARGE = 10_000, 100_000
ROUNDS = 5


def first_pull(worker: Api, study: str) -> None:
    patients: set[str] = set()
    page: dict[str, Any] = {"cursor": "", "more": True}
    while page["more"]:
        page = worker.get("sync/pull/", params={"study": study, "cursor": page["cursor"]}).json()
        patients |= {patient["id"] for patient in page["patients"]}
    assert len(patients) == PATIENTS_PER_CLINIC, len(patients)


def due_list(worker: Api, study: str) -> None:
    """Every page of it."""
    page = worker.get("care/due/", params={"study": study}).json()
    assert page["results"]
    while page["next"]:
        page = worker.get(page["next"]).json()


#: Each is given the worker and the study's id.
JOBS: dict[str, Callable[[Api, str], None]] = {"First pull": first_pull, "Due list": due_list}


def _worker_among(stack: ExitStack, postgres: str, patients: int) -> tuple[Api, str]:
    env = {"DATABASE_URL": stack.enter_context(scratch_database(postgres))}
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    server = stack.enter_context(Server(folder, env=env, demo=False))
    study, admin = server.found_study(), server.api("admin")
    account = {"username": "worker", "password": uuid4().hex}
    Api(server.url).ok("auth/register/", account)
    worker = Api(server.url).sign_in(account)
    joining = {"join_code": admin.list("users/studies/")[0]["join_code"], "role": "health_worker"}
    admin.ok(f"users/join_requests/{worker.ok('users/join_requests/', joining)['id']}/approve/")
    populate(server.env, study, patients, module="benchmarks.speed._district")
    return worker, study


def main() -> None:
    if not (postgres := os.environ.get("TEST_POSTGRES_URL")):
        print("Skipped: set TEST_POSTGRES_URL.")
        return
    rows = []
    with ExitStack() as stack:
        small, large = (_worker_among(stack, postgres, size) for size in (SMALL, LARGE))
        for name, job in JOBS.items():
            jobs = {"small": partial(job, *small), "large": partial(job, *large)}
            seconds = side_by_side(jobs, rounds=ROUNDS, clock=time.perf_counter)
            ratio = seconds["large"] / seconds["small"]
            rows += [
                Measured(name, f"among {SMALL:,}", 1000 * seconds["small"], "ms", digits=0),
                Measured(name, f"among {LARGE:,}, against that", ratio, "times", at_most=1.5),
            ]
    print_table(rows)
