"""A day's screenings over a slow link: pushed, against one plain request for each item.

The app's own code runs in Node.js, against the embedded server. Each way has a link of its own,
and both run at once. Bytes are those of HTTP, headers included, without TLS or TCP.
"""

import json
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.speed import Measured, print_table
from harness.servers import Server
from harness.slow_link import slow_link
from harness.support import ROOT, program
from harness.uploads import RAISED, URGENT, WELL, steps_of
from screening.simulate import camera_pulse

SCREENINGS = 40
KBIT_S = 100
ROUND_TRIP_S = 0.8
#: What `getSettings()` might give for a rear camera.
CAMERA = {
    "aspectRatio": 0.75,
    "colorTemperature": 5000,
    "exposureCompensation": 0,
    "exposureMode": "manual",
    "exposureTime": 166.6,
    "facingMode": "environment",
    "focusMode": "continuous",
    "frameRate": 30,
    "height": 320,
    "iso": 100,
    "resizeMode": "none",
    "torch": True,
    "whiteBalanceMode": "manual",
    "width": 240,
    "zoom": 1,
}


def _screening(number: int) -> dict[str, Any]:
    pulse = camera_pulse(seed=number, heart_rate_bpm=60 + number, duration_s=31)
    answers = URGENT if number == SCREENINGS // 2 else WELL if number % 4 else RAISED
    person = {"name": f"Simulated patient {number}", "sex": "female", "phone": f"98{number:08}"}
    return {
        "person": person | {"age_years": 35 + number, "birth_date_estimated": True},
        "steps": steps_of(answers),
        "frames": np.column_stack([pulse.time_s, *pulse.channels.values()]).tolist(),
    }


def _send_a_day(server: Any, singly: bool) -> dict[str, float]:
    token = server.api("admin").headers["Authorization"].removeprefix("Token ")
    given = {"url": server.url, "study": server.studies[0]["id"], "token": token, "camera": CAMERA}
    given["screenings"] = [_screening(number) for number in range(SCREENINGS)]
    with slow_link(server.port, kbit_s=KBIT_S, round_trip_s=ROUND_TRIP_S) as (link, up):
        done = subprocess.run(
            [program("node"), ROOT / "harness" / "phone_day.js"],
            input=json.dumps(given | {"link": link, "singly": singly}),
            stdout=subprocess.PIPE,
            encoding="utf-8",
            check=True,
        )
    return {**json.loads(done.stdout), "kB": up.carried_bytes / 1000 / SCREENINGS}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder), demo=False) as server:
        server.found_study()
        with ThreadPoolExecutor() as pool:
            singly, pushed = pool.map(_send_a_day, [server] * 2, [True, False])
    rows = []
    for name, day, most_kb in (("A request an item", singly, None), ("Pushed", pushed, 12)):
        rows += [
            Measured(name, f"{SCREENINGS} screenings", day["seconds"], "s", digits=0),
            Measured(name, "requests", day["requests"], digits=0),
            Measured(name, "up for each screening", day["kB"], "kB", at_most=most_kb, digits=1),
        ]
    sooner = singly["seconds"] / pushed["seconds"]
    print_table([*rows, Measured("Pushed", "sooner", sooner, "times", at_least=4, digits=1)])
