"""The stethoscope and the probe box on the phone's screens, with fakes that behave as Android's."""

import re

import pytest

from harness.chromium import assert_accessible, launch
from harness.devices import open_recording, plug_in_box, plug_in_microphone, probe_lines, uploaded
from harness.phone import phone_on
from harness.support import ROOT

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def signed_in(playwright, server):
    fakes = ("--use-fake-ui-for-media-stream", "--use-fake-device-for-media-stream")
    sound = f"--use-file-for-fake-audio-capture={ROOT / 'examples' / 'heart-sound.wav'}"
    with launch(playwright, *fakes, sound) as browser, phone_on(browser, server) as new:
        yield new.sign_in()


@pytest.fixture
def phone(signed_in):
    signed_in.page.evaluate("localStorage.removeItem('probe-route')")
    signed_in.open("")
    signed_in.reload()
    return signed_in


def start_tapping(phone, *, is_stethoscope):
    plug_in_microphone(phone.page, is_stethoscope=is_stethoscope)
    patient = open_recording(phone, "heart_sound")
    phone.tap("Record in this app")
    phone.sees("Taps heard: 0")
    phone.page.evaluate("void (window.tapping = setInterval(microphone.tap, 700))")
    return patient


def test_a_stethoscope_that_hears_taps_records_unprocessed_sound(phone):
    patient = start_tapping(phone, is_stethoscope=True)
    phone.sees("The taps were heard.")
    phone.page.evaluate("clearInterval(tapping); microphone.putOnChest()")
    phone.tap("Start recording")
    phone.sees("Listen before you save")
    assert_accessible(phone.page)
    phone.page.get_by_role("button", name="Save").click()
    (sound,) = uploaded(phone, patient)
    microphone = sound["metadata"]["device"]["microphone"]
    processing = ("echoCancellation", "noiseSuppression", "autoGainControl")
    assert [microphone[name] for name in processing] == [False] * 3
    wav = phone.server.api("clinician").get(sound["file_url"]).content
    assert len(wav) == 44 + 15 * 8000 * 2


def test_the_phones_own_microphone_is_not_taken_for_the_stethoscope(phone):
    start_tapping(phone, is_stethoscope=False)
    assert_accessible(phone.page)
    phone.sees("the phone may be using its own microphone")
    phone.sees("Choose a file")


def connect(phone, text, host, **options):
    plug_in_box(phone.page, text, host, **options)
    patient = open_recording(phone, "pwv")
    phone.type("Height", "165")
    phone.tap("Connect the probes")
    return patient


def test_probes_by_webusb_with_tape_measurements_and_a_bad_take_caught(phone):
    page, lines = phone.page, probe_lines(duration_s=62).splitlines(keepends=True)
    slipped = [re.sub(r",\d+,\d+\r", ",0,0\r", line) for line in lines[500:]]
    plug_in_box(page, "".join(lines[:500] + slipped), "android")
    patient = open_recording(phone, "pwv")
    phone.tap("Connect the probes")
    phone.sees("Give the height, or the tape measurements.")
    assert_accessible(page)
    page.get_by_text("Tape measurements", exact=True).click()
    tapes = {"Ear to": 10, "to shoulder": 18, "to elbow": 30, "to fingertip": 44}
    for label, length_cm in tapes.items():
        page.get_by_role("textbox", name=label).fill(str(length_cm))
    phone.tap("Connect the probes")
    phone.sees("Fewer than two probes had a clear pulse")
    calls = page.evaluate("box.calls")
    assert [given for name, given in calls if name == "claim"] == [0, 1]
    assert [given["request"] for name, given in calls if name == "control"] == [32, 34]

    plug_in_box(page, "".join(lines), "android")
    phone.tap("Record again")
    (take,) = uploaded(phone, patient)
    assert take["result"]["values"]["pwv_ear_finger_m_s"] == pytest.approx(0.82 / 0.070, rel=0.05)


def test_a_laptop_with_a_touch_screen_finds_web_serial_and_remembers_it(phone):
    lines = probe_lines(ptt_ear_toe_ms=170)
    patient = connect(phone, lines, "laptop")
    phone.tap("Try another way to connect")
    (take,) = uploaded(phone, patient)
    assert take["result"]["values"]["ptt_ear_toe_ms"] == pytest.approx(170, abs=4)
    uploaded(phone, connect(phone, lines, "laptop"))
    assert [name for name, _ in phone.page.evaluate("box.calls")] == ["open port", "close port"]


def test_each_reason_that_a_box_fails_has_its_own_message(phone):
    connect(phone, "", "android", bridge=True)
    phone.sees("This box needs a driver")
    phone.tap("Try another way to connect")
    phone.sees("No box was chosen")
    plug_in_box(phone.page, "", "old android")
    phone.tap("Connect the probes")
    phone.sees("The system is holding the box")
    plug_in_box(phone.page, probe_lines(duration_s=62, rate_hz=50), "android")
    phone.tap("Connect the probes")
    phone.sees("Please record this again")
    phone.sees("The box sends too few samples a second")
