"""Running the backup commands, and looking into what they make."""

import hashlib
import io
import json
import sqlite3
import subprocess
import sys
import tarfile
from contextlib import closing
from types import SimpleNamespace

from harness.servers import PATIENCE_S
from harness.uploads import patient_body, pulse_csv, upload_body, upload_path
from pymedserver.backup import archive

#: The real command, which waits for a line once it has read some of its tables.
PAUSING = """
import sys
from pymedserver import cli
from pymedserver.backup import tables

def dump(table, dump=tables.dump):
    if table._meta.model_name == "measurement":
        print("paused", flush=True)
        input()
    return dump(table)

tables.dump = dump
sys.exit(cli.main())
"""


def run(server, *arguments, status=0):
    """A command's output, on this server's data. The server need not be running."""
    command = [*server.command, *map(str, arguments)]
    done = subprocess.run(command, env=server.env, capture_output=True, text=True, check=False)
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done.stdout + done.stderr


def paused_backup(server, file):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", PAUSING, "backup", str(file)]
    process = subprocess.Popen(command, env=server.env, **pipes)
    assert process.stdout.readline() == "paused\n"
    return process


def record(api, study, seed):
    """A new patient with a recording."""
    patient = api.ok("users/patients/", patient_body(study, name=f"Simulated सीता {seed}"))["id"]
    body = upload_body(study, patient, content=pulse_csv(seed), device={"gain": 1e-7})
    return SimpleNamespace(patient=patient, id=api.ok(upload_path("pwa"), body)["id"])


def back_up_while_busy(server, api, file):
    """Returns a patient who is erased during the backup, and one who is added."""
    study = server.studies[0]["id"]
    erased = record(api, study, 2)
    with paused_backup(server, file) as process:
        added = record(api, study, 3)
        api.ok(f"users/patients/{erased.patient}/erase/")
        process.communicate("\n", PATIENCE_S)
    assert process.returncode == 0
    return erased, added


def contents(file):
    with tarfile.open(file) as tar:
        return {member.name: tar.extractfile(member).read() for member in tar}


def rows(file, table):
    pieces = (data for name, data in contents(file).items() if f"/{table}/" in name)
    return {row["id"]: row for piece in pieces for row in map(json.loads, piece.splitlines())}


def repacked(held, file, *, sums=True):
    """An archive of these members, with checksums to match unless `sums` is false."""
    if sums:
        held = {name: data for name, data in held.items() if name != archive.SUMS}
        lines = (f"{hashlib.sha256(data).hexdigest()}  {name}\n" for name, data in held.items())
        held[archive.SUMS] = "".join(lines).encode()
    with tarfile.open(file, "w:gz", compresslevel=1) as tar:
        for name, data in held.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            tar.addfile(member, io.BytesIO(data))
    return file


def stored_files(server):
    folder = server.data_dir / "recordings"
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def query(server, sql):
    with closing(sqlite3.connect(server.data_dir / "database.sqlite3")) as database, database:
        return database.execute(sql).fetchall()
