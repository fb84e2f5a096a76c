"""Probes: transit times."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from harness.accuracy import Measured
from harness.accuracy import _pulse_data as data
from screening import kinds
from screening.recording import Floats, Recording
from screening.result import Status
from screening.signal.filters import Spectrum

PAIRS = {
    "physiokit-ear-finger": (data.physiokit, "ptt_ear_finger_ms"),
    "femoral-toe": (data.femoral_toe, "ptt_ear_toe_ms"),
}
#: Of the pulse's standard deviation, drawn afresh for each probe.
NOISE = 0.05
PROBE_HZ = 250
#: Just above the slowest sampling that is accepted.
SLOW_PROBE_HZ = 105


def transit_times(name: str) -> tuple[Floats, int]:
    """Each window's transit time or NaN, and how many were refused as in the wrong order."""
    load, value = PAIRS[name]
    results = [kinds.get("pwv").analyse(window.recording, {}) for window in load()]
    swapped = sum(bool(r.reason and r.reason.code == "probes_swapped") for r in results)
    return np.array([result.values.get(value, np.nan) for result in results], float), swapped


def between_takes_ms(name: str, times_ms: Floats) -> list[float]:
    """For each person and condition, the standard deviation of their windows' transit times."""
    takes: dict[str, list[float]] = defaultdict(list)
    for window, time_ms in zip(PAIRS[name][0](), times_ms, strict=True):
        takes[window.source] += [time_ms] if np.isfinite(time_ms) else []
    return [float(np.std(times, ddof=1)) for times in takes.values() if len(times) > 1]


def known_delay_errors(rate_hz: int = PROBE_HZ) -> Floats:
    """Errors in ms on real pulses copied to three probes, each delayed by a known amount."""
    errors: list[float] = []
    for window in data.hb_ppg():
        rng = np.random.default_rng(int(window.source))
        finger_ms = rng.uniform(30, 110)
        toe_ms = finger_ms + rng.uniform(40, 150)
        delays_ms = {"ear": 0, "finger": finger_ms, "toe": toe_ms}
        probes = _delayed(window.recording, delays_ms, rate_hz, rng)
        values = kinds.get("pwv").analyse(probes, {}).values
        truth = {"ear_finger": finger_ms, "ear_toe": toe_ms, "finger_toe": toe_ms - finger_ms}
        found = np.array([values.get(f"ptt_{pair}_ms", np.nan) for pair in truth], float)
        errors += np.abs(found - list(truth.values())).tolist()
    return np.array(errors)


def _delayed(
    pulse: Recording, delays_ms: dict[str, float], rate_hz: int, rng: np.random.Generator
) -> Recording:
    samples = pulse.channels["ppg"]
    curve = CubicSpline(pulse.time_s, samples)
    noise = NOISE * Spectrum(samples, 1 / pulse.time_s[1]).band(0.5, 10).std()
    time_s = 0.5 + np.cumsum(rng.uniform(0.5, 1.5, 2 * samples.size)) / rate_hz
    time_s = time_s[time_s < pulse.duration_s]
    channels = {
        site: curve(time_s - delay_ms / 1000) + rng.normal(0, noise, time_s.size)
        for site, delay_ms in delays_ms.items()
    }
    return Recording(time_s - time_s[0], channels)


def drifting_answered(*, upsampled: bool = False) -> int:
    """How many drifting recordings get a transit time; upsampling hides their slow sampling."""
    recordings = [window.recording for window in data.drifting()]
    if upsampled:
        recordings = [_upsampled(recording) for recording in recordings]
    results = (kinds.get("pwv").analyse(recording, {"height_cm": 170}) for recording in recordings)
    return sum(result.status is Status.OK for result in results)


def _upsampled(recording: Recording) -> Recording:
    grid_s = np.arange(0, recording.duration_s, 1 / PROBE_HZ)
    channels = {k: np.interp(grid_s, recording.time_s, x) for k, x in recording.channels.items()}
    return replace(recording, time_s=grid_s, channels=channels)


def rows() -> Iterator[Measured]:
    spreads_ms = []
    for name in PAIRS:
        times_ms, swapped = transit_times(name)
        answered_pct = 100 * float(np.isfinite(times_ms).mean())
        own_ms = between_takes_ms(name, times_ms)
        spreads_ms += own_ms
        yield Measured(name, f"answered, of {times_ms.size}", answered_pct, "%", digits=1)
        yield Measured(name, "windows with the wrong sign", swapped, digits=0)
        yield Measured(name, "median SD between takes", float(np.median(own_ms)), "ms")
    yield Measured("both", "median SD between takes", float(np.median(spreads_ms)), "ms")
    for rate_hz in (PROBE_HZ, SLOW_PROBE_HZ):
        name, errors = f"known delays at {rate_hz} Hz", known_delay_errors(rate_hz)
        yield Measured(name, f"given, of {errors.size}", int(np.isfinite(errors).sum()), digits=0)
        yield Measured(name, "mean absolute error", float(np.nanmean(errors)), "ms")
        yield Measured(name, "largest error", float(np.nanmax(errors)), "ms")
        yield Measured(name, "over 2 ms out", int(np.sum(errors > 2)), digits=0)
    name, count = "ear-finger-34hz-drifting", len(data.drifting())
    yield Measured(name, f"answered, of {count}", drifting_answered(), digits=0)
    yield Measured(name, "answered after upsampling", drifting_answered(upsampled=True), digits=0)
