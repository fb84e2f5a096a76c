"""Pages and API calls on PostgreSQL, with 100,000 measurements against the same with 10,000.

Needs TEST_POSTGRES_URL. Times are by the wall clock, since most of the work that could grow is
the database's. Both servers run at once and take turns, so a busy machine slows them alike.
"""

import os
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from benchmarks.speed import Measured, print_table, side_by_side
from benchmarks.speed._population import populate
from harness.servers import Api, Server, eventually, scratch_database
from harness.uploads import pulse_csv, upload_body, upload_path

SMALL, LARGE = 10_000, 100_000
ROUNDS = 21


def _open(browser: Api, url: str) -> None:
    response = browser.get(url, allow_redirects=False)
    assert response.status_code == 200, (url, response.status_code)


def _requests(stack: ExitStack, postgres: str, measurements: int) -> dict[str, Callable[[], None]]:
    env = {"DATABASE_URL": stack.enter_context(scratch_database(postgres))}
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    server = stack.enter_context(Server(folder, env=env))
    api, study = server.api("clinician"), server.studies[0]
    eventually(lambda: not api.list("diagnostics/view_results/", statuses="pending"))
    # The same demo patient in both: three visits, with every trend but severity.
    patient = server.api("patient").list("users/patients/")[0]["id"]
    populate(server.env, study["id"], measurements)
    browser, sign_in = Api(server.url), f"{server.url}/sign-in/"
    token = browser.get(sign_in).cookies["csrftoken"]
    browser.post(sign_in, data=study["accounts"]["clinician"] | {"csrfmiddlewaretoken": token})
    paths = {
        "Worklist": f"studies/{study['id']}/",
        "Worklist, 50 overdue referrals": f"studies/{study['id']}/?group=overdue",
        "Worklist, 50 retakes": f"studies/{study['id']}/?group=retakes",
        "Patient page": f"patients/{patient}/",
    }
    pages = {name: partial(_open, browser, f"{server.url}/{path}") for name, path in paths.items()}
    return pages | _api_calls(api, study["id"], patient)


def _api_calls(api: Api, study: str, patient: str) -> dict[str, Callable[[], None]]:
    # A cursor from which a whole page of the filled rows follows.
    cursor = ""
    for _ in range(3):
        cursor = api.get("sync/pull/", params={"study": study, "cursor": cursor}).json()["cursor"]
    paths = {
        "List of patients": "users/patients/",
        "List of measurements": "diagnostics/view_measurements/",
        "The same, of one patient": f"diagnostics/view_measurements/?patient_ids={patient}",
        "List of analyses": "diagnostics/view_analyses/?html=false",
        "Sync pull, 200 rows": f"sync/pull/?study={study}&cursor={cursor}",
    }

    def upload() -> None:
        api.ok(upload_path("pwa"), upload_body(study, patient, content=pulse_csv()))

    return {name: partial(_open, api, path) for name, path in paths.items()} | {"Upload": upload}


def main() -> None:
    if not (postgres := os.environ.get("TEST_POSTGRES_URL")):
        print("Skipped: set TEST_POSTGRES_URL.")
        return
    rows = []
    with ExitStack() as stack:
        small, large = (_requests(stack, postgres, size) for size in (SMALL, LARGE))
        for name in small:
            jobs = {"small": small[name], "large": large[name]}
            seconds = side_by_side(jobs, rounds=ROUNDS, clock=time.perf_counter)
            ratio = seconds["large"] / seconds["small"]
            rows += [
                Measured(name, f"with {SMALL:,}", 1000 * seconds["small"], "ms", digits=0),
                Measured(name, f"with {LARGE:,}, against that", ratio, "times"),
            ]
    print_table(rows)
