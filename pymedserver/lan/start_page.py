"""The one page that is served without HTTPS: it hands a phone the certificate, and nothing else."""

from collections.abc import Iterable
from html import escape
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from pymedserver.lan.certificates import Authority

CERTIFICATE_PATH = "/pymedserver.crt"
PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Set up this phone</title>
<style>
body {{ font: 1.1rem/1.45 system-ui, sans-serif; max-width: 30rem; margin: auto; padding: 1rem }}
ol {{ padding-left: 1.5rem }}
li {{ margin-bottom: 1.5rem }}
a {{ display: block; padding: .8rem; border-radius: .5rem; background: #0b5563; color: #fff;
  font-weight: 600; text-align: center; text-decoration: none }}
</style>
<main>
<h1>Set up this phone</h1>
<p>Do this once. The camera works only when the phone trusts the clinic's computer.
<ol>
<li><a href="{certificate}" download>Download the certificate</a>
<li>Open <b>Settings</b> and search for <b>CA certificate</b>. Choose it, then
<b>Install anyway</b>, then the file <b>pymedserver.crt</b>.
<li>In <b>Trusted credentials</b>, under <b>User</b>, open <b>PyMedServer</b>. Check that its
SHA-256 fingerprint is the one on the clinic computer's screen. If it is not, remove it.
<li><a href="{url}/app/">Open the app</a>
</ol>
</main>
</html>
"""


def application(authority: Authority, secure_url: str) -> WSGIApplication:
    page = PAGE.format(certificate=CERTIFICATE_PATH, url=escape(secure_url)).encode()
    files = {
        "/": ("text/html; charset=utf-8", page),
        CERTIFICATE_PATH: ("application/x-x509-ca-cert", authority.public_pem),
    }

    def respond(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        found = files.get(environ["PATH_INFO"])
        content_type, body = found or ("text/plain", b"Not found.")
        headers = [("Content-Type", content_type), ("Content-Length", str(len(body)))]
        start_response("200 OK" if found else "404 Not Found", headers)
        return [body]

    return respond
