"""A cheap S3 store: one region, no added checksums, and connections that are cut or hang."""

import threading
from types import SimpleNamespace

import boto3
import pytest
from moto.server import DomainDispatcherApplication, create_backend_app
from werkzeug.serving import make_server

from harness.servers import PATIENCE_S, Server, eventually
from harness.stack import COMPOSE
from harness.uploads import part_body, pulse_csv, upload_body, upload_item, upload_path
from tests.pymedserver.backups import contents, record, run

pytestmark = pytest.mark.services
REGION = "eu-central-1"


class CheapStore:
    def __init__(self):
        self.s3 = DomainDispatcherApplication(create_backend_app)
        self.cut_key, self.answering = None, threading.Event()
        self.answering.set()

    def __call__(self, environ, start_response):
        self.answering.wait(PATIENCE_S)
        has_checksum = any("CHECKSUM" in name or "TRAILER" in name for name in environ)
        if has_checksum or f"/{REGION}/" not in environ["HTTP_AUTHORIZATION"]:
            start_response("400 Bad Request", [])
            return [b"<Error><Code>InvalidArgument</Code></Error>"]
        body = b"".join(self.s3(environ, start_response))
        is_cut = self.cut_key and environ["PATH_INFO"].endswith(self.cut_key)
        return [body[: len(body) // 2] if is_cut else body]


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    store = CheapStore()
    http = make_server("127.0.0.1", 0, store, threaded=True)
    threading.Thread(target=http.serve_forever, daemon=True).start()
    env = {
        "PYMEDSERVER_S3_BUCKET": "cheap",
        "PYMEDSERVER_S3_ENDPOINT": f"http://127.0.0.1:{http.port}",
        "PYMEDSERVER_S3_REGION": REGION,
        "PYMEDSERVER_S3_TIMEOUT_SECONDS": "3",
        "PYMEDSERVER_S3_CHECKSUMS": "",
        "PYMEDSERVER_S3_ADDRESSING": "path",
        "AWS_ACCESS_KEY_ID": "test",
        "AWS_SECRET_ACCESS_KEY": "test",
    }
    assert env.keys() <= COMPOSE["web1"]["environment"].keys()
    bucket = boto3.resource(
        "s3",
        REGION,
        endpoint_url=env["PYMEDSERVER_S3_ENDPOINT"],
        aws_access_key_id="test",
        aws_secret_access_key="test",
    ).create_bucket(Bucket="cheap", CreateBucketConfiguration={"LocationConstraint": REGION})
    env["AWS_EC2_METADATA_DISABLED"] = "true"
    with Server(tmp_path_factory.mktemp("cheap"), env=env, demo=False) as server:
        study = server.found_study()
        api = server.api("admin")
        first, second = record(api, study, 1), record(api, study, 2)
        eventually(lambda: not api.list("diagnostics/view_results/", statuses="pending"))
        yield SimpleNamespace(**locals())
    http.shutdown()


def test_a_cut_download_is_one_unreadable_file_and_costs_no_backup(clinic, tmp_path, monkeypatch):
    run(clinic.server, "backup", file := tmp_path / "nightly.tar.gz")
    whole = file.read_bytes()
    keys = [stored.key for stored in clinic.bucket.objects.all()]
    [cut] = [key for key in keys if clinic.first.patient in key]
    [intact] = set(keys) - {cut}
    monkeypatch.setattr(clinic.store, "cut_key", cut)

    checked = run(clinic.server, "verify", status=1)
    assert f"unreadable: {cut}" in checked and "1 intact" in checked
    said = run(clinic.server, "backup", file, status=1)
    assert f"unreadable: {cut}" in said and "before-faults-nightly.tar.gz" in said
    assert (tmp_path / "before-faults-nightly.tar.gz").read_bytes() == whole
    assert [key for key in keys if any(name.endswith(key) for name in contents(file))] == [intact]
    [measurement] = clinic.api.list("diagnostics/view_measurements/", ids=clinic.first.id)
    assert clinic.api.get(measurement["file_url"]).status_code == 503


def test_a_store_that_hangs_gives_a_retryable_error(clinic):
    body = upload_body(clinic.study, clinic.second.patient, content=pulse_csv())
    clinic.store.answering.clear()
    try:
        assert clinic.api.post(upload_path("pwa"), json=body).status_code == 503
    finally:
        clinic.store.answering.set()
    assert clinic.api.post(upload_path("pwa"), json=body).status_code == 201


def test_a_file_in_parts_is_joined_from_the_bucket(clinic):
    file, about = pulse_csv(3), (clinic.study, clinic.second.patient)
    item = upload_item(*about, content=file) | {"file": {"name": "a.csv", "size": len(file)}}
    for span in ((0, 20_000), (20_000, None)):
        clinic.api.ok("sync/parts/", part_body(item["id"], *about, file, *span))
    answers = clinic.api.ok("sync/push/", {"items": [item, item]})["answers"]
    assert [answer["status"] for answer in answers] == [201, 200]
    assert clinic.api.get(f"diagnostics/files/{item['id']}/").content == file


def test_a_mistyped_setting_stops_the_start_and_is_named(clinic, tmp_path):
    server = Server(tmp_path, env=clinic.env | {"PYMEDSERVER_S3_CHECKSUMS": "off"})
    assert "PYMEDSERVER_S3_CHECKSUMS must be one of" in run(server, "migrate", status=1)
