"""The phone app: its first load, and search and capture with 5,000 patients on a slowed CPU.

Chromium slows the page's thread four times. The targets are wall times: use an idle machine.
"""

import re
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.speed import Measured, print_table
from harness.accuracy.phone_pulse import samples
from harness.phone import (
    call_module,
    fingertip_video,
    first_load_bytes,
    launch_with_camera,
    phone_on,
)
from harness.servers import Server
from screening.ppg import offline
from screening.recording import Recording
from screening.simulate import camera_pulse

PATIENTS = 5000
SLOWDOWN = 4
SUBJECT = f"{PATIENTS} patients, CPU / {SLOWDOWN}"
QUERIES = ["s", "si", "sim", "simulated pat", "4321", "village 7", "मरीज", "nobody", "98", ""]

#: From a keystroke to the first frame drawn after the list changed.
TIME_SEARCH = """async (words) => {
  const box = document.querySelector("[type=search]");
  const start = performance.now();
  box.value = words;
  box.dispatchEvent(new Event("input"));
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  return performance.now() - start;
}"""


#: Chromium cannot slow a web worker, so the worker's code is timed on the page's own thread.
PREPARE_ANALYSIS = """({ analysePulse }, rules, samples) => {
  window.timeAnalysis = () => {
    const start = performance.now();
    analysePulse(rules, samples);
    return (performance.now() - start) / 1000;
  };
}"""


def _enrol(server: Any) -> None:
    names = ("Simulated patient", "नमूना मरीज़", "Patiënt simulé")
    lines = [
        f"{names[n % 3]} {n},{'FM'[n % 2]},{30 + n % 50},98{n:08},Village {n % 40},yes\n"
        for n in range(PATIENTS)
    ]
    roster = {"file": ("roster.csv", "name,sex,age,phone,place,consent\n" + "".join(lines))}
    study = {"study": server.studies[0]["id"]}
    server.api("admin").post("users/roster/", data=study, files=roster).raise_for_status()


class SlowPhone:
    """A signed-in phone whose page runs slower, with that thread's processor time."""

    def __init__(self, phone: Any) -> None:
        self.phone, self.page = phone, phone.page
        self._devtools = self.page.context.new_cdp_session(self.page)
        self._devtools.send("Performance.enable", {"timeDomain": "threadTicks"})
        self.slow_by(SLOWDOWN)

    def slow_by(self, rate: int) -> None:
        self._devtools.send("Emulation.setCPUThrottlingRate", {"rate": rate})

    def busy_s(self) -> float:
        metrics = self._devtools.send("Performance.getMetrics")["metrics"]
        return float(next(m["value"] for m in metrics if m["name"] == "TaskDuration"))

    def unlock(self) -> Iterator[Measured]:
        self.page.reload()
        self.phone.type("PIN", "")
        start = time.monotonic()
        self.phone.unlock()
        self.page.wait_for_selector(".rows")
        yield Measured(SUBJECT, "unlock", time.monotonic() - start, "s", digits=1)
        self.phone.sync()
        self.phone.sees(re.compile(r"Patients \(5\d{3}\)"))

    def search(self) -> Iterator[Measured]:
        waits_ms = [self.page.evaluate(TIME_SEARCH, words) for words in QUERIES * 3]
        yield Measured(SUBJECT, "search, median", statistics.median(waits_ms), "ms", digits=0)
        yield Measured(SUBJECT, "search, slowest", max(waits_ms), "ms", at_most=100, digits=0)
        # Chromium's slowing multiplies other programs' turns too. This figure is free of them.
        self.slow_by(1)
        work_ms = SLOWDOWN * max(self._search_work_ms(words) for words in QUERIES * 3)
        self.slow_by(SLOWDOWN)
        yield Measured(
            SUBJECT, "search, slowest, from CPU time", work_ms, "ms", at_most=100, digits=0
        )

    def _search_work_ms(self, words: str) -> float:
        before_s = self.busy_s()
        self.page.evaluate(TIME_SEARCH, words)
        return 1000 * (self.busy_s() - before_s)

    def capture(self) -> Iterator[Measured]:
        patient = self.phone.register()
        self.phone.open(f"patient/{patient}/measure/pwa")
        self.phone.tap("Start the camera")
        before_s, start = self.busy_s(), time.monotonic()
        self.page.wait_for_url(lambda url: "/measure/pwa" not in url)
        busy_pct = 100 * (self.busy_s() - before_s) / (time.monotonic() - start)
        self.phone.has_unsent(0)
        api = self.phone.server.api("admin")
        (row,) = api.list("diagnostics/view_measurements/", patient_ids=patient)
        frames = api.get(row["file_url"]).text.splitlines()[1:]
        rate_hz = (len(frames) - 1) / float(frames[-1].partition(",")[0])
        yield Measured(SUBJECT, "capture, frames kept", rate_hz, "a second", at_least=28, digits=1)
        yield Measured(SUBJECT, "capture, page's thread busy", busy_pct, "%", digits=0)

    def analysis(self) -> Iterator[Measured]:
        """Each is the first call in a fresh page, which is the slowest."""
        takes = {
            "regular": camera_pulse(seed=1),
            "fibrillating": camera_pulse(seed=2, heart_rate_bpm=95, irregularity=0.2),
            "no pulse": camera_pulse(seed=3, noise=3),
        }
        for name, take in takes.items():
            measure = f"analysis of 30 s, {name}"
            waited_s, _ = self._analyse(take, SLOWDOWN)
            _, work_s = self._analyse(take, 1)
            yield Measured(SUBJECT, measure, waited_s, "s", at_most=0.3)
            yield Measured(
                SUBJECT, f"{measure}, from CPU time", SLOWDOWN * work_s, "s", at_most=0.3
            )

    def _analyse(self, take: Recording, slowdown: int) -> tuple[float, float]:
        """The wall time and the processor time."""
        self.slow_by(1)
        self.page.reload()
        self.page.wait_for_selector("input")
        rules = {"pulse": offline.definition()}
        call_module(self.page, "pulse/index.js", PREPARE_ANALYSIS, rules, samples(take))
        self.slow_by(slowdown)
        before_s = self.busy_s()
        return self.page.evaluate("timeAnalysis()"), self.busy_s() - before_s


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        kilobytes = first_load_bytes(server.url) / 1000
        rows = [Measured("first load", "compressed", kilobytes, "kB", at_most=200, digits=0)]
        _enrol(server)
        video = fingertip_video(Path(folder) / "finger.y4m", 72, size=(240, 320))
        with (
            sync_playwright() as playwright,
            launch_with_camera(playwright, video) as browser,
            phone_on(browser, server) as phone,
        ):
            slow = SlowPhone(phone.sign_in())
            rows += [*slow.unlock(), *slow.search(), *slow.capture(), *slow.analysis()]
    print_table(rows)
