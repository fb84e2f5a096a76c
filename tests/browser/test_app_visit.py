"""Whole visits on the phone, with Chromium's fake camera and microphone and a simulated box."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from harness.chromium import assert_accessible
from harness.phone import (
    PROBE_BOX,
    fingertip_video,
    launch_with_camera,
    new_name,
    phone_on,
    probe_lines,
    write_video,
)
from harness.support import ROOT

pytestmark = pytest.mark.browser
RATE_BPM = 72
EXAMPLES = ROOT / "examples"


@pytest.fixture(scope="module")
def browser(playwright, tmp_path_factory):
    video = fingertip_video(tmp_path_factory.mktemp("camera") / "finger.y4m", RATE_BPM)
    sound = f"--use-file-for-fake-audio-capture={EXAMPLES / 'heart-sound.wav'}"
    with launch_with_camera(playwright, video, sound) as chromium:
        yield chromium


@pytest.fixture
def phone(browser, server):
    with phone_on(browser, server) as new:
        yield new.sign_in()


def measurements(server, patient):
    rows = server.api("clinician").list("diagnostics/view_measurements/", patient_ids=patient)
    assert len(rows) == len({row["kind"] for row in rows}), "Something was stored twice."
    return {row["kind"]: row for row in rows}


def test_a_whole_screening_with_no_network(phone, server):
    page, name = phone.page, new_name()
    with page.expect_request("**/users/studies/") as asking:
        phone.sync()
    token = asking.value.headers["authorization"].removeprefix("Token ")
    phone.offline()
    phone.reload()
    assert_accessible(page)
    patient = phone.register(name, age="५८")

    phone.tap("Questionnaire")
    for label, text in {"Systolic pressure": "१६४", "Height": "158", "Weight": "64"}.items():
        phone.type(label, text)
    page.get_by_role("group", name="Smokes now").get_by_label("Yes").check()
    phone.type("Diastolic pressure", "980")
    phone.tap("Save and see the outcome")
    phone.sees("Enter a number from 20 to 200.")
    assert_accessible(page)
    phone.reload()
    expect(page.get_by_label("Systolic pressure")).to_have_value("१६४")
    phone.type("Diastolic pressure", "98")
    phone.tap("Save and see the outcome")
    phone.sees("Refer to a clinic")
    chart = page.get_by_role("row").filter(has_text="as on the chart").locator("td").inner_text()
    expect(phone.exam_row("Fingertip pulse")).to_contain_text("To do")
    assert_accessible(page)

    phone.tap("Fingertip pulse")
    phone.sees("Lay a fingertip")
    assert_accessible(page)
    phone.tap("Start the camera")
    phone.sees("This camera has no light")
    phone.sees(re.compile(r"Recording: \d+ s left"))
    expect(page.locator(".rate b")).to_have_text(re.compile(r"^(69|7[0-5])$"))
    expect(phone.exam_row("Fingertip pulse")).to_contain_text("Done on this phone")

    page.evaluate(PROBE_BOX, [probe_lines(heart_rate_bpm=RATE_BPM, ptt_ear_toe_ms=170), False])
    phone.tap("Pulse wave velocity")
    expect(page.get_by_label("Height")).to_have_value("158")
    assert_accessible(page)
    phone.tap("Connect the probes")
    expect(phone.exam_row("Pulse wave velocity")).to_contain_text("Done on this phone")
    assert [call[0] for call in page.evaluate("box.calls")] == ["open", "close"]
    phone.tap("Get the result")
    phone.tap("Analyse")
    phone.sees("The full result will come when there is a network")

    phone.reload()
    phone.has_unsent(6)  # The patient, three measurements, and two analyses.
    kept = "".join(phone.stored().values())
    assert patient in kept
    assert not [secret for secret in (name, "systolic", "time,red", token) if secret in kept]
    assert not measurements(server, patient)

    phone.offline(False)
    phone.has_unsent(0)
    pulse = phone.result_page.locator(".measurement", has_text="Fingertip pulse")
    rate = pulse.locator(".tiles div", has_text="Heart rate").locator("b").inner_text()
    assert float(rate) == pytest.approx(RATE_BPM, abs=2)
    expect(phone.result_page).to_contain_text(f"10-year risk: {chart}")
    assert len(page.evaluate("posted")) == 6
    stored = measurements(server, patient)
    assert stored["pwv"]["result"]["values"]["ptt_ear_toe_ms"] == pytest.approx(170, abs=4)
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
    for title in ("Questionnaire", "Fingertip pulse", "Pulse wave velocity"):
        expect(phone.exam_row(title)).to_contain_text("Analysed")
    phone.tap("Back")
    phone.sees("Open referrals")
    page.get_by_role("searchbox").fill(name)
    phone.tap(name)
    phone.sees("Referral due")


def test_a_camera_that_sees_no_finger_never_starts_recording(playwright, server, tmp_path):
    """A room, then a red cloth with folds, each under a light that beats like a pulse."""
    squares = np.kron(np.random.default_rng(0).uniform(0.3, 1, (15, 20, 1)), np.ones((8, 8, 1)))
    light = 1 + 0.02 * np.sin(2 * np.pi * 1.2 * np.arange(150) / 30)
    frames = [
        squares * colour * level for colour in ([150, 150, 140], [210, 40, 20]) for level in light
    ]
    video = write_video(tmp_path / "room.y4m", frames)
    with launch_with_camera(playwright, video) as browser, phone_on(browser, server) as phone:
        phone.sign_in().register()
        phone.tap("Fingertip pulse")
        phone.tap("Start the camera")
        phone.sees("Cover the lens")
        said = phone.page.evaluate("""async () => {
          const [video, said] = [document.querySelector("video"), new Set()];
          while (video.currentTime < 11) {
            await new Promise((resolve) => video.requestVideoFrameCallback(resolve));
            for (const part of document.querySelectorAll(".advice, .rate b, .left")) {
              said.add(part.textContent);
            }
          }
          window.track = video.srcObject.getTracks()[0];
          return [...said];
        }""")
        assert said == ["Cover the lens with a fingertip", "–", "Recording starts by itself."]
        assert_accessible(phone.page)
        phone.tap("Back")
        expect(phone.exam_row("Fingertip pulse")).to_contain_text("To do")
        assert phone.page.evaluate("track.readyState") == "ended"


def test_heart_sounds_are_recorded_unprocessed_and_an_ecg_is_imported(phone, server):
    patient = phone.register()
    phone.import_file(patient, "ecg", EXAMPLES / "ecg.csv")
    phone.tap("Heart sounds")
    phone.tap("Start recording")
    phone.sees("Listen before you save")
    assert_accessible(phone.page)
    phone.page.get_by_role("button", name="Save").click()
    for title in ("ECG", "Heart sounds"):
        expect(phone.exam_row(title)).to_contain_text("Analysed")
    sound = measurements(server, patient)["heart_sound"]
    microphone = sound["metadata"]["device"]["microphone"]
    processing = ("echoCancellation", "noiseSuppression", "autoGainControl")
    assert [microphone[name] for name in processing] == [False] * 3
    assert len(server.api("clinician").get(sound["file_url"]).content) == 44 + 15 * 8000 * 2


def test_probes_by_webusb_with_tape_measurements_and_a_bad_take_caught(phone, server):
    page, patient = phone.page, phone.register()
    lines = probe_lines().splitlines(keepends=True)
    slipped = [re.sub(r",\d+,\d+\r", ",0,0\r", line) for line in lines[3500:]]
    page.evaluate(PROBE_BOX, ["".join(lines[:3500] + slipped), True])
    phone.tap("Pulse wave velocity")
    phone.tap("Connect the probes")
    phone.sees("Give the height, or the tape measurements.")
    page.get_by_text("Tape measurements", exact=True).click()
    tapes = {"Ear to": 10, "to shoulder": 18, "to elbow": 30, "to fingertip": 44}
    for label, length_cm in tapes.items():
        page.get_by_role("textbox", name=label).fill(str(length_cm))
    phone.tap("Connect the probes")
    phone.sees("Please record this again")
    calls = page.evaluate("box.calls")
    assert [given for name, given in calls if name == "claimInterface"] == [0, 1]
    assert [given["request"] for name, given in calls if name == "controlTransferOut"] == [32, 34]

    page.evaluate(PROBE_BOX, ["".join(lines), True])
    phone.tap("Record again")
    expect(phone.exam_row("Pulse wave velocity")).to_contain_text("Analysed")
    values = measurements(server, patient)["pwv"]["result"]["values"]
    assert values["pwv_ear_finger_m_s"] == pytest.approx(0.82 / 0.070, rel=0.05)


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
    phone.tap("Questionnaire")
    page.get_by_label("None of these").check()
    page.get_by_label("New chest pain").check()
    expect(page.get_by_role("alert").first).to_contain_text("Urgent: get care today")
    page.get_by_text("Blood tests").click()
    page.get_by_label("Unit of Fasting glucose").select_option(label="mg/dL")
    phone.type("Fasting glucose", "110")
    page.get_by_label("Unit of Total cholesterol").select_option(label="mmol/L")
    phone.type("Total cholesterol", "5,2")
    page.get_by_role("group", name="Known diabetes").get_by_label("Don't know").check()
    phone.tap("Save and see the outcome")
    expect(page.locator(".outcome h2")).to_have_text("Urgent: get care today")
    expect(page.get_by_text("Next:")).to_have_count(0)
    phone.offline(False)
    phone.sees("Urgent referral")
    assert measurements(server, patient)["questionnaire"]["data"] == {
        "symptoms": ["chest_pain"],
        "fasting_glucose_mg_dl": 110,
        "total_cholesterol_mmol_l": 5.2,
    }


def test_a_kind_that_the_app_has_never_heard_of_gets_a_form_and_file_import(phone):
    field = {"name": "puffs", "label": "Puffs", "type": "number", "low": 1, "high": 5}
    kind = {"name": "breath", "title": "Breath test", "accept": ".csv", "fields": [field]}
    phone.page.evaluate(
        """(kind) => { window.network = async (send, url, options) => {
          if (url.includes("/breath/")) window.form = options.body;
          if (!url.includes("definitions")) return send();
          const known = await (await send()).json();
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
    assert phone.page.evaluate("[form.get('data'), form.get('file').name]") == [
        '{"puffs":3}',
        "pulse.csv",
    ]


def test_a_full_phone_says_so_and_keeps_the_answers(phone):
    page = phone.page
    phone.register()
    phone.tap("Questionnaire")
    phone.type("Height", "171")
    phone.has_unsent(0)
    page.evaluate("""() => { IDBObjectStore.prototype.put = () => {
      throw new DOMException("", "QuotaExceededError") } }""")
    phone.tap("Save and see the outcome")
    phone.sees("The phone is full, so this was not saved.")
    phone.reload()
    phone.errors.clear()
    expect(page.get_by_label("Height")).to_have_value("171")
    phone.tap("Clear them")
    expect(page.get_by_label("Height")).to_have_value("")
