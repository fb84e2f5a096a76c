"""The store that a release's app left on a phone opens in today's app, and its work is sent."""

import shutil

import pytest
from playwright.sync_api import expect

from harness.phone import phone_on
from harness.servers import Api, Server
from tests.browser.office import ANALYSES, MEASUREMENTS
from tests.compatibility.phone_store import FILE, NAMES, store_of
from tests.compatibility.reading import RELEASES, expected_of

pytestmark = pytest.mark.browser
#: The store of 0.1.0 is made by its own app, in test_released_app.py.
WITH_A_STORE = sorted(path.parent for path in RELEASES.glob(f"*/{FILE}"))


@pytest.mark.parametrize("release", WITH_A_STORE, ids=lambda path: path.name)
def test_it_opens_offline_and_its_unsent_work_arrives(browser, release, tmp_path):
    server = Server(tmp_path, demo=False, env={"PYMEDSERVER_TOKEN_IDLE_DAYS": "36500"})
    shutil.copytree(release / "data", server.data_dir)
    with server:
        ids, unsent, state = store_of(release, server.url)
        with phone_on(browser, server, storage_state=state) as phone:
            phone.wait_until_installed()
            phone.offline()
            phone.unlock()
            phone.has_unsent(unsent)
            phone.sees(NAMES["urgent"])
            phone.open(f"patient/{ids['drafted']}/ask/pressure")
            expect(phone.page.get_by_label("Upper number")).to_have_value("131")
            phone.offline(False)
            phone.sync()

        api = Api(server.url).sign_in(expected_of(release)["accounts"]["clinician"])
        for role, outcome in (("referred", "refer"), ("urgent", "urgent")):
            [visit] = api.list(ANALYSES, patient_ids=ids[role])
            assert api.finished_analysis(visit["id"])["outcome"] == outcome
        rows = api.list(MEASUREMENTS, patient_ids=ids["referred"])
        assert sorted((row["kind"], row["result"]["status"]) for row in rows) == [
            ("pwa", "ok"),
            ("questionnaire", "ok"),
        ]
