"""The dashboard against the worklist, and the tidy exports' memory, on PostgreSQL.

Needs TEST_POSTGRES_URL, on this machine: a page's time is the CPU time of the web process and of
its database process together, which a busy machine does not change.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from functools import partial

from benchmarks.speed import Measured, print_table, side_by_side
from benchmarks.speed.exports import DOWNLOAD, cost
from harness.servers import scratch_database

SMALL, LARGE = 10_000, 100_000
ROUNDS = 11
EXPORTS = ("patients.csv", "visits.csv", "tables.xlsx")


def _time_pages() -> None:
    """In a process of its own, since each size has its own database."""
    import django
    import psutil

    django.setup()
    from django.db import connection
    from django.test import Client

    from users.models import Membership

    admin = Membership.objects.get(role="admin")
    client = Client(headers={"Host": "127.0.0.1"})
    client.force_login(admin.user)
    with connection.cursor() as cursor:
        cursor.execute("SET max_parallel_workers_per_gather = 0")  # They would not be counted.
        cursor.execute("SELECT pg_backend_pid()")
        database = psutil.Process(cursor.fetchone()[0])

    def show(path: str) -> None:
        assert client.get(f"/studies/{admin.study_id}/{path}").status_code == 200

    def clock() -> float:
        return time.process_time() + sum(database.cpu_times()[:2])

    jobs = {path: partial(show, path) for path in ("", "dashboard/")}
    # The mean, since the database's clock ticks only every 10 ms.
    seconds = side_by_side(jobs, rounds=ROUNDS, pick=statistics.mean, clock=clock)
    print(admin.study_id, *seconds.values())


def _python(env: Mapping[str, str], *arguments: str) -> str:
    settings = {"DJANGO_SETTINGS_MODULE": "pymedserver.settings", "PYMEDSERVER_LOG_LEVEL": "ERROR"}
    command = [sys.executable, "-m", *arguments]
    return subprocess.check_output(command, env={**env, **settings}, text=True)


def _measured(envs: Mapping[int, Mapping[str, str]]) -> Iterator[Measured]:
    studies = {}
    for patients, env in envs.items():
        studies[patients], *seconds = _python(env, __name__).split()
        worklist_s, dashboard_s = map(float, seconds)
        subject, ratio = f"Among {patients:,}", dashboard_s / worklist_s
        yield Measured(subject, "worklist", 1000 * worklist_s, "ms", digits=0)
        yield Measured(subject, "dashboard", 1000 * dashboard_s, "ms", digits=0)
        yield Measured(subject, "dashboard against worklist", ratio, "times", at_most=10)
    for name in EXPORTS:
        small_mb, _ = cost(envs[SMALL], "-c", DOWNLOAD, studies[SMALL], name)
        large_mb, cpu_s = cost(envs[LARGE], "-c", DOWNLOAD, studies[LARGE], name)
        subject = f"{name} of {LARGE:,}"
        yield Measured(subject, "peak memory", large_mb, "MB", digits=0)
        yield Measured(subject, f"against {SMALL:,}", large_mb / small_mb, "times")
        yield Measured(subject, "CPU time", cpu_s, "s", digits=0)


def _filled(stack: ExitStack, postgres: str, patients: int) -> dict[str, str]:
    env = {
        **os.environ,
        "DATABASE_URL": stack.enter_context(scratch_database(postgres)),
        "PYMEDSERVER_DATA_DIR": stack.enter_context(tempfile.TemporaryDirectory()),
    }
    _python(env, "benchmarks.speed._programme", str(patients))
    return env


def main() -> None:
    if not (postgres := os.environ.get("TEST_POSTGRES_URL")):
        print("Skipped: set TEST_POSTGRES_URL.")
        return
    with ExitStack() as stack:
        print_table(_measured({size: _filled(stack, postgres, size) for size in (SMALL, LARGE)}))


if __name__ == "__main__":
    _time_pages()
