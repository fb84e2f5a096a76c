"""Putting the fake devices of devices.js into a phone's page, with simulated signals."""

import re
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

from harness.phone import PATIENCE_MS
from screening import simulate

#: `fakeCamera` looks colours up at this rate.
COLOURS_HZ = 120


def _install(page, name, options):
    # Evaluated rather than added as a script, which the page's own policy would refuse.
    page.evaluate(f"() => {{ {Path(__file__).with_suffix('.js').read_text()} }}")
    page.evaluate(f"options => {name}(options)", options)


def finger_colours(duration_s=130, **truth):
    pulse = simulate.camera_pulse(seed=1, duration_s=duration_s, rate_hz=COLOURS_HZ, **truth)
    times_s = np.arange(duration_s * COLOURS_HZ) / COLOURS_HZ
    return np.column_stack([np.interp(times_s, pulse.time_s, c) for c in pulse.channels.values()])


class AndroidCamera:
    def __init__(self, page, colours=None, **options):
        self.page = page
        colours = finger_colours() if colours is None else colours
        _install(page, "fakeCamera", {"colours": colours.round(3).tolist()} | options)

    def play(self, seconds):
        self.page.evaluate("seconds => camera.play(seconds)", seconds)

    def set(self, **state):
        self.page.evaluate("state => void Object.assign(camera, state)", state)

    def hide(self, hidden):
        self.page.evaluate("hidden => camera.hide(hidden)", hidden)

    def states(self):
        return self.page.evaluate("camera.tracks.map((track) => track.readyState)")


def plug_in_microphone(page, *, is_stethoscope):
    _install(page, "fakeMicrophone", {"isStethoscope": is_stethoscope})


def plug_in_box(page, text, host, **options):
    _install(page, "fakeProbeBox", {"text": text, "host": host} | options)


def probe_lines(duration_s=35, **truth):
    """From a simulated box, whose 32-bit clock runs over on the way."""
    probes = simulate.probe_pulses(seed=3, duration_s=duration_s, **truth)
    times_us = (np.round(probes.time_s * 1e6) + 2**32 - 20e6) % 2**32
    rows = np.column_stack([times_us, *probes.channels.values()]).round().astype(np.int64)
    return "7,1\r\n# simulated box\r\n" + "".join(",".join(map(str, r)) + "\r\n" for r in rows)


def open_recording(phone, kind):
    """Register a patient, and go to the screen that records this kind."""
    patient = phone.register()
    phone.open(f"patient/{patient}/measure/{kind}")
    return patient


def uploaded(phone, patient):
    """The patient's analysed measurements, oldest first, once the recording screen has left."""
    expect(phone.page).not_to_have_url(re.compile("/measure/"))
    phone.sync()
    api, deadline = phone.server.api("clinician"), time.monotonic() + PATIENCE_MS / 1000
    while time.monotonic() < deadline:
        rows = api.list("diagnostics/view_measurements/", patient_ids=patient)
        visits = api.list("diagnostics/view_analyses/", patient_ids=patient)
        if "pending" not in [one["status"] for one in visits + [row["result"] for row in rows]]:
            return sorted(rows, key=lambda row: row["metadata"]["recorded_at"])
        time.sleep(0.2)
    raise TimeoutError("The server did not finish its analysis.")
