"""The deployed commands and Caddyfile, as plain processes, with recordings in S3."""

import subprocess
import sys
import time
from collections import Counter
from contextlib import ExitStack

import boto3
import pytest
import requests
from moto.server import ThreadedMotoServer
from prometheus_client.parser import text_string_to_metric_families
from requests.adapters import HTTPAdapter

from core.rate_limits import WINDOW_S
from harness.servers import eventually
from harness.slow_clients import many_uploads
from harness.stack import APPS, COMPOSE, Stack, free_ports
from harness.support import ROOT
from harness.uploads import URGENT, patient_body, pulse_csv, upload_body, upload_path

pytestmark = pytest.mark.services
ANONYMOUS_LIMIT = 40


def test_the_compose_file_is_valid_exposes_only_the_proxy_and_has_no_default_secret():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    subprocess.run([*check, ROOT / "docker-compose.yml"], check=True)
    assert [name for name, service in COMPOSE.items() if "ports" in service] == ["proxy"]
    assert [name for name, service in COMPOSE.items() if "healthcheck" not in service] == [
        "migrate"
    ]
    assert ":?" in COMPOSE["postgres"]["environment"]["POSTGRES_PASSWORD"]
    proxy_address = COMPOSE["proxy"]["networks"]["default"]["ipv4_address"]
    assert COMPOSE["web1"]["environment"]["PYMEDSERVER_TRUSTED_PROXIES"] == proxy_address


@pytest.fixture(scope="module")
def bucket():
    [port] = free_ports(1)
    server = ThreadedMotoServer("127.0.0.1", port, verbose=False)
    server.start()
    keys = {"aws_access_key_id": "test", "aws_secret_access_key": "test"}
    s3 = boto3.resource("s3", "us-east-1", endpoint_url=f"http://127.0.0.1:{port}", **keys)
    yield s3.create_bucket(Bucket="recordings")
    server.stop()


@pytest.fixture(scope="module")
def stack(bucket):
    env = {
        "PYMEDSERVER_S3_BUCKET": bucket.name,
        "PYMEDSERVER_S3_ENDPOINT": bucket.meta.client.meta.endpoint_url,
        "AWS_ACCESS_KEY_ID": "test",
        "AWS_SECRET_ACCESS_KEY": "test",
        "AWS_EC2_METADATA_DISABLED": "true",
        "PYMEDSERVER_SWEEP_SECONDS": "1",
        "PYMEDSERVER_ANONYMOUS_RATE_LIMIT": str(ANONYMOUS_LIMIT),
    }
    with Stack(env) as running:
        yield running


class FromAddress(HTTPAdapter):
    """Connects from another loopback address than the proxy's."""

    def __init__(self, address):
        self.address = address
        super().__init__()

    def init_poolmanager(self, *args, **options):
        super().init_poolmanager(*args, source_address=(self.address, 0), **options)


def client_at(stack, address):
    api = stack.anonymous()
    for scheme in ("http://", "https://"):
        api.mount(scheme, FromAddress(address))
    return api


def gauges(stack):
    headers = {"Authorization": f"Bearer {stack.metrics_token}"}
    text = stack.anonymous().get(f"{stack.url}/metrics", headers=headers).text
    return {
        (sample.name.removeprefix("pymedserver_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }


def test_check_deploy_is_clean(stack):
    assert "no issues" in stack.run("check", "--deploy", "--fail-level=WARNING", module="django")


def test_a_screening_over_https_with_its_recording_in_s3_until_erased(stack, bucket):
    api = stack.api()
    patient = api.ok("users/patients/", patient_body(stack.study, name="Confidential"))["id"]
    ids = [
        api.ok(upload_path("pwa"), upload_body(stack.study, patient, content=pulse_csv()))["id"],
        api.ok(upload_path("questionnaire"), upload_body(stack.study, patient, URGENT))["id"],
    ]
    asked = api.ok("diagnostics/run_analysis/", {"measurement_ids": ids})
    analysis = api.finished_analysis(asked["id"])
    assert (analysis["outcome"], analysis["results"][0]["status"]) == ("urgent", "ok")

    url = api.list("diagnostics/view_measurements/", ids=ids[0])[0]["file_url"]
    assert url.startswith(stack.url)
    download = api.get(url)
    assert download.content == pulse_csv()
    assert "max-age" in download.headers["Strict-Transport-Security"]
    assert [stored.get()["Body"].read() for stored in bucket.objects.all()] == [pulse_csv()]
    stack.run("verify")

    api.ok(f"users/patients/{patient}/erase/")
    assert not list(bucket.objects.all())


def test_a_bucket_that_is_gone_gives_a_retryable_error(stack, bucket):
    api = stack.api()
    patient = api.ok("users/patients/", patient_body(stack.study))["id"]
    body = upload_body(stack.study, patient, content=pulse_csv())
    bucket.delete()
    assert api.post(upload_path("pwa"), json=body).status_code == 503
    bucket.create()
    assert api.post(upload_path("pwa"), json=body).status_code == 201


def test_logs_are_json_with_request_ids_and_no_patient_data(stack):
    api = stack.api()
    response = api.post("users/patients/?Confidential", json={"name": "Confidential"})
    api.get("Confidential/")
    id = response.headers["X-Request-ID"]
    [line] = [line for line in stack.log_lines(*APPS) if line["request_id"] == id]
    assert (line["route"], line["status"]) == ("apis/users/patients/", 400)
    assert not [name for name in stack.processes if "Confidential" in stack.log(name)]


def test_address_and_scheme_are_trusted_only_from_the_proxy(stack):
    forged = {"X-Forwarded-For": "127.9.9.9", "X-Forwarded-Proto": "https"}
    client = client_at(stack, "127.0.0.3")
    proxied = client.get("users/me/", headers=forged)
    url = f"http://127.0.0.1:{stack.ports['web1']}/apis/users/me/"
    direct = client.get(url, headers=forged, allow_redirects=False)
    assert (proxied.status_code, direct.status_code) == (401, 301)
    ids = {response.headers["X-Request-ID"] for response in (proxied, direct)}
    lines = [line for line in stack.log_lines("web1", "web2") if line["request_id"] in ids]
    assert [line["address"] for line in lines] == ["127.0.0.3"] * 2


def test_a_rate_limit_holds_across_processes_and_spares_others(stack):
    client, window, statuses = client_at(stack, "127.0.0.4"), None, None
    while window != (window := time.time() // WINDOW_S):  # Again, if a new window began.
        answers = [client.post("auth/pair/", json={"code": "x"}) for _ in range(60)]
        statuses = Counter(answer.status_code for answer in answers)
    assert statuses[401] <= ANONYMOUS_LIMIT
    assert int(answers[-1].headers["Retry-After"]) > 0
    assert all("127.0.0.4" in stack.log(web) for web in ("web1", "web2"))
    assert stack.api().get("users/me/").ok


def test_an_oversized_body_is_refused_through_the_proxy(stack):
    response = stack.anonymous().post("auth/login/", json={"padding": "x" * 2_000_000})
    assert (response.status_code, response.json()["error"]["code"]) == (413, "too_large")


def test_stalled_uploads_keep_nobody_waiting_and_then_finish(stack):
    api = stack.api()
    with ExitStack() as connections:
        uploads = many_uploads(connections, api, stack.study, count=24)
        for upload in uploads:
            upload.send(10_000)
        assert all(api.get("users/me/").ok for _ in range(4))
        assert [upload.finish() for upload in uploads] == [201] * 24


def test_metrics_are_guarded_and_show_a_backlog(stack):
    api = stack.api()
    assert api.get(f"{stack.url}/metrics").status_code == 404
    eventually(lambda: gauges(stack)["pending_results",] == 0)
    assert stack.stop("analysis") == 0
    patient = api.ok("users/patients/", patient_body(stack.study))["id"]
    api.ok(upload_path("questionnaire"), upload_body(stack.study, patient, URGENT))
    waiting = gauges(stack)
    assert waiting["pending_results",] == waiting["broker_up",] == 1
    assert waiting["queue_depth", "analysis"] >= 1
    assert waiting["oldest_pending_result_age_seconds",] > 0
    stack.start("analysis")
    eventually(lambda: gauges(stack)["oldest_pending_result_age_seconds",] == 0)


def test_workers_and_beat_touch_the_file_that_their_health_check_reads(stack):
    for name in ("analysis", "background", "beat"):
        assert eventually((stack.folder / f"{name}.alive").exists, name)


def test_one_web_process_carries_on_and_with_none_the_answer_is_try_again(stack):
    api = stack.api()
    stack.kill("web1")
    assert all(api.get("users/me/").ok for _ in range(10))
    stack.kill("web2")
    response = api.get("users/me/")
    assert (response.status_code, response.json()["error"]["code"]) == (503, "unavailable")
    plain = requests.get(f"http://localhost:{stack.ports['http']}/", allow_redirects=False)
    assert plain.headers["Location"].startswith("https://")
