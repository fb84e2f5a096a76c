"""The one page that is served without HTTPS: it hands a phone the certificate, and nothing else."""

import re
from collections.abc import Iterable
from urllib.parse import parse_qs
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from client.phone import set_up
from pymedserver.lan.certificates import Authority, common_name

CERTIFICATE_PATH = "/pymedserver.crt"


def _language(environ: WSGIEnvironment) -> str:
    chosen = parse_qs(environ.get("QUERY_STRING", "")).get("language")
    return (chosen or re.split("[,;]", environ.get("HTTP_ACCEPT_LANGUAGE", "")))[0]


def application(authority: Authority, secure_url: str) -> WSGIApplication:
    def answer(environ: WSGIEnvironment) -> tuple[str, str, bytes]:
        if environ["PATH_INFO"] == CERTIFICATE_PATH:
            return "200 OK", "application/x-x509-ca-cert", authority.public_pem
        if environ["PATH_INFO"] != "/":
            return "404 Not Found", "text/plain", b"Not found."
        page = set_up.page(
            language=_language(environ),
            name=common_name(authority.root),
            old=common_name(authority.retired) if authority.retired else "",
            certificate_url=CERTIFICATE_PATH,
            app_url=f"{secure_url}/app/",
        )
        return "200 OK", "text/html; charset=utf-8", page.encode()

    def respond(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        status, content_type, body = answer(environ)
        # The page holds the time, and the certificate can be replaced.
        headers = [("Content-Type", content_type), ("Cache-Control", "no-store")]
        start_response(status, [*headers, ("Content-Length", str(len(body)))])
        return [body]

    return respond
