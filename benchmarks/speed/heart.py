"""ECG analysis against NeuroKit2, its memory, and heart sounds."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

from benchmarks.speed import Measured, peak_bytes, print_table, side_by_side
from screening import analyze
from screening.api import Source
from screening.ecg.simulate import ecg
from screening.readers import write_csv
from screening.readers.audio import write_wav
from screening.recording import Recording
from screening.result import Status
from screening.sound.simulate import heart_sounds

#: The published recommendation, and the fastest rate of the devices that are read.
RATES_HZ = (250, 512)
#: With these, the severity model runs too.
PATIENT: dict[str, Any] = {
    "age_years": 64,
    "sex": "male",
    "systolic_mmhg": 135,
    "diastolic_mmhg": 80,
    "cvd_history": True,
}


def _ours(kind: str, source: Source) -> None:
    result = analyze(kind, source, models=None, progress=None, **PATIENT if kind == "ecg" else {})
    if result.status is not Status.OK:
        raise RuntimeError(f"A refusal is not worth timing: {result.reason}")


def _as_saved(recording: Recording) -> bytes:
    return write_csv(Recording(recording.time_s, {"ecg": recording.channels["ecg"].round(3)}))


def rows() -> Iterator[Measured]:
    from neurokit2 import ecg_process

    for rate_hz in RATES_HZ:
        subject, five = f"ecg at {rate_hz} Hz", ecg(seed=1, duration_s=300, rate_hz=rate_hz)
        with warnings.catch_warnings(action="ignore"):
            cpu_s = side_by_side(
                {
                    "NeuroKit2": partial(ecg_process, five.channels["ecg"], sampling_rate=rate_hz),
                    "from arrays": partial(_ours, "ecg", five),
                    "from CSV": partial(_ours, "ecg", _as_saved(five)),
                },
                rounds=5,
            )
        for name, seconds in cpu_s.items():
            yield Measured(
                subject, f"CPU time for 5 minutes, {name}", 1000 * seconds, "ms", digits=0
            )
        for name in ("from arrays", "from CSV"):
            ratio = cpu_s["NeuroKit2"] / cpu_s[name]
            yield Measured(subject, f"faster than NeuroKit2, {name}", ratio, "times", 10, digits=0)
        long_csv = _as_saved(ecg(seed=1, duration_s=1800, rate_hz=rate_hz))
        megabytes = peak_bytes(partial(_ours, "ecg", long_csv)) / 1e6
        yield Measured(
            subject, "memory for 30 minutes of CSV", megabytes, "MB", at_most=300, digits=0
        )
    wav = write_wav(heart_sounds(seed=1))
    cpu_s = side_by_side({"sound": partial(_ours, "heart_sound", wav)})
    yield Measured("heart_sound", "CPU time for 15 s of WAV", 1000 * cpu_s["sound"], "ms", digits=0)


def main() -> None:
    print_table(rows())
