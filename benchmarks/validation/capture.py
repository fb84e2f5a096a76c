"""The phone's live guide to the pulse: whether a take starts, and the rate it shows. Needs Node."""

import json
import subprocess
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.validation import Row
from benchmarks.validation import _pulse_data as data
from screening.recording import Recording

SETS = {"welltory": data.welltory, "uw-oximetry": data.uw_oximetry, "mths": data.mths}
#: Of a long set, windows are taken evenly up to about this many.
MOST_WINDOWS = 150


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


def figures(windows: Sequence[data.Window]) -> tuple[int, float, float]:
    """Windows tried, the per cent that started, and the live rate's median error in bpm."""
    tried = windows[:: max(1, len(windows) // MOST_WINDOWS)]
    takes = played(window.recording for window in tried)
    started = [take["start_s"] is not None for take in takes]
    errors = [
        abs(rate - window.heart_rate_bpm)
        for take, window in zip(takes, tried, strict=True)
        for rate in take["rates"]
    ]
    return len(tried), 100 * float(np.mean(started)), float(np.nanmedian(errors))


def rows() -> Iterator[Row]:
    for name, load in SETS.items():
        count, started_pct, error_bpm = figures(load())
        yield Row(name, f"start within 30 s, of {count} windows", started_pct, "%", digits=0)
        yield Row(name, "live rate, median error", error_bpm, "bpm", digits=1)
