import base64
import json
import random

import pytest

from harness.uploads import pulse_csv, upload_path
from measurements.api import base64_stream
from tests.clinic import refusal

#: Longer than what is read at first, so that it arrives in pieces. `?>~` make `/` and `+`.
NOTE = "".join(random.Random(1).choices("?>~a", k=999))
CONTENT = f"# {NOTE}\n".encode() * 15 + pulse_csv(duration_s=700)
ENCODED = base64.b64encode(CONTENT).decode()


def post(clinic, text):
    return clinic.worker.http.post(f"/apis/{upload_path('pwa')}", text, "application/json")


def body_with(clinic, written):
    """With the file in the middle, as this text."""
    body = clinic.body({"height_cm": 160}, device={"base64": "abcd"})
    body = {"metadata": body["metadata"], "file": {"base64": "HERE", "name": "a.csv"}} | body
    return json.dumps(body).replace("HERE", written)


@pytest.mark.parametrize(
    "written",
    [
        ENCODED,
        json.dumps(base64.encodebytes(CONTENT).decode())[1:-1].replace("/", r"\/"),
        ENCODED.replace("+", r"\u002B").replace("=", r"\u003d").replace("C", r"\u0043"),
    ],
    ids=["plain", "android", "escaped"],
)
def test_a_long_file_is_stored_byte_for_byte_however_it_is_escaped(clinic, written, monkeypatch):
    assert len(written) > 1024 * 1024
    monkeypatch.setattr(base64_stream, "CHUNK_BYTES", 5)
    row = clinic.measurement(post(clinic, body_with(clinic, written)).json()["id"])
    assert (row["data"], row["metadata"]["device"]) == ({"height_cm": 160}, {"base64": "abcd"})
    assert clinic.worker.get(f"diagnostics/files/{row['id']}/").getvalue() == CONTENT


@pytest.mark.parametrize(
    "written",
    [ENCODED + "A", ENCODED[:9000] + "AA==" + ENCODED, ENCODED[:-8] + "é!!!", ENCODED + "\\"],
    ids=["length", "padding", "letters", "escape"],
)
def test_a_long_file_that_is_not_base64_is_refused(clinic, written):
    response = post(clinic, body_with(clinic, written))
    assert refusal(response) == (400, "invalid")
    assert list(response.json()["error"]["fields"]) == ["file.base64"]


def test_a_long_text_elsewhere_is_not_taken_for_the_file(clinic):
    body = clinic.body(content=pulse_csv(), device={"base64": ENCODED[:20_000]})
    assert refusal(clinic.worker.post(upload_path("pwa"), body)) == (400, "invalid")
