"""The app's modules one at a time: the camera's exposure, the stethoscope and the probe box."""

from urllib.parse import urlsplit

import numpy as np
import pytest

from client.phone import bundle
from harness.devices import AndroidCamera, finger_colours
from harness.phone import call_module
from users.search import fold

pytestmark = pytest.mark.browser

#: Opens the camera, lets the exposure settle on a finger, and says how it ended.
SETTLE = """async ({ Camera }) => {
  const { holdExposure } = await import("/app/capture/exposure.js");
  const [video, off] = [document.createElement("video"), new AbortController()];
  let red;
  const opened = await Camera.open(video, off.signal, (_, frame) => ([red] = frame.means));
  const [isHeld] = await Promise.all([holdExposure(opened), camera.play(14)]);
  off.abort();
  const tried = camera.tracks.map((track) => `${track.getSettings().deviceId} ${track.readyState}`);
  return { isHeld, red, rateHz: opened.rateHz, tried, ...opened.settings() };
}"""


@pytest.fixture(scope="module")
def page(browser):
    """An empty page that can import the app's modules, which is all that these tests need."""
    files = {"": b"<body></body>"} | dict(bundle.current().files)

    def serve(route):
        name = urlsplit(route.request.url).path.removeprefix("/")
        route.fulfill(body=files[name], content_type="text/javascript" if name else "text/html")

    with browser.new_page() as empty:
        empty.route("**/*", serve)
        empty.goto("http://localhost/")
        yield empty


def test_probe_lines_survive_splits_noise_and_the_clock_running_over(page):
    wrap = 2**32
    text = (
        f"99,1,2,3\n# hello\n{wrap - 8000},0,0,0\n{wrap - 4000},1,2,3\r\n0, 4, 5.5, -6\n"
        "40000000,9,9,9\n4000,7,8\n\xff\x00\n8000,7,8,9\n12000,1"
    )
    read = """({ ProbeLines }, text) => {
      const lines = new ProbeLines();
      const bytes = [...new TextEncoder().encode(text)];
      return [bytes.flatMap((byte) => [...lines.read(Uint8Array.of(byte))]), lines.unreadable];
    }"""
    samples = [[0, [1, 2, 3]], [0.004, [4, 5.5, -6]], [0.012, [7, 8, 9]]]
    assert call_module(page, "capture/probe-lines.js", read, text) == [samples, 2]


def settled(page, **options):
    page.reload()
    AndroidCamera(page, finger_colours(duration_s=5), **options)
    return call_module(page, "capture/camera.js", SETTLE)


@pytest.mark.parametrize("light", [8, 0.3, 0.002])
def test_an_exposure_is_found_that_neither_clips_red_nor_slows_the_camera(page, light):
    found = settled(page, light=light)
    assert found["tried"] == ["back 0 ended", "back 1 ended"]
    assert found["deviceId"] is None
    assert (found["isHeld"], found["torch"], found["whiteBalanceMode"]) == (True, True, "manual")
    assert 115 < found["red"] < 225
    assert found["rateHz"] == pytest.approx(30)


@pytest.mark.parametrize("manual", ["absent", "black"])
def test_exposure_stays_automatic_where_manual_does_not_work(page, manual):
    found = settled(page, manual=manual)
    assert (found["isHeld"], found["exposureMode"], found["torch"]) == (False, "continuous", True)
    assert found["red"] > 200


def test_only_short_low_loud_sounds_are_taps_on_the_stethoscope(page):
    time_s = np.arange(4 * 8000) / 8000
    room = np.random.default_rng(0).normal(0, 0.004, time_s.size)

    def taps(pitch_hz, size, length_s):
        bursts = size * np.sin(2 * np.pi * pitch_hz * time_s) * (time_s % 1 < length_s)
        count = "({ countTaps }, sound) => countTaps(Float32Array.from(sound), 8000)"
        return call_module(page, "capture/taps.js", count, (room + bursts).round(4).tolist())

    assert taps(80, 0.6, 0.08) == 4
    faint, clap, word, hum = (80, 0.02, 0.08), (1500, 0.6, 0.05), (150, 0.4, 0.4), (50, 0.5, 1)
    assert [taps(*sound) for sound in (faint, clap, word, hum)] == [0, 0, 0, 0]


def test_silent_and_clipped_sound_is_caught(page):
    faults = "({ faultOf }, all) => all.map((samples) => faultOf(Float32Array.from(samples)))"
    sounds = [[0, 0.0002], [0.1, -0.3], [0.2, 1, -1]]
    assert call_module(page, "capture/microphone.js", faults, sounds) == [
        "silent",
        None,
        "too_loud",
    ]


def test_names_are_folded_as_the_server_folds_them(page):
    texts = ["Zoë  ØSTER", "Straße", "ΟΔΟΣ", "İpek Iı", "मरीज़ चाँद १२", "عَلِی ٣۴", "Đặng", "O’Neil"]
    folded = call_module(page, "search/text.js", "({ fold }, texts) => texts.map(fold)", texts)
    assert folded == [fold(text) for text in texts]


def test_a_shared_phone_number_alone_is_no_duplicate(page):
    known = {"name": "Alpha Simulated", "sex": "female", "birth_date": "1960-01-01"}
    known |= {"phone": "98 765", "record_number": "R1"}
    new = known | {"record_number": ""}
    cases = [
        (new | {"name": "simulated alpha", "phone": ""}, 1),
        (new | {"name": "Alpha", "phone": "९८७६५"}, 1),
        (new | {"name": "Other", "record_number": "r1"}, 1),
        (new | {"name": "Gamma Simulated"}, 0),
        (new | {"birth_date": "1990-01-01"}, 0),
        (new | {"sex": "male"}, 0),
    ]
    count = "(search, known, details) => search.likelyDuplicates([known], details).length"
    for details, expected in cases:
        assert call_module(page, "records/search.js", count, known, details) == expected, details


def test_waits_between_tries_grow_to_a_limit_and_heed_the_server(page):
    waits = (
        "({ backOffS }) => [0, 2, 4, 5000].map((tries) => backOffS(tries)).concat(backOffS(0, 90))"
    )
    *growing, asked = call_module(page, "sync/engine.js", waits)
    assert growing == sorted(growing)
    assert growing[0] < 2
    assert 200 < growing[-1] <= 300
    assert asked == 90
