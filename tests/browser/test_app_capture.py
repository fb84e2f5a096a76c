"""The app's judgement of a pulse, its reading of the probe box, and its use of the camera."""

from urllib.parse import urlsplit

import numpy as np
import pytest

from client.phone import bundle
from harness.phone import call_module
from screening import simulate
from users.search import fold

pytestmark = pytest.mark.browser

PLAY = """({ Take }, times, values) => {
  const take = new Take(["red"], 1);
  const said = new Set();
  times.forEach((time, i) => { take.add(time, [values[i]]); said.add(take.best?.verdict); });
  const { isRecording, isDone, isGood, mayForce } = take;
  return { isRecording, isDone, isGood, mayForce, bpm: take.best?.bpm, said: [...said] };
}"""

#: Three cameras, of which only the last has a torch. Manual exposure dims its picture by `dim`.
CAMERAS = """async ({ Camera }, dim) => {
  const opened = [];
  navigator.mediaDevices.enumerateDevices = async () =>
    ["back 0", "front", "back 1"].map((id) => ({ kind: "videoinput", deviceId: id, label: id }));
  navigator.mediaDevices.getUserMedia = async ({ video }) => {
    const [canvas, deviceId] = [document.createElement("canvas"), video.deviceId?.exact ?? "back 0"];
    const [stream, context] = [canvas.captureStream(), canvas.getContext("2d")];
    let modes = {};
    setInterval(() => {
      context.fillStyle = `rgb(${modes.exposureMode === "manual" ? 200 * dim : 200} 30 10)`;
      context.fillRect(0, 0, 300, 150);
    }, 33);
    const choices = ["continuous", "manual"];
    opened.push(Object.assign(stream.getTracks()[0], {
      getCapabilities: () =>
        ({ torch: [deviceId === "back 1"], exposureMode: choices, whiteBalanceMode: choices }),
      getSettings: () => ({ deviceId, ...modes }),
      applyConstraints: async ({ advanced }) => void ([modes] = advanced),
    }));
    return stream;
  };
  const [video, off] = [document.body.appendChild(document.createElement("video")), new AbortController()];
  const camera = await Camera.open(video, off.signal, () => {});
  await camera.holdLight();
  off.abort();
  const tried = opened.map((track) => `${track.getSettings().deviceId} ${track.readyState}`);
  return { tried, ...JSON.parse(JSON.stringify(camera.settings())) };
}"""  # noqa: E501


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


def play(page, times_s, values):
    return call_module(page, "capture/take.js", PLAY, list(times_s), list(values))


def pulse(**truth):
    recording = simulate.camera_pulse(seed=2, duration_s=45, noise=0.03, **truth)
    return recording.time_s, recording.channels["red"]


@pytest.mark.parametrize("stiffness", [0, 1])
@pytest.mark.parametrize("rate_bpm", [42, 72, 110, 150])
def test_a_steady_pulse_starts_a_take_at_its_own_rate(page, rate_bpm, stiffness):
    take = play(page, *pulse(heart_rate_bpm=rate_bpm, stiffness=stiffness))
    assert take["isDone"]
    assert take["isGood"]
    assert take["bpm"] == pytest.approx(rate_bpm, rel=0.06)


def test_an_irregular_rhythm_can_be_recorded(page):
    take = play(page, *pulse(heart_rate_bpm=90, irregularity=0.2))
    assert take["isDone"]
    assert take["isGood"]


@pytest.mark.parametrize("kind", ["flat", "noise", "exposure steps"])
def test_a_covered_lens_with_no_pulse_starts_nothing(page, kind):
    times_s = np.arange(900) / 30
    values = {
        "flat": 0 * times_s,
        "noise": np.random.default_rng(0).normal(size=times_s.size),
        "exposure steps": 3.0 * (times_s % 0.9 < 0.4),
    }
    take = play(page, times_s, 200 + values[kind])
    assert not take["isRecording"]
    assert take["mayForce"]
    assert "steady" not in take["said"]


def test_movement_spoils_a_take_and_a_gap_starts_it_again(page):
    times_s, red = pulse()
    shaken = red + (times_s > 14) * np.cumsum(np.random.default_rng(0).normal(0, 3, red.size))
    take = play(page, times_s, shaken)
    assert take["isDone"]
    assert not take["isGood"]
    assert "moving" in take["said"]
    take = play(page, times_s + 5 * (times_s > 25), red)
    assert take["isRecording"]
    assert not take["isDone"]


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


@pytest.mark.parametrize(("dim", "exposure"), [(1, "manual"), (0.4, "continuous")])
def test_the_camera_with_the_torch_is_found_and_a_bad_exposure_lock_undone(page, dim, exposure):
    assert call_module(page, "capture/camera.js", CAMERAS, dim) == {
        "tried": ["back 0 ended", "back 1 ended"],
        "torch": True,
        "whiteBalanceMode": "manual",
        "exposureMode": exposure,
    }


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
