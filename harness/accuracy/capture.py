"""The phone app's live guide to the pulse.

Whether a take starts, and the rate that it shows. It runs the app's own code in Node.
"""

import json
import subprocess
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from harness.accuracy import Measured
from harness.accuracy import _pulse_data as data
from screening.recording import Recording

SETS = {"welltory": data.welltory, "uw-oximetry": data.uw_oximetry, "mths": data.mths}
#: Of a long set, windows are taken evenly up to about this many.
MOST_WINDOWS = 80


def played(recordings: Iterable[Recording]) -> list[dict[str, Any]]:
    """For each: when recording started, whether the take was good, and each rate shown."""
    given = [
        {
            "times": recording.time_s.tolist(),
            "channels": {name: samples.tolist() for name, samples in recording.channels.items()},
        }
        for recording in recordings
    ]
    command = ["node", str(Path(__file__).with_suffix(".js"))]
    done = subprocess.run(
        command, input=json.dumps(given), text=True, capture_output=True, check=True
    )
    return list(json.loads(done.stdout))


def figures(windows: Sequence[data.Window]) -> dict[str, float]:
    """Whether a take starts is judged on the pulse alone, and the colour of a finger apart."""
    tried = windows[:: max(1, len(windows) // MOST_WINDOWS)]
    takes = played(window.recording for window in tried)
    errors = [
        abs(rate - window.heart_rate_bpm)
        for take, window in zip(takes, tried, strict=True)
        for rate in take["rates"]
    ]
    return {
        "windows": len(tried),
        "finger_pct": 100 * float(np.mean([take["covered"] for take in takes])),
        "started_pct": 100 * float(np.mean([take["start_s"] is not None for take in takes])),
        "error_bpm": float(np.nanmedian(errors)),
    }


def rows() -> Iterator[Measured]:
    for name, load in SETS.items():
        found = figures(load())
        measure = f"a take starts, of {found['windows']} windows"
        yield Measured(name, "frames red enough to be a finger", found["finger_pct"], "%", digits=0)
        yield Measured(name, measure, found["started_pct"], "%", digits=0)
        yield Measured(name, "live rate, median error", found["error_bpm"], "bpm", digits=1)
