"""`backup`, `restore` and `verify`, as real commands, on SQLite, PostgreSQL and S3."""

import gzip
import json
import shutil
import sqlite3
import subprocess
import sys
import zlib
from contextlib import suppress
from types import SimpleNamespace

import boto3
import pytest
from moto.server import ThreadedMotoServer

from harness.servers import PATIENCE_S, Api, Server, eventually, scratch_database
from harness.support import ROOT, program, service
from harness.uploads import WELL, patient_body, pulse_csv, upload_body, upload_path
from pymedserver.backup import Stop, archive, restoring
from tests.pymedserver.backups import (
    back_up_while_busy,
    contents,
    paused_backup,
    query,
    record,
    repacked,
    rows,
    run,
    stored_files,
)

AUTHORITY = "lan/192.0.2.1.pem"


@pytest.fixture(scope="module")
def first(demo_folder):
    """A server, now stopped, and the backup that was made while it worked."""
    folder = demo_folder()
    with Server(folder) as server:
        api, study, file = server.api("admin"), server.studies[0]["id"], folder / "backup.tar.gz"
        kept = record(api, study, 1)
        (server.data_dir / "lan").mkdir()
        (server.data_dir / AUTHORITY).write_text("what phones trust")
        withdrew_later = record(api, study, 5)
        cursor = api.get("sync/pull/", params={"study": study}).json()["cursor"]
        erased, added = back_up_while_busy(server, api, file)
        refused = run(server, "restore", file, "--overwrite", status=1)
        checked = run(server, "restore", file, "--check")
        erased_later = record(api, study, 4)
        api.ok(f"users/patients/{erased_later.patient}/erase/")
        for each in (withdrew_later, added):
            api.ok(f"users/patients/{each.patient}/consent/", {"consent": False})
    return SimpleNamespace(**locals())


@pytest.fixture
def copy(first, tmp_path):
    """That server's data folder, to do with as a test likes."""
    shutil.copytree(first.server.data_dir, tmp_path / "data")
    return Server(tmp_path)


def signed_in_as_before(server, first):
    api = Api(server.url)
    api.headers.update(first.api.headers)
    return api


def assert_as_at_backup(api, study, kept, erased, added):
    listed = api.list("diagnostics/view_measurements/", ids=f"{kept.id},{erased.id},{added.id}")
    assert [measurement["id"] for measurement in listed] == [kept.id]
    assert api.get(listed[0]["file_url"]).content == pulse_csv(1)
    retry = api.post("users/patients/", json=patient_body(study, id=erased.patient))
    assert retry.status_code == 410
    assert api.get("care/medicines/", params={"study": study}).json()["medicines"]
    assert api.list("care/plans/") and api.list("care/contacts/")
    assert any(row["last_contact"] for row in api.list("care/due/", study=study))


def test_the_file_is_private_and_ordinary_tools_can_check_it(first, tmp_path):
    assert first.file.stat().st_mode & 0o777 == 0o600
    subprocess.run([program("tar"), "xzf", first.file], cwd=tmp_path, check=True)
    subprocess.run([program("sha256sum"), "--quiet", "-c", "SHA256SUMS"], cwd=tmp_path, check=True)
    secret = (first.server.data_dir / "secret_key").read_bytes()
    assert not any(secret in data for data in contents(first.file).values())


def test_the_tables_are_of_one_moment(first):
    assert first.erased.patient in rows(first.file, "users.patient")
    assert first.added.patient not in rows(first.file, "users.patient")


def test_while_a_server_runs_a_backup_can_be_checked_but_not_restored(first):
    assert "is intact" in first.checked
    assert "Stop it first" in first.refused


def test_a_restored_server_carries_on(first, tmp_path):
    held = contents(first.file)
    for name in [name for name in held if "/analysis.result/" in name]:
        results = [json.loads(line) for line in held[name].splitlines()]
        for result in results:
            if result["measurement_id"] == first.kept.id:
                result |= {"status": "pending", "running": True, "due_at": "2199-01-01T00:00:00Z"}
        held[name] = "".join(json.dumps(result) + "\n" for result in results).encode()
    server = Server(tmp_path)
    said = run(server, "restore", repacked(held, tmp_path / "mid-job.tar.gz"))
    assert "stay erased: 1" in said
    made = json.loads(held[archive.MANIFEST])["created_at"]
    assert f"Nothing here tells what happened since {made}" in said
    assert "REPEAT EACH WITHDRAWAL" in said
    assert f"care plan and diagnosis entered in the console since {made}" in said
    assert (server.data_dir / AUTHORITY).read_text() == "what phones trust"
    assert (server.data_dir / AUTHORITY).stat().st_mode & 0o777 == 0o600
    with pytest.raises(sqlite3.IntegrityError, match="append-only"):
        query(server, "DELETE FROM users_auditevent")
    with server:
        assert server.studies == first.server.studies
        api = signed_in_as_before(server, first)
        assert_as_at_backup(api, first.study, first.kept, first.erased, first.added)
        pulled = api.get("sync/pull/", params={"study": first.study, "cursor": first.cursor})
        assert pulled.json()["restored"]
        asked = {"measurement_ids": first.kept.id, "statuses": "ok"}
        eventually(lambda: api.list("diagnostics/view_results/", **asked), "the pending result")


def test_data_is_replaced_only_when_asked_and_erasures_and_withdrawals_outlive_it(first, copy):
    before = stored_files(copy)
    assert "--overwrite" in run(copy, "restore", first.file, status=1)
    assert stored_files(copy) == before
    (rotten,) = [path for path in before if first.kept.patient in str(path)]
    rotten.write_bytes(b"rot")
    withdrawn = "SELECT id, withdrawn_at FROM users_patient WHERE withdrawn_at IS NOT NULL"
    withdrawals = dict(query(copy, withdrawn))
    said = run(copy, "restore", first.file, "--overwrite")
    kept, _, to_repeat = said.partition("not in the backup")
    assert first.withdrew_later.patient in kept and first.added.patient in to_repeat
    assert "REPEAT EACH" not in said
    del withdrawals[first.added.patient.replace("-", "")]
    assert dict(query(copy, withdrawn)) == withdrawals
    assert stored_files(copy) == {
        p: b for p, b in before.items() if first.added.patient not in str(p)
    }
    erased = {id for (id,) in query(copy, "SELECT id FROM users_erasure")}
    assert {each.patient.replace("-", "") for each in (first.erased, first.erased_later)} <= erased


def unloadable(first, file):
    """Its checksums hold and its files are new to the store, but its patients are gone."""
    held = contents(first.file)
    held = {name: data for name, data in held.items() if "/users.patient/" not in name}
    return repacked(held | {"files/new/file": b"new"}, file)


def test_a_failed_restore_leaves_the_old_data(first, copy, tmp_path):
    before = stored_files(copy), query(copy, "SELECT * FROM users_patient")
    said = run(copy, "restore", unloadable(first, tmp_path / "bad"), "--overwrite", status=1)
    assert "Nothing was restored" in said
    assert (stored_files(copy), query(copy, "SELECT * FROM users_patient")) == before
    assert not list(copy.data_dir.glob("*restoring*"))


def test_an_earlier_releases_backup_is_migrated_and_replaces_a_damaged_database(copy, tmp_path):
    count = "SELECT count(*) FROM analysis_result"
    before = query(copy, count)
    backwards = [sys.executable, ROOT / "manage.py", "migrate", "analysis", "0001", "-v0"]
    subprocess.run([*backwards, "--settings=pymedserver.settings"], env=copy.env, check=True)
    run(copy, "backup", file := tmp_path / "old.tar.gz")
    migrations = json.loads(contents(file)[archive.MANIFEST])["migrations"]
    assert [name for app, name in migrations if app == "analysis"] == ["0001_initial"]
    (copy.data_dir / "database.sqlite3").write_bytes(b"damaged" * 1000)
    said = run(copy, "restore", file, "--overwrite")
    assert "was damaged" in said and "REPEAT EACH WITHDRAWAL" in said
    assert query(copy, count) == before
    applied = query(copy, "SELECT name FROM django_migrations WHERE app = 'analysis'")
    assert len(applied) == len(list(ROOT.glob("analysis/migrations/0*.py")))


def test_faulty_files_are_reported_and_do_not_cost_the_backup(first, copy, tmp_path):
    missing, corrupt = sorted(stored_files(copy))[:2]
    missing.unlink()
    corrupt.write_bytes(corrupt.read_bytes()[:-1] + b"!")
    (orphan := corrupt.with_name("stray")).write_bytes(b"")
    store = copy.data_dir / "recordings"
    faults = {"missing": missing, "corrupt": corrupt, "orphaned": orphan}
    lines = [f"{state}: {path.relative_to(store)}" for state, path in faults.items()]
    assert run(copy, "verify", status=1).splitlines()[:3] == lines
    file = shutil.copy(first.file, tmp_path / "nightly.tar.gz")
    assert set(lines[:2]) < set(run(copy, "backup", file, status=1).splitlines())
    (tmp_path / "new").mkdir()
    assert "missing when the backup was made" in run(Server(tmp_path / "new"), "restore", file)


def test_a_backup_that_is_stopped_leaves_the_earlier_one(first, copy, tmp_path):
    file = tmp_path / "backups" / "nightly.tar.gz"
    file.parent.mkdir()
    shutil.copy(first.file, file)
    with paused_backup(copy, file) as process:
        process.terminate()
        assert process.wait(PATIENCE_S) == 1
    assert list(file.parent.iterdir()) == [file]
    assert file.read_bytes() == first.file.read_bytes()


def test_a_mistyped_folder_gives_no_empty_backup(tmp_path):
    assert "no database" in run(Server(tmp_path), "backup", tmp_path / "backup", status=1)
    assert not (tmp_path / "backup").exists()


def test_a_file_that_is_no_backup_is_never_replaced(tmp_path):
    (file := tmp_path / "notes.txt").write_text("notes")
    with pytest.raises(Stop, match="not a backup"), archive.writing(file):
        pass
    assert file.read_text() == "notes"


def with_manifest(held, **changes):
    manifest = json.loads(held[archive.MANIFEST]) | {"release": "99.0"} | changes
    return held | {archive.MANIFEST: json.dumps(manifest).encode()}


@pytest.mark.parametrize(
    ("spoil", "sums", "words"),
    [
        (lambda held: held | {"erased.txt": b"changed"}, False, "checksums"),
        (lambda held: {k: v for k, v in held.items() if k != "erased.txt"}, False, "checksums"),
        (lambda held: dict(list(held.items())[:-1]), False, "ends too soon"),
        (lambda held: held | {"files/late": b""}, False, "may not hold"),
        (lambda held: held | {"files/../outside": b""}, True, "may not hold"),
        (lambda held: held | {"files//outside": b""}, True, "may not hold"),
        (lambda held: {"photo.jpg": b""}, True, "does not begin"),
        (lambda held: with_manifest(held, format=2), True, r"newer PyMedServer \(99.0\)"),
        (lambda held: with_manifest(held, migrations=[["users", "9999"]]), True, "newer"),
    ],
)
def test_an_altered_or_newer_backup_is_refused(first, tmp_path, spoil, sums, words):
    with pytest.raises(Stop, match=words):
        restoring.check(repacked(spoil(contents(first.file)), tmp_path / "spoiled", sums=sums))


def unpacked(data):
    with suppress(OSError, EOFError, zlib.error):
        return gzip.decompress(data)


def test_any_cut_or_flipped_byte_is_found_before_anything_is_touched(first, tmp_path):
    whole, file = first.file.read_bytes(), tmp_path / "spoiled"
    for place in (0, 20, len(whole) // 3, len(whole) - 40, len(whole) - 1):
        flipped = whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :]
        for spoiled in (whole[:place], flipped):
            if unpacked(spoiled) == unpacked(whole):
                continue  # In a run of zeros, a flip can point to other zeros, and harm nothing.
            file.write_bytes(spoiled)
            with pytest.raises(Stop, match="damaged"):
                list(archive.members(file))
    server = Server(tmp_path)
    assert "damaged" in run(server, "restore", file, status=1)
    assert not {"database.sqlite3", "recordings"} & {
        path.name for path in server.data_dir.iterdir()
    }


@pytest.fixture
def scaled():
    """The settings of an empty PostgreSQL database and an empty S3 bucket, both on loopback."""
    with scratch_database(service("TEST_POSTGRES_URL")) as url:
        (s3 := ThreadedMotoServer("127.0.0.1", 0, verbose=False)).start()
        endpoint = f"http://127.0.0.1:{s3.get_host_and_port()[1]}"
        keys = {"aws_access_key_id": "test", "aws_secret_access_key": "test"}
        client = boto3.client("s3", "us-east-1", endpoint_url=endpoint, **keys)
        client.create_bucket(Bucket="restored")
        yield {name.upper(): key for name, key in keys.items()} | {
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "DATABASE_URL": url,
            "PYMEDSERVER_S3_BUCKET": "restored",
            "PYMEDSERVER_S3_ENDPOINT": endpoint,
        }
        s3.stop()


@pytest.mark.services
def test_to_postgresql_and_s3_and_back(first, scaled, tmp_path):
    server, file = Server(tmp_path, env=scaled), tmp_path / "second.tar.gz"
    (tmp_path / "other").mkdir()
    run(server, "restore", first.file)
    run(server, "restore", unloadable(first, tmp_path / "bad"), "--overwrite", status=1)
    with server:
        api = signed_in_as_before(server, first)
        assert_as_at_backup(api, first.study, first.kept, first.erased, first.added)
        # Each write takes the next number of a sequence, which would clash had it not been reset.
        api.ok(upload_path("questionnaire"), upload_body(first.study, first.kept.patient, WELL))
        erased, added = back_up_while_busy(server, api, file)
        elsewhere = Server(tmp_path / "other", env=scaled)
        assert "in use" in run(elsewhere, "restore", file, "--overwrite", status=1)
    assert "0 missing, 0 corrupt, 0 unreadable, 0 orphaned" in run(server, "verify")
    assert erased.patient in rows(file, "users.patient")
    assert added.patient not in rows(file, "users.patient")

    back = Server(tmp_path / "other")
    run(back, "restore", file)
    run(back, "backup", last := tmp_path / "third.tar.gz")
    for table in ("users.study", "users.patient", "measurements.measurement", "users.auditevent"):
        original, returned = rows(first.file, table), rows(last, table)
        assert original.keys() - returned.keys() <= {first.erased.patient, first.erased.id}
        assert all(returned.get(id, row) == row for id, row in original.items())
    microseconds = "SELECT max(received_at) FROM measurements_measurement WHERE id = '{}'"
    moment = microseconds.format(first.kept.id.replace("-", ""))
    assert query(back, moment) == query(first.server, moment) != [(None,)]
