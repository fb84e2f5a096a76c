"""A phone that still has the app of release 0.1.0, and unsent work, meets today's server."""

import json
import lzma
import re
import shutil
import threading
from contextlib import ExitStack, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from harness.phone import PIN, phone_on
from harness.servers import Api, Server, eventually
from harness.uploads import pulse_csv
from tests.compatibility.reading import RELEASES, expected_of

pytestmark = pytest.mark.browser
RELEASE = RELEASES / "0.1.0"
EXPECTED = expected_of(RELEASE)
APP = json.loads(lzma.decompress((RELEASE / "app.json.xz").read_bytes()))
VERSION = re.search(r"/app/files/(\w+)/", APP["/app/"]["body"])[1]
DEFINITIONS = "**/apis/sync/definitions/*"


class ReleasedFiles(BaseHTTPRequestHandler):
    def do_GET(self):
        if self.path not in APP:
            return self.send_error(404)
        self.send_response(200)
        for name, value in APP[self.path]["headers"].items():
            self.send_header(name, value)
        self.end_headers()
        return self.wfile.write(APP[self.path]["body"].encode("latin1"))


@contextmanager
def released_files():
    with ThreadingHTTPServer(("127.0.0.1", 0), ReleasedFiles) as files:
        threading.Thread(target=files.serve_forever, daemon=True).start()
        try:
            yield SimpleNamespace(
                url=f"http://127.0.0.1:{files.server_port}", port=files.server_port
            )
        finally:
            files.shutdown()


class ReleasedApp:
    """Drives the screens of 0.1.0. They never change, so this shares nothing with today's."""

    def __init__(self, page):
        self.page = page

    def tap(self, name):
        button, link = (self.page.get_by_role(role, name=name) for role in ("button", "link"))
        button.or_(link).first.click()

    def type(self, texts):
        for label, text in texts.items():
            self.page.get_by_label(label, exact=True).fill(text)

    def sees(self, text):
        expect(self.page.get_by_text(text).locator("visible=true").first).to_be_visible()

    def open(self, route):
        self.page.evaluate("route => location.hash = `#/${route}`", route)

    @property
    def is_running(self):
        return VERSION in self.page.locator("script[src]").first.get_attribute("src")

    def sign_in(self, account):
        self.type({"User name": account["username"], "Password": account["password"]})
        self.page.get_by_label("Password").press("Enter")
        self.type({"New PIN": PIN, "New PIN again": PIN})
        self.tap("Save PIN")
        self.sees("New patient")
        self.sync()

    def sync(self):
        self.open("outbox")
        self.tap("Sync now")
        expect(self.page.locator("[aria-busy]")).to_have_count(0)
        self.sees("Last sync")
        expect(self.page.locator(".status")).to_have_text("All sent")

    def screen(self, name):
        """A whole visit with a raised pressure, while the server is out of reach."""
        self.open("register")
        self.type({"Name": name, "Age in years": "58"})
        self.page.get_by_label("Female", exact=True).check()
        self.page.get_by_label("The patient agrees").check()
        self.tap("Register")
        expect(self.page.locator("h1")).to_have_text("Patient")
        patient = re.search(r"patient/([\w-]+)", self.page.url)[1]
        self.tap("Questionnaire")
        self.type({"Systolic pressure": "164", "Diastolic pressure": "98"})
        self.tap("Save and see the outcome")
        self.sees("Refer to a clinic")
        self.tap("Fingertip pulse")
        with self.page.expect_file_chooser() as choosing:
            self.tap("Use a video or file")
        choosing.value.set_files({"name": "p.csv", "mimeType": "text/csv", "buffer": pulse_csv()})
        expect(self.page.locator("h1")).to_have_text("Patient")
        self.tap("Get the result")
        self.tap("Analyse")
        self.sees("The full result will come when there is a network")
        return patient


@contextmanager
def api_out_of_reach(page):
    page.context.route("**/apis/**", lambda route: route.abort())
    yield
    page.context.unroute("**/apis/**")


def assert_arrived_once(server, page, patient):
    api = Api(server.url).sign_in(EXPECTED["accounts"]["clinician"])

    def whole_visits():
        page.evaluate("dispatchEvent(new Event('online'))")
        visits = api.list("diagnostics/view_analyses/", patient_ids=patient, html=False)
        return [v for v in visits if v["outcome"] and len(v["measurement_ids"]) == 2]

    [visit] = eventually(whole_visits, "the phone's visit")
    assert visit["outcome"] == "refer"
    rows = api.list("diagnostics/view_measurements/", patient_ids=patient)
    pulse, answers = sorted(rows, key=lambda row: row["kind"])
    assert api.get(pulse["file_url"]).content == pulse_csv()
    assert answers["data"]["systolic_mmhg"] == 164
    assert [row["result"]["status"] for row in rows] == ["ok", "ok"]
    assert len(api.list("diagnostics/referrals/", patient_ids=patient, statuses="open")) == 1


@pytest.fixture
def server(tmp_path):
    """Not started yet."""
    server = Server(tmp_path, demo=False)
    shutil.copytree(RELEASE / "data", server.data_dir)
    return server


@pytest.fixture
def phone(browser, server):
    """Signed in, and holding the released app with the released definitions."""
    with ExitStack() as stack:
        with released_files() as files:
            phone = stack.enter_context(phone_on(browser, files))
            eventually(lambda: phone.page.evaluate("!!navigator.serviceWorker.controller"))
        server.port = files.port
        stack.enter_context(server)
        kept = APP["/apis/sync/definitions/"]
        answer = {"headers": kept["headers"], "body": kept["body"].encode("latin1")}
        phone.page.context.route(DEFINITIONS, lambda route: route.fulfill(**answer))
        ReleasedApp(phone.page).sign_in(EXPECTED["accounts"]["health_worker"])
        phone.page.context.unroute(DEFINITIONS)
        yield phone


def test_it_syncs_and_goes_on_screening_before_it_updates(phone, server):
    app = ReleasedApp(phone.page)
    # The second visit is judged offline with the definitions of today's server.
    for name in ("Simulated patient 70000001", "Simulated patient 80000002"):
        with api_out_of_reach(phone.page):
            patient = app.screen(name)
        with phone.page.expect_response(DEFINITIONS):
            app.sync()
        assert_arrived_once(server, phone.page, patient)
        app.sync()
        app.open(f"patient/{patient}")
        expect(phone.page.locator(".rows a", has_text="Fingertip").first).to_contain_text(
            "Analysed"
        )
    assert app.is_running


def test_its_unsent_work_is_sent_after_it_updates(phone, server):
    app = ReleasedApp(phone.page)
    with api_out_of_reach(phone.page):
        patient = app.screen("Simulated patient 90000003")
        app.open("")
        phone.page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
        with phone.page.expect_navigation():
            app.tap("Update now")
        phone.unlock()
        assert not app.is_running
        app.open(f"patient/{patient}")
        app.sees("Simulated patient 90000003")
    assert_arrived_once(server, phone.page, patient)
