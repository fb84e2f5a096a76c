"""Whole visits on the phone, with Chromium's fake camera."""

import re
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from harness.chromium import assert_accessible
from harness.phone import fingertip_video, launch_with_camera, new_name, phone_on
from harness.servers import eventually
from harness.support import ROOT

pytestmark = pytest.mark.browser
RATE_BPM = 72
EXAMPLES = ROOT / "examples"


@pytest.fixture(scope="module")
def browser(playwright, tmp_path_factory):
    video = fingertip_video(tmp_path_factory.mktemp("camera") / "finger.y4m", RATE_BPM)
    with launch_with_camera(playwright, video) as chromium:
        yield chromium


@pytest.fixture
def phone(browser, server):
    with phone_on(browser, server) as new:
        yield new.sign_in()


def measurements(server, patient):
    """The recordings by kind, and the questionnaires' answers together."""
    rows = server.api("clinician").list("diagnostics/view_measurements/", patient_ids=patient)
    recordings = [row for row in rows if row["kind"] != "questionnaire"]
    answers = [answer for row in rows for answer in row["data"].items()]
    assert len(recordings) == len({row["kind"] for row in recordings}), "A take was stored twice."
    assert len(answers) == len(dict(answers)), "An answer was stored twice."
    return {row["kind"]: row for row in recordings} | ({"answers": dict(answers)} if rows else {})


def patient_in(page):
    return re.search(r"patient/([\w-]+)", page.url)[1]


def test_a_whole_screening_with_no_network(phone, server):
    page, name = phone.page, new_name()
    with page.expect_request("**/users/studies/") as asking:
        phone.sync()
    token = asking.value.headers["authorization"].removeprefix("Token ")
    phone.offline()
    phone.reload()
    assert_accessible(page)
    phone.fill_in_patient(name, age="५८")
    phone.shows("Danger signs")
    patient = patient_in(page)
    assert_accessible(page)
    phone.tap("None of these")

    phone.type_pressure("१६४", "980")
    phone.tap("Next")
    phone.sees("Enter a number from 20 to 200.")
    assert_accessible(page)
    phone.reload()
    expect(page.get_by_label("Upper number")).to_have_value("१६४")
    phone.type("Lower number", "98")
    phone.tap("Next")

    phone.sees("Let the patient sit for five minutes")
    phone.question("Known diabetes").get_by_label("No", exact=True).check()
    phone.question("Smokes now").get_by_label("Yes").check()
    phone.type("Height", "158")
    phone.type("Weight", "64")
    assert_accessible(page)
    phone.reload()
    phone.tap("Next")

    phone.sees("Lay a fingertip")
    assert_accessible(page)
    phone.tap("Start the camera")
    phone.shows("Second reading")
    phone.sees(re.compile(r"Time left: [0-4]:\d\d"))
    phone.type_pressure("158", "96")
    phone.tap("Next")
    phone.has_outcome("refer")
    phone.sees("It will be sent when there is a network")
    risk = page.locator(".slip li", has_text="risk of heart attack or stroke:")
    chart = risk.inner_text().rpartition(" ")[2]
    expect(phone.exam_row("Fingertip pulse")).to_contain_text("Done on this phone")
    assert_accessible(page)
    offline_slip = page.locator(".outcome").inner_text()

    phone.reload()
    phone.has_unsent(6)  # The patient, four steps of questions, and the pulse.
    kept = "".join(phone.stored().values())
    assert patient in kept
    assert not [secret for secret in (name, "systolic", "time,red", token) if secret in kept]
    assert not measurements(server, patient)

    phone.offline(False)
    phone.has_unsent(0)
    phone.sees("Full report")
    assert page.locator(".outcome").inner_text() == offline_slip
    phone.tap("Full report")
    pulse = phone.result_page.locator(".measurement", has_text="Fingertip pulse")
    rate = pulse.locator(".tiles div", has_text="Heart rate").locator("b").inner_text()
    assert float(rate) == pytest.approx(RATE_BPM, abs=2)
    expect(phone.result_page).to_contain_text(f"10-year risk: {chart}")
    assert len(page.evaluate("posted")) == 6
    stored = measurements(server, patient)
    # Nothing that the worker left alone has become a "no".
    assert stored["answers"] == {
        "symptoms": [],
        "systolic_mmhg": 164,
        "diastolic_mmhg": 98,
        "systolic_2_mmhg": 158,
        "diastolic_2_mmhg": 96,
        "diabetes": False,
        "smoker": True,
        "height_cm": 158,
        "weight_kg": 64,
    }
    assert stored["pwa"]["metadata"]["device"]["camera"]["frameRate"] == 30
    means = server.api("clinician").get(stored["pwa"]["file_url"]).text
    assert means.startswith("time,red,green,blue\n")
    assert len(means) < 60_000

    phone.offline()
    phone.reload()
    expect(phone.result_page.locator("h1")).to_have_css("background-color", "rgb(179, 74, 0)")
    page.evaluate("void (frames[0].print = () => (window.printed = true))")
    phone.tap("Print")
    assert page.evaluate("window.printed")
    assert_accessible(page)
    phone.tap("Back")
    expect(phone.exam_row("Fingertip pulse")).to_contain_text("Analysed")
    phone.tap("Next patient")
    phone.sees("Open referrals")
    page.get_by_role("searchbox").fill(name)
    phone.tap(name)
    phone.sees("Referral due")
    assert_accessible(page)


class Thumb:
    """Counts every tap that the page receives, those that only move to a box too."""

    def __init__(self, phone):
        self.page = phone.page
        self.page.evaluate("window.taps = 0; addEventListener('pointerdown', () => taps++, true)")

    def type(self, label, text):
        box = self.page.get_by_label(label, exact=True)
        if not box.evaluate("box => box === document.activeElement"):
            box.click()
        self.page.keyboard.type(text)

    @property
    def taps(self):
        return self.page.evaluate("taps")


def test_a_new_patient_takes_at_most_20_taps_and_a_return_visit_8(phone, server):
    page, name, thumb = phone.page, new_name(), Thumb(phone)
    phone.tap("New patient")
    thumb.type("Name", name)
    page.get_by_label("Female").check()
    thumb.type("Age in years", "44")
    thumb.type("Phone", "98765")
    page.get_by_label("Simulated village 1").check()
    page.get_by_label("The patient agrees").check()
    phone.tap("Register")
    phone.tap("None of these")
    thumb.type("Upper number", "118")
    thumb.type("Lower number", "76")
    patient = patient_in(page)
    phone.tap("Next")
    phone.question("Pregnant").get_by_label("No", exact=True).check()
    for _ in range(3):
        phone.tap("No to all of these")
    page.get_by_label("Walks or does light work").check()
    thumb.type("Height", "160")
    thumb.type("Weight", "58")
    phone.tap("Next")
    phone.tap("Start the camera")
    phone.shows("Result")
    phone.has_outcome("low")
    assert thumb.taps <= 20
    phone.has_unsent(0)
    first = measurements(server, patient)
    assert "pwa" in first
    assert (first["answers"]["activity_level"], first["answers"]["smoker"]) == (0.5, False)

    phone.open("")
    phone.offline()
    phone.restart_at(datetime.now(UTC) + timedelta(days=30))
    thumb = Thumb(phone)
    thumb.type("Find by name, phone or village", name)
    phone.tap(name)
    phone.tap("Start a visit")
    phone.tap("None of these")
    thumb.type("Upper number", "121")
    thumb.type("Lower number", "78")
    phone.tap("Next")
    thumb.type("Weight", "59")
    phone.tap("Yes, still true")
    phone.shows("Fingertip pulse")
    phone.tap("Skip")
    phone.shows("Result")
    phone.has_outcome("low")
    phone.sees("10-year risk")
    assert thumb.taps <= 8


def test_an_ecg_is_imported_and_probes_use_the_height_that_the_visit_holds(phone, server):
    patient = phone.register()
    phone.tap("History and tests")
    phone.type("Height", "158")
    phone.leave_by("Next")
    phone.import_file(patient, "ecg", EXAMPLES / "ecg.csv")
    phone.import_file(patient, "pwv", EXAMPLES / "probes.csv")
    for title in ("ECG", "Pulse wave velocity"):
        expect(phone.exam_row(title)).to_contain_text("Analysed")
    assert "pwv_ear_toe_m_s" in measurements(server, patient)["pwv"]["result"]["values"]


def test_with_no_camera_a_file_is_offered_and_a_large_one_arrives_whole(phone, server, tmp_path):
    patient = phone.register()
    phone.page.evaluate("""() => { navigator.mediaDevices.getUserMedia = async () => {
      throw new DOMException("", "NotAllowedError") } }""")
    phone.tap("Fingertip pulse")
    phone.tap("Start the camera")
    phone.sees("The camera is not allowed")
    file = tmp_path / 'नाड़ी "1".csv'
    for size, objection in ((0, "This file is empty."), (26 << 20, "the limit is 25 MB")):
        file.write_bytes(bytes(size))
        phone.choose_file(patient, "pwa", file)
        phone.sees(objection)
    # Padded, to span several of the store's chunks.
    file.write_bytes((EXAMPLES / "pulse.csv").read_bytes().replace(b"\n", b" " * 10_000 + b"\n"))
    phone.import_file(patient, "pwa", file)
    phone.has_unsent(0)
    url = measurements(server, patient)["pwa"]["file_url"]
    assert server.api("clinician").get(url).content == file.read_bytes()


def test_an_urgent_answer_shows_at_once_and_reaches_the_clinicians_unasked(phone, server):
    page, patient = phone.page, phone.register()
    phone.offline()
    phone.tap("History and tests")
    page.get_by_text("Blood tests").click()
    page.get_by_label("Unit of Fasting glucose").select_option(label="mg/dL")
    phone.type("Fasting glucose", "410")
    expect(page.locator(".alarm")).to_contain_text("Urgent: get care today")
    page.get_by_label("Unit of Total cholesterol").select_option(label="mmol/L")
    phone.type("Total cholesterol", "5,2")
    phone.question("Known diabetes").get_by_label("Don't know").check()
    phone.tap("Next")
    expect(page.locator(".outcome h2")).to_have_text("Urgent: get care today")
    phone.open_patient(patient)
    expect(page.get_by_text("Continue the visit")).to_have_count(0)
    phone.offline(False)
    phone.sees("Urgent referral")
    assert measurements(server, patient)["answers"] == {
        "fasting_glucose_mg_dl": 410,
        "total_cholesterol_mmol_l": 5.2,
    }


def test_a_kind_that_the_app_has_never_heard_of_gets_a_form_and_file_import(phone):
    field = {"name": "puffs", "label": "Puffs", "type": "number", "low": 1, "high": 5}
    kind = {"name": "breath", "title": "Breath test", "accept": ".csv", "fields": [field]}
    phone.page.evaluate(
        """(kind) => { window.network = async (send, url, options) => {
          window.sent ??= options?.sent?.items?.find(({ path }) => path.includes("/breath/"));
          if (!/definitions|studies/.test(url)) return send();
          const known = await (await send()).json();
          for (const study of known.results ?? []) study.kinds?.push(kind.name);
          if (known.results) return Response.json(known);
          return Response.json({ ...known, kinds: [...known.kinds, kind] });
        } }""",
        kind,
    )
    phone.sync()
    patient = phone.register()
    phone.tap("Breath test")
    phone.type("Puffs", "9")
    phone.tap("Choose a file")
    phone.sees("Enter a number from 1 to 5.")
    phone.type("Puffs", "3")
    phone.import_file(patient, "breath", EXAMPLES / "pulse.csv")
    phone.sync(unsent=1)  # This server has no such route.
    assert phone.page.evaluate("[sent.body.data, sent.file.name]") == [{"puffs": 3}, "pulse.csv"]


def test_a_full_phone_says_so_and_keeps_the_answers(phone):
    page, patient = phone.page, phone.register()
    phone.tap("History and tests")
    phone.type("Height", "171")
    eventually(lambda: any(f"drafts/{patient}/" in key for key in phone.stored()), "the draft")
    phone.has_unsent(0)
    page.evaluate("""() => { IDBObjectStore.prototype.put = () => {
      throw new DOMException("", "QuotaExceededError") } }""")
    phone.tap("Next")
    phone.sees("The phone is full, so this was not saved.")
    phone.reload()
    phone.errors.clear()
    expect(page.get_by_label("Height")).to_have_value("171")
    phone.tap("Clear them")
    expect(page.get_by_label("Height")).to_have_value("")
