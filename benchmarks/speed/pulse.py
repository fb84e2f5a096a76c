"""A pulse file, read and analysed, against NeuroKit2 and HeartPy."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from benchmarks.speed import Measured, print_table, side_by_side
from harness.accuracy import MissingDataset, _pulse_data
from screening import analyze, simulate
from screening.readers import write_csv
from screening.recording import Recording
from screening.result import Result, Status

CAMERA_HZ = 30
REAL_WINDOWS = 25
MIN_TIMES_FASTER = 5
#: With these, every learned model runs too.
PERSON: dict[str, Any] = {"age_years": 52, "sex": "female", "height_cm": 160, "weight_kg": 64}


def _ours(kind: str, recording: Recording) -> Callable[[], Result]:
    """Reads the recording from CSV bytes each time, and analyses it."""
    return partial(analyze, kind, write_csv(recording), models=None, progress=None, **PERSON)


def _peers(recording: Recording) -> dict[str, Callable[[], object]]:
    """Each gets one clean channel, upright and at the camera's own rate: its cheapest case."""
    import heartpy
    import neurokit2

    grid_s = np.arange(0, recording.duration_s, 1 / CAMERA_HZ)
    upright = -np.interp(grid_s, recording.time_s, recording.channels["red"])

    def heartpy_rate() -> object:
        filtered = heartpy.filter_signal(upright, [0.7, 3.5], CAMERA_HZ, filtertype="bandpass")
        return heartpy.process(filtered, CAMERA_HZ)

    return {
        "NeuroKit2": partial(neurokit2.ppg_process, upright, sampling_rate=CAMERA_HZ),
        "HeartPy": heartpy_rate,
    }


def rows() -> Iterator[Measured]:
    camera = simulate.camera_pulse(seed=1, noise=0.03)
    ours = {"pwa": _ours("pwa", camera), "pwv": _ours("pwv", simulate.probe_pulses(seed=1))}
    if any(job().status is not Status.OK for job in ours.values()):
        raise RuntimeError("A simulated recording was refused, so its time would mean nothing.")
    with warnings.catch_warnings(action="ignore"):
        cpu_s = side_by_side(_peers(camera) | ours, warm=True, pick=min)
    for name, spent_s in cpu_s.items():
        yield Measured(name, "CPU time for 30 s", 1000 * spent_s, "ms")
    for peer, floor in (("NeuroKit2", MIN_TIMES_FASTER), ("HeartPy", None)):
        ratio = cpu_s[peer] / cpu_s["pwa"]
        yield Measured("pwa", f"faster than {peer}", ratio, "times", at_least=floor, digits=1)


def real_rows() -> Iterator[Measured]:
    """Real windows are noisier, so more of their channels and bands are read."""
    for name, load in (("welltory", _pulse_data.welltory), ("mths", _pulse_data.mths)):
        ratios = []
        for window in load()[:: len(load()) // REAL_WINDOWS]:
            jobs = _peers(window.recording) | {"pwa": _ours("pwa", window.recording)}
            del jobs["HeartPy"]
            # NeuroKit2 raises errors of many types on a poor trace, which then has no ratio.
            with warnings.catch_warnings(action="ignore"), suppress(Exception):
                cpu_s = side_by_side(jobs, rounds=3, warm=True, pick=min)
                ratios.append(cpu_s["NeuroKit2"] / cpu_s["pwa"])
        measure = f"faster than NeuroKit2, median of {len(ratios)} windows"
        yield Measured(
            name, measure, float(np.median(ratios)), "times", at_least=MIN_TIMES_FASTER, digits=1
        )


def main() -> None:
    table = list(rows())
    try:
        table += real_rows()
    except MissingDataset as absent:
        print(absent)
    print_table(table)
