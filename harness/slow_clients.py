"""Requests whose bodies are sent a piece at a time, as from a phone with a poor signal."""

import socket
import ssl
from http.client import HTTPResponse
from urllib.parse import urlsplit

import requests

from harness.servers import PATIENCE_S
from harness.uploads import patient_body, pulse_csv, upload_body, upload_path


class PartlySent:
    """A prepared request on a connection of its own. Entering it sends the headers."""

    def __init__(self, api, request):
        self.api, self.request, self.left = api, request, memoryview(request.body)

    def __enter__(self):
        url = urlsplit(self.request.url)
        self.connection = socket.create_connection(("127.0.0.1", url.port), PATIENCE_S)
        if url.scheme == "https":
            trust = ssl.create_default_context(cafile=self.api.verify)
            self.connection = trust.wrap_socket(self.connection, server_hostname=url.hostname)
        head = [f"POST {self.request.path_url} HTTP/1.1", f"Host: {url.netloc}"]
        head += [f"{name}: {value}" for name, value in self.request.headers.items()]
        self.connection.sendall("\r\n".join([*head, "", ""]).encode())
        return self

    def __exit__(self, *_):
        self.connection.close()

    def send(self, length):
        self.connection.sendall(self.left[:length])
        self.left = self.left[length:]

    def finish(self):
        """Sends the rest, and gives the answer's status."""
        self.send(len(self.left))
        with HTTPResponse(self.connection) as response:
            response.begin()
            return response.status


def many_uploads(connections, api, study, *, count, content=None):
    """Camera pulses whose headers are sent. `connections` is an ExitStack that will close them."""
    url, uploads = f"{api.url}/apis/{upload_path('pwa')}", []
    for _ in range(count):
        patient = api.ok("users/patients/", patient_body(study))["id"]
        body = upload_body(study, patient, content=content or pulse_csv())
        request = api.prepare_request(requests.Request("POST", url, json=body))
        uploads.append(PartlySent(api, request))
    return [connections.enter_context(upload) for upload in uploads]
