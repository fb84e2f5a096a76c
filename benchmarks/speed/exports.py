"""Exports and backups: peak memory as a study grows, on both databases."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from benchmarks.speed import Measured, print_table
from benchmarks.speed._population import populate
from harness.servers import Server, scratch_database

FEW, MANY = 1000, 10_000
#: A download through the whole web stack, which counts its bytes and keeps none.
DOWNLOAD = """
import sys, django
django.setup()
from django.test import Client
from users.models import Membership
from users.services.devices import issue_token

study, route = sys.argv[1:]
token = issue_token(user=Membership.objects.filter(study=study, role="admin")[0].user).token
client = Client(headers={"Authorization": f"Token {token}", "Host": "127.0.0.1"})
assert sum(map(len, client.get(f"/apis/exports/{route}?study={study}").streaming_content))
"""
#: The copies share one recording, and are given its hash so that a backup finds it intact.
HASH_FILES = """
import django, hashlib
django.setup()
from django.core.files.storage import default_storage
from measurements.models import Measurement

copies = Measurement.objects.filter(file_sha256="").exclude(file_key="")
for key in set(copies.values_list("file_key", flat=True)):
    digest = hashlib.sha256(default_storage.open(key).read()).hexdigest()
    copies.filter(file_key=key).update(file_sha256=digest)
"""


def cost(env: Mapping[str, str], *arguments: str) -> tuple[float, float]:
    """The peak resident MB and the CPU seconds of a Python process of its own."""
    settings = {"DJANGO_SETTINGS_MODULE": "pymedserver.settings", "PYMEDSERVER_LOG_LEVEL": "ERROR"}
    command = [sys.executable, *arguments]
    with subprocess.Popen(command, env={**env, **settings}, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{' '.join(arguments[1:])} failed.")
    return usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime


def _jobs(server: Server) -> dict[str, tuple[str, ...]]:
    study, file = server.studies[0]["id"], str(server.folder / "backup.tar.gz")
    return {
        "CSV export": ("-c", DOWNLOAD, study, "measurements.csv"),
        "FHIR export": ("-c", DOWNLOAD, study, "fhir/"),
        "backup": ("-m", "pymedserver", "backup", file),
        "restore": ("-m", "pymedserver", "restore", file, "--overwrite"),
    }


def _grow(server: Server, measurements: int) -> None:
    populate(server.env, server.studies[0]["id"], measurements)
    cost(server.env, "-c", HASH_FILES)


def _rows(database: str, env: Mapping[str, str]) -> Iterator[Measured]:
    with tempfile.TemporaryDirectory() as folder:
        with Server(Path(folder), env=env) as server:
            jobs = _jobs(server)
        _grow(server, FEW)
        small_mb = {job: cost(server.env, *command)[0] for job, command in jobs.items()}
        _grow(server, MANY - FEW)
        for job, command in jobs.items():
            subject = f"{job} of {MANY:,}, {database}"
            peak_mb, cpu_s = cost(server.env, *command)
            growth = peak_mb / small_mb[job]
            yield Measured(subject, "peak memory", peak_mb, "MB", digits=0)
            yield Measured(subject, f"against {FEW:,}", growth, "times")
            yield Measured(subject, "CPU time", cpu_s, "s", digits=0)


def main() -> None:
    print_table(_rows("SQLite", {}))
    if url := os.environ.get("TEST_POSTGRES_URL"):
        with scratch_database(url) as scratch:
            print_table(_rows("PostgreSQL", {"DATABASE_URL": scratch}))
    else:
        print("Set TEST_POSTGRES_URL to measure PostgreSQL too.")
