"""A network that drops in the middle of a request."""

import json
import socket
from http.client import HTTPResponse

import pytest
import requests

from harness.servers import Server
from harness.uploads import patient_body, pulse_csv, upload_body, upload_path


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("cut"), demo=False) as running:
        running.found_study()
        yield running


def answer_to_part(server, request, length):
    """Send only this much of the body, then end the connection's sending side."""
    head = [f"POST {request.path_url} HTTP/1.1", "Host: localhost"]
    head += [f"{name}: {value}" for name, value in request.headers.items()]
    with socket.create_connection(("127.0.0.1", server.port)) as connection:
        connection.sendall("\r\n".join([*head, "", ""]).encode() + request.body[:length])
        connection.shutdown(socket.SHUT_WR)
        response = HTTPResponse(connection)
        response.begin()
        return response.status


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

    cut = request.body.rindex(b"105.5") + 3 if as_form else len(request.body) // 2
    assert answer_to_part(server, request, cut) == 503
    assert api.list("diagnostics/view_measurements/", ids=body["id"]) == []
    assert api.send(request).status_code == 201
