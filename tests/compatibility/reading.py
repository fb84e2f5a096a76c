"""Reading a study whole through the API."""

import gzip
import hashlib
import json
from importlib.metadata import version
from pathlib import Path

from harness.servers import Api

RELEASES = Path(__file__).with_name("releases")
THIS_RELEASE = RELEASES / version("pymedserver")
#: Every list of stored rows. Devices are left out, since reading changes them.
LISTS = (
    *(f"users/{name}/" for name in ("studies", "members", "join_requests", "patients", "audit")),
    *(f"diagnostics/view_{name}/" for name in ("measurements", "results", "analyses")),
    *(f"diagnostics/view_{name}/" for name in ("clinician_analyses", "labels", "references")),
    "diagnostics/referrals/",
    "training/models/",
    "users/places/",
    "care/plans/",
    "care/contacts/",
)


def expected_of(release):
    """Its sign-ins, and what they saw when it was made."""
    return json.loads(gzip.decompress((release / "expected.json.gz").read_bytes()))


def rows_of(api, path):
    """Each row by its id, with its file and page fetched and checked."""
    rows, page = {}, {"next": path}
    while page["next"]:
        response = api.get(page["next"])
        if response.status_code == 403:
            return {}
        assert response.ok, response.text
        page = response.json()
        rows |= {row["id"]: _opened(api, row) for row in page["results"]}
    return rows


def _opened(api, row):
    """Without what depends on the server's address or on today's templates."""
    if url := row.pop("file_url", None):
        assert hashlib.sha256(api.get(url).content).hexdigest() == row["file_sha256"]
    if "html" in row:
        assert "Simulated patient" in row.pop("html")
    return row


def read_whole(url, accounts):
    """What each role sees of each list."""
    apis = {role: Api(url).sign_in(account) for role, account in accounts.items()}
    return {role: {path: rows_of(api, path) for path in LISTS} for role, api in apis.items()}
