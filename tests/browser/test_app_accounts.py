"""Signing in, the PIN, patients' own results, Hindi, installing and updating."""

import re
import shutil

import pytest
from playwright.sync_api import expect

from harness.chromium import WHOLE_BROWSERS, assert_accessible
from harness.phone import PIN, first_load_bytes, new_name, phone_on
from harness.servers import Server
from harness.support import ROOT, program

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def server(demo_folder):
    """With a copy of the app to update. Python finds it first, in the server's own folder."""
    folder = demo_folder()
    shutil.copytree(ROOT / "client", folder / "client")
    with Server(folder) as running:
        yield running


@pytest.fixture
def phone(browser, server):
    with phone_on(browser, server) as new:
        yield new


def pairing_url(server):
    admin, worker = server.api("admin"), server.studies[0]["accounts"]["health_worker"]
    members = admin.list("users/members/")
    (member,) = [m for m in members if m["user"]["username"] == worker["username"]]
    return admin.ok(f"users/members/{member['id']}/pairing/")["url"]


def test_a_qr_code_signs_in_once_and_a_forgotten_pin_destroys_nothing(phone, server):
    page, url = phone.page, pairing_url(server)
    page.goto(url)
    phone.choose_pin("12")
    phone.sees("Use 4 to 12 digits.")
    assert "pair" not in page.url
    assert_accessible(page)
    phone.choose_pin()
    phone.sees("New patient")
    phone.wait_until_installed()
    phone.offline()
    name = new_name()
    phone.register(name)
    page.reload()
    phone.offline(False)
    page.goto(url)
    phone.sees("This code has expired or was used.")

    page.goto(pairing_url(server))
    phone.tap("I forgot my PIN")
    phone.sees("Unsent items: 1. They stay locked")
    phone.tap("Start afresh")
    phone.choose_pin("9999")
    phone.has_unsent(0)
    page.reload()
    phone.tap("1 unsent")
    phone.unlock()
    phone.sync()
    assert server.api("admin").search(server.studies[0]["id"], name)


def test_a_qr_code_is_scanned_in_the_app_where_the_browser_can(phone, server):
    phone.page.add_init_script(f"""
      window.BarcodeDetector = class {{
        detect = async () => [{{ rawValue: "a shop's code" }}, {{ rawValue: "{pairing_url(server)}" }}];
      }};
      navigator.mediaDevices.getUserMedia = async () => {{
        const canvas = document.createElement("canvas");
        setInterval(() => canvas.getContext("2d").fillRect(0, 0, 9, 9), 30);
        return (window.stream = canvas.captureStream());
      }};""")  # noqa: E501
    phone.page.reload()
    phone.tap("Scan a QR code")
    phone.shows("Choose a PIN")
    assert not phone.page.evaluate("stream.active")


def test_wrong_pins_are_slowed_and_the_password_recovers_unsent_work(phone, server):
    account = server.studies[0]["accounts"]["health_worker"]
    phone.give_password(account | {"password": "wrong"})
    phone.sees("The user name or password is wrong.")
    assert_accessible(phone.page)
    phone.sign_in().offline()
    name = new_name()
    phone.register(name)
    phone.page.reload()
    for guess in range(5):
        phone.unlock(f"000{guess}")
        expect(phone.page.get_by_label("PIN")).to_have_value("")
    phone.page.reload()
    phone.sees(re.compile(r"Wait \d+ s"))
    expect(phone.page.get_by_role("button", name="Unlock")).to_be_disabled()
    phone.offline(False)
    phone.tap("I forgot my PIN")
    phone.tap("Sign in")
    phone.give_password(account)
    phone.choose_pin("1357")
    phone.has_unsent(0)
    assert server.api("admin").search(server.studies[0]["id"], name)


def test_an_idle_app_locks_and_signing_out_leaves_nothing(phone):
    phone.sign_in()
    phone.page.clock.set_system_time(phone.page.evaluate("Date.now() / 1000 + 16 * 60"))
    phone.page.keyboard.press("Tab")
    phone.unlock(PIN)
    phone.tap("Menu")
    phone.tap("Remove from this phone")
    phone.page.get_by_role("dialog").get_by_role("button", name="Remove").click()
    phone.sees("New here?")
    assert not phone.stored()


def test_new_staff_ask_to_join_and_then_pick_a_study(phone, server):
    phone.tap("Make an account")
    phone.type("Your name", "Simulated worker")
    phone.give_password({"username": "सुनीता", "password": "pomegranate-41"})
    phone.choose_pin()
    phone.sees("You are in no study yet")
    phone.page.get_by_text("Join a study").click()
    admins = [server.api("admin", study) for study in (0, 1)]
    for admin in admins:
        (study,) = admin.list("users/studies/")
        phone.type("Join code", study["join_code"])
        phone.tap("Ask to join")
        phone.sees(f"You have asked to join {study['name']}")
    assert_accessible(phone.page)
    for admin in admins:
        for asked in admin.list("users/join_requests/"):
            admin.ok(f"users/join_requests/{asked['id']}/approve/")
    phone.tap("Check again")
    phone.tap(study["name"])
    phone.shows(study["name"])
    phone.sync()
    phone.sees(f"Patients ({len(admin.list('users/patients/', limit=200))})")


def test_a_patient_sees_only_their_own_results_in_either_language(phone, server):
    page, own = phone.page, server.api("patient").list("diagnostics/view_analyses/", html=False)
    phone.sign_in("patient")
    expect(page.locator(".rows li")).to_have_count(len(own))
    assert_accessible(page)
    phone.offline()
    page.locator(".rows a").first.click()
    expect(phone.result_page).to_contain_text("What to do next")
    phone.offline(False)
    others = server.api("admin").list("diagnostics/view_analyses/", html=False)
    other = next(row for row in others if row["patient"] != own[0]["patient"])
    phone.open(f"result/{other['id']}")
    expect(page.locator("iframe")).to_have_count(0)
    phone.open(f"patient/{other['patient']}")
    phone.shows("My results")
    phone.tap("Menu")
    page.get_by_label("हिन्दी").check()
    phone.tap("पीछे")
    phone.shows("मेरे नतीजे")
    page.locator(".rows a").first.click()
    expect(page.frame_locator("iframe").locator("html")).to_have_attribute("lang", "hi")


def test_a_phone_set_to_hindi_gives_urgent_advice_in_hindi_offline(browser, server):
    with phone_on(browser, server, locale="hi-IN") as phone:
        page = phone.page
        phone.shows("दिल की जाँच")
        page.get_by_label("English").check()
        phone.sign_in().offline()
        patient = phone.register("नमूना मरीज़")
        phone.answer(patient, "200", "130")
        phone.open("settings")
        page.get_by_label("हिन्दी").check()
        phone.shows("मेन्यू")
        steps = [f"patient/{patient}/ask/{step}" for step in ("danger", "pressure", "history")]
        for route in ("register", *steps, f"patient/{patient}"):
            heading = page.locator("h1").element_handle()
            phone.open(route)
            heading.wait_for_element_state("hidden")
            # The names of the demo's places are the study's own text.
            shown = re.sub(r"Simulated (district|clinic|village)", "", page.inner_text("main"))
            words = set(re.findall("[A-Za-z]{3,}", shown))
            assert words <= {"mmHg", "bpm", "ECG", "WHO", "BMI"}
            assert page.evaluate("document.documentElement.scrollWidth") == 360
        expect(page.locator(".outcome.urgent")).to_be_visible()


def test_the_app_is_installable_and_small(playwright, server, tmp_path):
    options = {"executable_path": program(*WHOLE_BROWSERS)}
    with playwright.chromium.launch_persistent_context(tmp_path, **options) as context:
        page = context.new_page()
        page.goto(f"{server.url}/app/")
        page.evaluate("navigator.serviceWorker.ready.then(() => {})")
        checked = context.new_cdp_session(page).send("Page.getInstallabilityErrors")
        assert checked["installabilityErrors"] == []
    assert first_load_bytes(server.url) <= 200_000


def test_an_update_waits_to_be_asked_and_loses_nothing(phone, server):
    phone.sign_in()
    server.stop()
    patient = phone.register()
    phone.import_file(patient, "pwa", ROOT / "examples" / "pulse.csv")
    phone.tap("History and tests")
    phone.type("Height", "163")
    phone.open("")
    main = server.folder / "client" / "static" / "app" / "main.js"
    main.write_text(f"window.isNew = true;\n{main.read_text()}")
    phone.page.context.route("**/apis/**", lambda route: route.abort())
    server.start()
    phone.page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    phone.tap("Update now")
    phone.unlock()
    assert phone.page.evaluate("window.isNew")
    phone.has_unsent(2)
    phone.page.context.unroute("**/apis/**")
    phone.sync()
    phone.open(f"patient/{patient}")
    expect(phone.exam_row("Fingertip pulse")).to_contain_text("Analysed")
    phone.tap("History and tests")
    expect(phone.page.get_by_label("Height")).to_have_value("163")
