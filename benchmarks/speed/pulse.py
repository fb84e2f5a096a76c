"""Pulse analysis against NeuroKit2 and HeartPy."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from benchmarks.speed import Measured, peak_bytes, print_table, side_by_side
from harness.accuracy import MissingDataset, _pulse_data
from screening import analyze, simulate
from screening.recording import Recording
from screening.result import Status

CAMERA_HZ = 30
REAL_WINDOWS = 25
#: With these, every learned model runs too.
PERSON = {"age_years": 52, "sex": "female", "height_cm": 160, "weight_kg": 64}


def _ours(kind: str, recording: Recording) -> None:
    result = analyze(kind, recording, models=None, progress=None, **PERSON)
    if result.status is not Status.OK:
        raise RuntimeError(f"A refusal is not worth timing: {result.reason}")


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
    jobs = _peers(camera) | {
        "pwa": partial(_ours, "pwa", camera),
        "noisy pwa": partial(_ours, "pwa", simulate.camera_pulse(seed=1, noise=0.2)),
        "pwv": partial(_ours, "pwv", simulate.probe_pulses(seed=1)),
        "long pwa": partial(
            _ours, "pwa", simulate.camera_pulse(seed=1, noise=0.03, duration_s=300)
        ),
        "long pwv": partial(_ours, "pwv", simulate.probe_pulses(seed=1, duration_s=300)),
    }
    with warnings.catch_warnings(action="ignore"):
        cpu_s = side_by_side(jobs, warm=True, pick=min)
        cold_s = side_by_side({name: jobs[name] for name in ("NeuroKit2", "pwa")}, pick=min)
    for name in ("NeuroKit2", "HeartPy", "pwa", "noisy pwa", "pwv"):
        yield Measured(name, "CPU time for 30 s", 1000 * cpu_s[name], "ms")
    for peer, least in (("NeuroKit2", 10), ("HeartPy", 1)):
        yield Measured(
            "pwa", f"faster than {peer}", cpu_s[peer] / cpu_s["pwa"], "times", least, digits=1
        )
    cold = cold_s["NeuroKit2"] / cold_s["pwa"]
    yield Measured("pwa", "faster than NeuroKit2, with cold caches", cold, "times", digits=1)
    yield Measured("pwv", "time against pwa", cpu_s["pwv"] / cpu_s["pwa"], "times", at_most=3)
    for kind in ("pwa", "pwv"):
        time = cpu_s[f"long {kind}"] / cpu_s[kind]
        memory = peak_bytes(jobs[f"long {kind}"]) / peak_bytes(jobs[kind])
        yield Measured(kind, "time for ten times the length", time, "times", at_most=12, digits=1)
        yield Measured(
            kind, "memory for ten times the length", memory, "times", at_most=12, digits=1
        )


def real_rows() -> Iterator[Measured]:
    """Real windows are noisier, so more of their channels and bands are read."""
    for name, load in (("welltory", _pulse_data.welltory), ("mths", _pulse_data.mths)):
        ratios = []
        for window in load()[:: len(load()) // REAL_WINDOWS]:
            ours = partial(analyze, "pwa", window.recording, models=None, progress=None, **PERSON)
            jobs = _peers(window.recording) | {"pwa": ours}
            del jobs["HeartPy"]
            # NeuroKit2 raises errors of many types on a poor trace, which then has no ratio.
            with warnings.catch_warnings(action="ignore"), suppress(Exception):
                cpu_s = side_by_side(jobs, rounds=3, warm=True, pick=min)
                ratios.append(cpu_s["NeuroKit2"] / cpu_s["pwa"])
        measure = f"faster than NeuroKit2, median of {len(ratios)} windows"
        yield Measured(name, measure, float(np.median(ratios)), "times", at_least=10, digits=1)


def main() -> None:
    table = list(rows())
    try:
        table += real_rows()
    except MissingDataset as absent:
        print(absent)
    print_table(table)
