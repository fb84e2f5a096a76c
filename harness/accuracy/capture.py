"""Whole takes on the phone: how soon they end, and what going on to 60 s gains and risks.

It runs the app's own code in Node.
"""

import json
import subprocess
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from harness.accuracy import Measured, _no_pulse
from harness.accuracy import _pulse_data as data
from harness.accuracy.phone_pulse import THRESHOLD, agree
from screening import analyze
from screening.ppg.offline import definition
from screening.recording import Recording

SETS = {"welltory": data.welltory, "uw-oximetry": data.uw_oximetry, "mths": data.mths}
#: A take that lasted less than this ended at its first judgement.
FIRST_JUDGEMENT_S = 31
PULSELESS_SEEDS = range(70_000, 70_020)


def played(recordings: Iterable[Recording]) -> list[dict[str, Any]]:
    """For each: how long its take went on, its verdict and result, and the file to upload."""
    samples = (
        {"time_s": recording.time_s.tolist()}
        | {name: values.tolist() for name, values in recording.channels.items()}
        for recording in recordings
    )
    done = subprocess.run(
        ["node", Path(__file__).with_suffix(".js")],
        input="\n".join(map(json.dumps, [{"pulse": definition()}, *samples])),
        encoding="utf-8",
        capture_output=True,
        check=True,
    )
    return [json.loads(line) for line in done.stdout.splitlines()]


def minutes(windows: Sequence[data.Window]) -> Iterator[Recording]:
    """Each two windows in a row as one recording, with its last frame held for a moment."""
    for _, group in groupby(windows, key=lambda window: window.source):
        own = [window.recording for window in group]
        for first, second in zip(own[::2], own[1::2], strict=False):
            time_s = np.r_[first.time_s, second.time_s + data.WINDOW_S, 2 * data.WINDOW_S + 0.001]
            if (np.diff(time_s) > 0).all():
                parts = {c: (first.channels[c], second.channels[c]) for c in data.COLOURS}
                yield Recording(time_s, {c: np.r_[a, b, b[-1]] for c, (a, b) in parts.items()})


def _pct(flags: Iterable[object]) -> float:
    return 100 * float(np.mean([bool(flag) for flag in flags]))


def figures(windows: Sequence[data.Window]) -> dict[str, float]:
    """Takes are judged on the pulse alone, and the colour of a finger apart."""
    takes = played(minutes(windows))
    enough = [take["verdict"] == "enough" for take in takes]
    ended = [take for take in takes if take["csv"]]
    return {
        "takes": len(takes),
        "finger_pct": 100 * float(np.mean([take["covered"] for take in takes])),
        "enough_at_30_pct": _pct(
            is_enough and take["recorded_s"] < FIRST_JUDGEMENT_S
            for take, is_enough in zip(takes, enough, strict=True)
        ),
        "enough_pct": _pct(enough),
        "rate_pct": _pct(take["verdict"] in ("enough", "rate_only") for take in takes),
        "irregular_pct": _pct(
            take["result"]["values"].get("irregular_probability", 0) >= THRESHOLD for take in ended
        ),
        "agree_pct": _pct(
            agree(take["result"], analyze("pwa", take["csv"].encode()).to_json()) for take in ended
        ),
    }


def pulseless(seeds: range) -> Iterator[Recording]:
    """A minute of each kind of trace with no pulse, at a fingertip's colours."""
    time_s = np.arange(61 * data.CAMERA_HZ) / data.CAMERA_HZ
    for maker in _no_pulse.MAKERS:
        for rng in map(np.random.default_rng, seeds):
            traces = [maker(rng, time_s) for _ in data.COLOURS]
            scaled = [(trace - trace.mean()) / (trace.std() or 1) for trace in traces]
            levels = zip(data.COLOURS, (200, 40, 15), scaled, strict=True)
            yield Recording(time_s, {name: level + trace for name, level, trace in levels})


def rows() -> Iterator[Measured]:
    measures = {
        "finger_pct": "frames red enough to be a finger",
        "enough_at_30_pct": "a rate and a rhythm at 30 s",
        "enough_pct": "a rate and a rhythm by 60 s",
        "rate_pct": "a rate by 60 s",
        "irregular_pct": "called irregular",
        "agree_pct": "the server agrees on the uploaded file",
    }
    for name, load in SETS.items():
        found = figures(load())
        for key, measure in measures.items():
            yield Measured(f"{name}, {found['takes']} takes", measure, found[key], "%", digits=1)
    takes = played(pulseless(PULSELESS_SEEDS))
    given = _pct(take["verdict"] != "poor" for take in takes)
    yield Measured(f"no pulse, {len(takes)} takes", "a rate by 60 s", given, "%", digits=1)
