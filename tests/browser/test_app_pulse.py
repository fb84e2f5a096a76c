"""The fingertip pulse on the phone's screens, and Check this phone.

One test records in real time from Chromium's fake camera. The rest use a camera that behaves as
Android's does, on a clock of its own.
"""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from harness.chromium import assert_accessible
from harness.devices import AndroidCamera, finger_colours, open_recording, uploaded
from harness.phone import launch_with_camera, new_name, phone_on, write_video

pytestmark = pytest.mark.browser
FIBRILLATING = {"heart_rate_bpm": 90, "irregularity": 0.22}
#: Enough to set the exposure and record a clear take.
TAKE_S = 34


@pytest.fixture(scope="module")
def signed_in(browser, server):
    with phone_on(browser, server) as new:
        yield new.sign_in()


@pytest.fixture
def phone(signed_in):
    signed_in.offline(False)
    signed_in.open("")
    signed_in.reload()
    return signed_in


def start(phone, colours=None, **options):
    camera = AndroidCamera(phone.page, colours, **options)
    patient = open_recording(phone, "pwa")
    phone.tap("Start the camera")
    return camera, patient


def frame_times_s(phone, row):
    lines = phone.server.api("clinician").get(row["file_url"]).text.splitlines()
    return np.loadtxt(lines[1:], delimiter=",")[:, 0]


def test_fibrillation_refers_with_no_network_and_the_server_agrees(playwright, server, tmp_path):
    grain = np.random.default_rng(0).normal(0, 2, (60, 80, 3))
    colours = finger_colours(**FIBRILLATING)[::4]
    video = write_video(tmp_path / "finger.y4m", (colour + grain for colour in colours))
    with launch_with_camera(playwright, video) as browser, phone_on(browser, server) as phone:
        phone.sign_in().offline()
        phone.reload()
        patient = open_recording(phone, "pwa")
        phone.tap("Start the camera")
        phone.sees("The pulse looks irregular. Record it once more.")
        phone.has_outcome("refer")
        phone.sees("irregular")

        phone.offline(False)
        takes = uploaded(phone, patient)
        assert len(takes) == 2
        assert takes[0]["result"]["values"]["irregular_probability"] > 0.5
        (visit,) = server.api("clinician").list("diagnostics/view_analyses/", patient_ids=patient)
        assert visit["outcome"] == "refer"
        assert [reason for reason in visit["reasons"] if "irregular" in reason["code"]]


def test_one_irregular_take_refers_though_the_second_is_regular(phone):
    camera, patient = start(phone, finger_colours(**FIBRILLATING))
    phone.offline()
    camera.play(TAKE_S)
    phone.sees("Record it once more")
    assert_accessible(phone.page)
    camera.set(colours=finger_colours().tolist())
    camera.play(TAKE_S)
    phone.has_outcome("refer")
    phone.sees("1 of 2")
    phone.offline(False)
    values = [row["result"]["values"] for row in uploaded(phone, patient)]
    assert [value["irregular_probability"] > 0.5 for value in values] == [True, False]


def test_an_emergency_does_not_wait_for_a_second_take(phone):
    camera, _ = start(phone, finger_colours(heart_rate_bpm=160, irregularity=0.2))
    phone.offline()
    camera.play(TAKE_S)
    phone.has_outcome("urgent")


def test_a_lifted_finger_and_another_app_each_start_the_take_again(phone):
    camera, patient = start(phone)
    camera.play(14)
    phone.sees("Good. Keep still")
    expect(phone.page.locator(".rate b")).to_have_text(re.compile(r"^(69|7[0-5])$"))
    assert_accessible(phone.page)
    camera.set(finger=False)
    camera.play(2)
    phone.sees("Cover the lens")
    phone.sees("Recording starts by itself.")
    camera.set(finger=True, light=6)
    camera.play(10)
    phone.sees(re.compile(r"Started again: 2\d s left"))

    camera.hide(True)
    assert "live" not in camera.states()
    camera.hide(False)
    camera.play(TAKE_S)
    (take,) = uploaded(phone, patient)
    assert take["result"]["values"]["heart_rate_bpm"] == pytest.approx(72, abs=2)
    assert take["metadata"]["device"]["camera"]["torch"]
    assert frame_times_s(phone, take)[-1] == pytest.approx(30, abs=0.1)
    assert "live" not in camera.states()


def test_a_slow_camera_asks_for_light_and_the_take_goes_on_until_it_has_it(phone):
    camera, patient = start(phone, light=0.002, manual="absent")
    camera.play(36)
    phone.sees("The camera is too slow")
    phone.sees("Not clear enough yet")
    camera.play(30)
    phone.sees("Please record this again")
    phone.sees("The recording has 8 samples a second")

    phone.tap("Record again")
    camera.play(20)
    camera.set(light=1)
    camera.play(45)
    (take,) = uploaded(phone, patient)
    assert take["result"]["values"]["heart_rate_bpm"] == pytest.approx(72, abs=2)
    assert "irregular_probability" in take["result"]["values"]


def test_a_rate_with_no_rhythm_is_kept_when_the_worker_stops(phone):
    noise = np.random.default_rng(0).normal(0, 0.6, (130 * 120, 1))
    camera, patient = start(phone, finger_colours() + noise)
    camera.play(TAKE_S)
    phone.sees("Not clear enough yet")
    phone.tap("Stop")
    phone.sees(re.compile(r"Saved: 7\d beats a minute"))
    phone.tap("Go on without it")
    (take,) = uploaded(phone, patient)
    assert "irregular_probability" not in take["result"]["values"]


def test_definitions_with_no_pulse_method_still_record_and_upload(browser, server):
    with phone_on(browser, server) as phone:
        phone.page.evaluate("""() => { window.network = async (send, url) => {
          if (!url.includes("definitions")) return send();
          const known = await (await send()).json();
          delete known.rules.pulse;
          return Response.json(known);
        } }""")
        phone.sign_in().offline()
        camera, patient = start(phone)
        camera.play(14)
        phone.sees("Keep still and quiet")
        camera.play(20)
        phone.offline(False)
        (take,) = uploaded(phone, patient)
        assert take["result"]["values"]["heart_rate_bpm"] == pytest.approx(72, abs=2)


def test_a_camera_that_sees_no_finger_never_starts_recording(playwright, server, tmp_path):
    """A room, then a red cloth with folds, each under a light that beats like a pulse."""
    squares = np.kron(np.random.default_rng(0).uniform(0.3, 1, (15, 20, 1)), np.ones((8, 8, 1)))
    light = 1 + 0.02 * np.sin(2 * np.pi * 1.2 * np.arange(60) / 30)
    frames = [
        squares * colour * level for colour in ([150, 150, 140], [210, 40, 20]) for level in light
    ]
    video = write_video(tmp_path / "room.y4m", frames)
    with launch_with_camera(playwright, video) as browser, phone_on(browser, server) as phone:
        open_recording(phone.sign_in(), "pwa")
        phone.tap("Start the camera")
        phone.sees("Cover the lens")
        phone.sees("This camera has no light")
        said = phone.page.evaluate("""async () => {
          const [video, said] = [document.querySelector("video"), new Set()];
          for (const endS = video.currentTime + 4; video.currentTime < endS; ) {
            await new Promise((resolve) => video.requestVideoFrameCallback(resolve));
            for (const part of document.querySelectorAll(".advice, .rate b, .left")) {
              said.add(part.textContent);
            }
          }
          window.track = video.srcObject.getTracks()[0];
          return [...said];
        }""")
        assert said == ["Cover the lens with a fingertip", "–", "Recording starts by itself."]
        phone.tap("Back")
        expect(phone.page.locator("video")).to_have_count(0)
        assert phone.page.evaluate("track.readyState") == "ended"


def shared_check(phone):
    phone.page.evaluate("() => { navigator.share = async ({ text }) => (window.shared = text) }")
    phone.tap("Share")
    return phone.page.evaluate("shared")


def test_checking_a_good_phone_shares_nothing_about_anyone(phone):
    name = new_name()
    phone.register(name)
    phone.has_unsent(0)
    phone.offline()
    camera = AndroidCamera(phone.page)
    phone.open("settings")
    phone.tap("Check this phone")
    phone.tap("Start the check")
    camera.play(TAKE_S)
    text = shared_check(phone)
    for part in ("Camera", "Light", "Frame rate", "Exposure", "Pulse", "With no network"):
        assert f"\n{part}: Works." in text
    assert "\nStorage: " in text
    worker = phone.server.studies[0]["accounts"]["health_worker"]["username"]
    assert not [secret for secret in (name, worker, "beats", "back 1") if secret in text]
    assert "live" not in camera.states()
    assert_accessible(phone.page)
    phone.has_unsent(0)


def test_checking_a_poor_phone_says_what_will_not_work(phone):
    camera = AndroidCamera(phone.page, light=0.002, manual="absent", torch=False)
    phone.page.evaluate("() => { navigator.storage.estimate = async () => ({ quota: 9 << 20 }) }")
    phone.open("check")
    phone.tap("Start the check")
    camera.play(66)
    text = shared_check(phone)
    for line in (
        "Frame rate: Will not work. 8 frames a second is too slow",
        "Pulse: Will not work.",
        "Storage: Will not work. Only 9 MB is free.",
        "Light: Limited.",
        "Exposure: Limited.",
    ):
        assert line in text

    phone.page.evaluate("""() => { navigator.mediaDevices.getUserMedia = async () => {
      throw new DOMException("", "NotAllowedError") } }""")
    phone.tap("Check again")
    phone.sees("The camera is not allowed")
