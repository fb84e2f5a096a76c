"""ECG: R peaks, variability, quality and device exports."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from harness.accuracy import Measured, dataset
from harness.accuracy._mitdb import RATE_HZ, Record, records
from screening import analyze, kinds
from screening.ecg import variability
from screening.learning.datasets import heart_rhythm
from screening.recording import Floats, Recording
from screening.result import Result, Status

TOLERANCE_S = 0.15
HUM_FILE = "shimmer3_ecg_calibrated.csv"


@cache
def _values(record: Record) -> dict[str, Any]:
    return dict(analyze("ecg", record.recording).values)


def our_beats(record: Record) -> Floats:
    """A refused record has none, so all its beats count as missed."""
    return np.array(_values(record).get("beat_times_s", []))


def our_beats_upside_down(record: Record) -> Floats:
    turned = replace(record.recording, channels={"ecg": -record.recording.channels["ecg"]})
    return np.array(analyze("ecg", turned).values.get("beat_times_s", []))


def sleepecg_beats(record: Record) -> Floats:
    from sleepecg.heartbeats import detect_heartbeats

    return np.asarray(detect_heartbeats(record.recording.channels["ecg"], RATE_HZ) / RATE_HZ)


def matched(found_s: Floats, true_s: Floats) -> int:
    """How many beats pair off, one to one, within the tolerance."""
    pairs = place = 0
    for at_s in true_s:
        while place < found_s.size and found_s[place] < at_s - TOLERANCE_S:
            place += 1
        if place < found_s.size and found_s[place] <= at_s + TOLERANCE_S:
            pairs, place = pairs + 1, place + 1
    return pairs


def f1(detect: Callable[[Record], Floats]) -> float:
    both = [(detect(record), record.beats_s) for record in records()]
    return 2 * sum(matched(*pair) for pair in both) / sum(a.size + b.size for a, b in both)


def errors_pct(name: str) -> Floats:
    """Against the same measure from the experts' beats, where both give it in sinus rhythm."""
    errors = []
    for record in (record for record in records() if record.sinus_rhythm):
        intervals_ms = 1000 * np.diff(record.beats_s)
        normal_ms = np.where(record.sinus[:-1] & record.sinus[1:], intervals_ms, np.nan)
        truth = variability.time_domain(normal_ms)
        truth |= variability.frequency_domain(record.beats_s, normal_ms)
        truth["heart_rate_bpm"] = 60_000 / intervals_ms.mean()
        if name in truth and name in _values(record):
            errors.append(100 * abs(_values(record)[name] / truth[name] - 1))
    return np.array(errors)


def _passes_published_rule(result: Result) -> bool:
    values: dict[str, Any] = dict(result.values)
    return bool(values.get("kurtosis", 0) >= 5 and 0.5 <= values["qrs_power_ratio"] <= 0.8)


def passed_pct(
    *, noisy: bool, passes: Callable[[Result], bool] = lambda result: result.status is Status.OK
) -> float:
    results = heart_rhythm.analysed(dataset("cinc2017-af").parent)
    own = [passes(result) for _, label, result in results if (label == heart_rhythm.NOISY) == noisy]
    return 100 * float(np.mean(own))


def exports() -> dict[str, Result]:
    paths = sorted(dataset("ecg-device-exports").iterdir())
    return {path.name: analyze("ecg", path) for path in paths if path.suffix != ".md"}


def hum_channel() -> Result:
    reader = kinds.get("ecg").reader
    assert reader
    with (dataset("ecg-device-exports") / HUM_FILE).open("rb") as file:
        both = reader.read(file, {}, None)
    return analyze("ecg", Recording(both.time_s, {"ecg": both.channels["ecg"]}))


def rows() -> Iterator[Measured]:
    yield Measured("mitdb", "R-peak F1 (150 ms)", f1(our_beats), digits=4)
    yield Measured("mitdb", "the same, upside down", f1(our_beats_upside_down), digits=4)
    yield Measured("mitdb", "sleepecg's F1", f1(sleepecg_beats), digits=4)
    for name in ("heart_rate_bpm", "sdnn_ms", "rmssd_ms", "lf_hf_ratio"):
        errors = errors_pct(name)
        measure = f"{name}: median error in {errors.size} sinus records"
        yield Measured("mitdb", measure, float(np.median(errors)), "%", digits=1)
    answered, refused = passed_pct(noisy=False), 100 - passed_pct(noisy=True)
    yield Measured("cinc2017-af", "readable records answered", answered, "%", digits=1)
    yield Measured("cinc2017-af", "noisy records refused", refused, "%", digits=1)
    for noisy, name in ((False, "readable"), (True, "noisy")):
        share = passed_pct(noisy=noisy, passes=_passes_published_rule)
        yield Measured(
            "cinc2017-af", f"{name} records that pass the published rule", share, "%", digits=1
        )
    statuses = [result.status for result in exports().values()]
    read, rated = len(statuses) - statuses.count(Status.INVALID), statuses.count(Status.OK)
    yield Measured("ecg-device-exports", "files read", read, digits=0)
    yield Measured("ecg-device-exports", "files with a heart rate", rated, digits=0)
    fooled = "heart_rate_bpm" in hum_channel().values
    yield Measured("ecg-device-exports", "heart rates from the hum channel", fooled, digits=0)
