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

from harness.phone import PIN, new_name, phone_on
from harness.servers import Api, Server, eventually
from harness.uploads import pulse_csv
from tests.browser.office import MEASUREMENTS, network
from tests.compatibility.reading import RELEASES, expected_of

pytestmark = pytest.mark.browser
RELEASE = RELEASES / "0.1.0"
EXPECTED = expected_of(RELEASE)
APP = json.loads(lzma.decompress((RELEASE / "app.json.xz").read_bytes()))
VERSION = re.search(r"/app/files/(\w+)/", APP["/app/"]["body"])[1]
DEFINITIONS = "**/apis/sync/definitions/*"
#: Leaves out of each reply the keys that the released server did not send.
AS_RELEASED = """async (send) => {
  const reply = await send();
  const added = /^(time_zone|emergency_phone|screened_at|within_days|assessment|carried|visit)$/;
  const isAdded = (key, value) => added.test(key) || (key === "kinds" && value.includes?.("pwa"));
  const body = JSON.parse(await reply.text(), (key, value) => isAdded(key, value) ? undefined : value);
  return Response.json(body, { status: reply.status });
}"""  # noqa: E501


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

    def register(self, name, age="58"):
        self.open("register")
        self.type({"Name": name, "Age in years": age})
        self.page.get_by_label("Female", exact=True).check()
        self.page.get_by_label("The patient agrees").check()
        self.tap("Register")
        expect(self.page.locator("h1")).to_have_text("Patient")
        return re.search(r"patient/([\w-]+)", self.page.url)[1]

    def answer(self, upper, lower):
        self.tap("Questionnaire")
        self.type({"Systolic pressure": upper, "Diastolic pressure": lower})
        self.tap("Save and see the outcome")
        expect(self.page.locator("h1")).to_have_text("Patient")

    def import_pulse(self):
        self.tap("Fingertip pulse")
        with self.page.expect_file_chooser() as choosing:
            self.tap("Use a video or file")
        choosing.value.set_files({"name": "p.csv", "mimeType": "text/csv", "buffer": pulse_csv()})
        expect(self.page.locator("h1")).to_have_text("Patient")

    def update(self):
        self.open("")
        self.page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
        with self.page.expect_navigation():
            self.tap("Update now")

    def screen(self, name):
        """A whole visit with a raised pressure, while the server is out of reach."""
        patient = self.register(name)
        self.answer("164", "98")
        self.sees("Refer to a clinic")
        self.import_pulse()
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
        app.update()
        phone.unlock()
        assert not app.is_running
        app.open(f"patient/{patient}")
        app.sees("Simulated patient 90000003")
    assert_arrived_once(server, phone.page, patient)


def test_work_of_every_sort_opens_whole_offline_and_ends_in_its_outcome(phone, server):
    page, app = phone.page, ReleasedApp(phone.page)
    names = {role: new_name() for role in ("done", "left", "mistyped", "urgent", "drafted")}
    network(phone, AS_RELEASED)
    ids = {"done": app.register(names["done"], "30")}
    app.answer("150", "95")
    app.tap("See the result")
    expect(phone.result_page).to_contain_text("150/95")
    with api_out_of_reach(page):
        ids["left"] = app.register(names["left"], "25")
        app.answer("118", "76")
        app.import_pulse()
        ids["mistyped"] = app.register(names["mistyped"], "25")
        app.answer("171", "70")
        ids["urgent"] = app.register(names["urgent"])
        app.answer("214", "126")
        ids["drafted"] = app.register(names["drafted"])
        app.tap("Questionnaire")
        page.get_by_label("New chest pain").check()
        app.type({"Systolic pressure": "131", "Height": "1.6"})
        phone.has_unsent(10)

        app.update()
        phone.unlock()
        phone.has_unsent(11)  # With the analysis that nobody asked for.
        urgent = page.locator(".rows").first.locator("bdi")
        expect(urgent).to_contain_text([names["drafted"], names["urgent"]])
        phone.open_patient(ids["done"])
        phone.sees("Referral due")
        phone.exam_row("Visit").click()
        expect(phone.result_page).to_contain_text("150/95")
        phone.open_patient(ids["mistyped"])
        phone.exam_row("Visit").click()
        phone.has_outcome("refer")
        phone.tap("Correct a mistake")
        phone.type("Upper number", "117")
        phone.leave_by("Save the correction")
        phone.has_outcome("low")
        phone.open(f"patient/{ids['drafted']}/ask/pressure")
        expect(page.get_by_label("Upper number")).to_have_value("131")
        phone.open(f"patient/{ids['drafted']}/ask/history")
        expect(page.get_by_label("Height")).to_have_value("1.6")
        phone.open(f"patient/{ids['drafted']}/ask/danger")
        expect(page.get_by_label("New chest pain")).to_be_checked()
        phone.leave_by("Yes, save it now")
        phone.has_outcome("urgent")
        phone.reload()
        phone.has_unsent(13)
    phone.sync()

    api = Api(server.url).sign_in(EXPECTED["accounts"]["clinician"])
    theirs = {"patient_ids": ",".join(ids.values())}
    for visit in api.list("diagnostics/view_analyses/", **theirs):
        api.finished_analysis(visit["id"])
    arrived = api.list(MEASUREMENTS, **theirs)[::-1]  # The list has the newest first.
    assert len(arrived) == 7
    assert [row["metadata"]["patient"] for row in arrived[1:3]] == [ids["urgent"], ids["drafted"]]
    (left,) = api.list("diagnostics/view_analyses/", patient_ids=ids["left"])
    assert (left["outcome"], len(left["measurement_ids"])) == ("low", 2)
    referrals = api.list("diagnostics/referrals/", statuses="open", **theirs)
    referred = {row["patient"]: row["urgent"] for row in referrals}
    assert referred == {ids["done"]: False, ids["urgent"]: True, ids["drafted"]: True}
