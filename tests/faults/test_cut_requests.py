"""Networks that are slow, stall, or drop in the middle of a request."""

import json
import resource
import socket
from contextlib import ExitStack

import psutil
import pytest
import requests

from harness.servers import Server, eventually
from harness.slow_clients import PartlySent, many_uploads
from harness.uploads import patient_body, pulse_csv, upload_body, upload_path


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    env = {"PYMEDSERVER_LOG_LEVEL": "INFO"}
    with Server(tmp_path_factory.mktemp("cut"), demo=False, env=env) as running:
        running.found_study()
        yield running


@pytest.mark.parametrize("as_form", [True, False])
def test_part_of_an_upload_is_never_stored_and_its_retry_is(server, as_form):
    api, study = server.api("admin"), server.studies[0]["id"]
    patient = api.ok("users/patients/", patient_body(study))["id"]
    body = upload_body(study, patient, {"weight_kg": 105}, pulse_csv())
    parts = {"id": (None, body["id"]), "metadata": (None, json.dumps(body["metadata"]))}
    parts |= {"file": pulse_csv(), "data.weight_kg": (None, "105.5")}
    how = {"files": parts} if as_form else {"json": body}
    url = f"{server.url}/apis/{upload_path('pwa')}"
    request = api.prepare_request(requests.Request("POST", url, **how))

    refused = server.log.read_text().count('"status": 503')
    with PartlySent(api, request) as upload:
        upload.send(request.body.rindex(b"105.5") + 3 if as_form else len(request.body) // 2)
        upload.connection.shutdown(socket.SHUT_WR)
        eventually(lambda: server.log.read_text().count('"status": 503') > refused, "the refusal")
    assert api.list("diagnostics/view_measurements/", ids=body["id"]) == []
    assert api.send(request).status_code == 201


def test_stalled_uploads_keep_nobody_waiting_and_then_finish(server):
    api = server.api("admin")
    with ExitStack() as connections:
        uploads = many_uploads(connections, api, server.studies[0]["id"], count=60)
        for upload in uploads:
            upload.send(1000)
        assert api.get("users/me/").ok
        assert [upload.finish() for upload in uploads] == [201] * 60


def test_a_body_that_cannot_be_kept_while_it_arrives_is_read_when_sent_again(server):
    api, study = server.api("admin"), server.studies[0]["id"]
    patient = api.ok("users/patients/", patient_body(study))["id"]
    body = json.dumps(upload_body(study, patient, content=bytes(20_000_000)))
    how = {"data": body, "headers": {"Content-Type": "application/json"}}
    process = psutil.Process(server.process.pid)
    before = process.rlimit(resource.RLIMIT_FSIZE)
    process.rlimit(resource.RLIMIT_FSIZE, (20_000_000, before[1]))
    refusal = api.post(upload_path("pwa"), **how)
    process.rlimit(resource.RLIMIT_FSIZE, before)
    assert (refusal.status_code, "Retry-After" in refusal.headers) == (503, True)
    assert "no room" in refusal.json()["error"]["message"]
    assert "could not be kept" in server.log.read_text()
    assert api.post(upload_path("pwa"), **how).json()["error"]["code"] == "unreadable_file"
