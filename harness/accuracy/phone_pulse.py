"""The phone's pulse analysis against the server's.

Both get the numbers of one CSV file, which the server reads as it reads an upload.
"""

import io
import json
import subprocess
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from harness.accuracy import Measured, _no_pulse
from harness.accuracy import _pulse_data as data
from screening import analyze
from screening.outcome import DEFAULT_THRESHOLDS, definition
from screening.readers import write_csv
from screening.recording import Recording

Json = Mapping[str, Any]

SETS: dict[str, Callable[[], list[data.Window]]] = {
    "welltory": data.welltory,
    "uw-oximetry": data.uw_oximetry,
    "mths": data.mths,
    "but-ppg": data.but_ppg,
    "liu-arrhythmia": data.liu_arrhythmia,
}
RATE_TOLERANCE_BPM = 0.2
THRESHOLD = DEFAULT_THRESHOLDS["refer_irregular_probability"]


def on_phone(calls: Iterable[Sequence[Any]], definitions: Json | None = None) -> list[Any]:
    """What each call gives. A call is an export of `pulse/index.js`, then its arguments."""
    lines = (definitions or definition(), *calls)
    done = subprocess.run(
        ["node", Path(__file__).with_suffix(".js")],
        # Sorted, as a database might store it: nothing may depend on the order of keys.
        input="\n".join(json.dumps(line, sort_keys=True) for line in lines),
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    return [json.loads(line) for line in done.stdout.splitlines()]


def samples(recording: Recording) -> dict[str, list[float]]:
    """A recording as the phone holds it, with the digits that its file has."""
    table = np.loadtxt(io.BytesIO(write_csv(recording)), delimiter=",", skiprows=1, ndmin=2)
    return dict(zip(["time_s", *recording.channels], table.T.tolist(), strict=True))


def both(recordings: Sequence[Recording]) -> list[tuple[Json, Json]]:
    """The phone's result and the server's, for each recording."""
    phone = on_phone(("analysePulse", samples(recording)) for recording in recordings)
    server = [analyze("pwa", write_csv(recording)).to_json() for recording in recordings]
    return list(zip(phone, server, strict=True))


def agree(phone: Json, server: Json) -> bool:
    """Whether the status, retake reason, rate and side of the rhythm threshold are the same."""

    def verdict(result: Json) -> tuple[object, ...]:
        probability = result["values"].get("irregular_probability")
        flagged = None if probability is None else probability >= THRESHOLD
        return result["status"], result["reason"] and result["reason"]["code"], flagged

    ours, theirs = (result["values"].get("heart_rate_bpm", 0) for result in (phone, server))
    return verdict(phone) == verdict(server) and abs(ours - theirs) <= RATE_TOLERANCE_BPM


def agreement_pct(recordings: Sequence[Recording]) -> float:
    return 100 * float(np.mean([agree(*pair) for pair in both(recordings)]))


def pulseless(seeds: range) -> list[Recording]:
    return [trace for maker in _no_pulse.MAKERS for trace in _no_pulse.traces(maker, seeds)]


def rows() -> Iterator[Measured]:
    sets = {name: [window.recording for window in load()] for name, load in SETS.items()}
    for name, recordings in (sets | {"no pulse": pulseless(range(60_000, 60_100))}).items():
        measure = f"phone and server agree, of {len(recordings)}"
        yield Measured(name, measure, agreement_pct(recordings), "%")
