"""Results from the digits that the phone sends, against those from all of a recording's."""

import json
import subprocess
from collections.abc import Iterator
from pathlib import Path

from harness.accuracy import Measured
from harness.accuracy import _pulse_data as data
from harness.accuracy.phone_pulse import agree
from screening import analyze
from screening.readers import write_csv
from screening.recording import Recording

SETS = {"welltory": data.welltory, "uw-oximetry": data.uw_oximetry, "mths": data.mths}
SENSORS = Path(__file__).resolve().parents[2] / "client/static/app/capture/sensors.js"
COMPARED = {"heart_rate_bpm": "bpm", "rmssd_ms": "ms", "irregular_probability": "", "pwa_score": ""}


def _decimals() -> list[int]:
    """Of times and of colours, as the app has them."""
    script = f"""const {{ FINGERTIP }} = await import("{SENSORS.as_uri()}");
    console.log([FINGERTIP.timeDecimals, FINGERTIP.decimals]);"""
    return list(json.loads(subprocess.check_output(["node", "--input-type=module", "-e", script])))


def _rounded(recording: Recording, of_time: int, of_colour: int) -> Recording:
    channels = {name: samples.round(of_colour) for name, samples in recording.channels.items()}
    return Recording(recording.time_s.round(of_time), channels)


def rows() -> Iterator[Measured]:
    decimals = _decimals()
    for name, load in SETS.items():
        recordings = [window.recording for window in load()]
        pairs = [
            [
                analyze("pwa", write_csv(form)).to_json()
                for form in (each, _rounded(each, *decimals))
            ]
            for each in recordings
        ]
        subject, same = f"{name}, {len(pairs)} windows", sum(agree(*pair) for pair in pairs)
        yield Measured(subject, "same verdict and rate", 100 * same / len(pairs), "%", digits=1)
        for value, unit in COMPARED.items():
            found = [[result["values"].get(value) for result in pair] for pair in pairs]
            if changes := sorted(abs(a - b) for a, b in found if None not in (a, b)):
                median = changes[len(changes) // 2]
                yield Measured(subject, f"{value}, median change", median, unit, digits=3)
                yield Measured(subject, f"{value}, largest change", changes[-1], unit, digits=3)
