"""Irregular rhythm, from the ECG and from the pulse."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from harness.accuracy import Measured, dataset
from harness.accuracy import _pulse_data as data
from screening import analyze
from screening.learning import recipes
from screening.learning.datasets import heart_rhythm
from screening.learning.training import trainer
from screening.outcome import DEFAULT_THRESHOLDS

THRESHOLD = DEFAULT_THRESHOLDS["refer_irregular_probability"]
LIU_RHYTHMS = {1: "ventricular extra beats", 2: "atrial extra beats"}


def ecg_held_out() -> dict[str, Any]:
    """The model's figures on records that each fit did not see, trained afresh."""
    examples = heart_rhythm.from_ecg(dataset("cinc2017-af").parent)
    (variant,) = trainer.train(recipes.get("ecg_rhythm"), examples)["card"]["variants"]
    return dict(variant["overall"])


@cache
def _probability(window: data.Window) -> Any:
    return analyze("pwa", window.recording).values.get("irregular_probability")


def flagged_pct(windows: Sequence[data.Window]) -> float:
    """Of all the windows: one that gets no answer is not flagged."""
    return 100 * sum((_probability(w) or 0) >= THRESHOLD for w in windows) / len(windows)


def judged_pct(windows: Sequence[data.Window]) -> float:
    return 100 * sum(_probability(w) is not None for w in windows) / len(windows)


def liu(label: int) -> list[data.Window]:
    return [window for window in data.liu_arrhythmia() if window.label == label]


def _first_seconds(window: data.Window, seconds: int) -> data.Window:
    frames = {k: x[: seconds * data.CAMERA_HZ] for k, x in window.recording.channels.items()}
    return data.Window(window.source, data.evenly(data.CAMERA_HZ, **frames))


def _pulse_rows(subject: str, what: str, windows: Sequence[data.Window]) -> Iterator[Measured]:
    measure = f"flagged, of {len(windows)} {what}"
    yield Measured(subject, measure, flagged_pct(windows), "%", digits=1)
    yield Measured(subject, "judged, of the same", judged_pct(windows), "%", digits=1)


def rows() -> Iterator[Measured]:
    held_out = ecg_held_out()
    auc = held_out["model"]["value"]
    yield Measured("cinc2017-af", "fibrillation against other rhythms: AUC", auc, digits=3)
    for name in ("sensitivity", "specificity"):
        yield Measured("cinc2017-af", name, 100 * held_out["details"][name], "%", digits=1)
    fibrillation, sinus = liu(heart_rhythm.LIU_FIBRILLATION), liu(heart_rhythm.LIU_SINUS)
    yield from _pulse_rows("liu-arrhythmia", "fibrillation segments", fibrillation)
    yield from _pulse_rows("liu-arrhythmia", "sinus segments", sinus)
    for label, name in LIU_RHYTHMS.items():
        yield from _pulse_rows("liu-arrhythmia", f"segments with {name}", liu(label))
    yield from _pulse_rows("welltory", "windows", data.welltory())
    yield from _pulse_rows("uw-oximetry", "windows", data.uw_oximetry())
    short = [_first_seconds(window, 10) for window in data.uw_oximetry()]
    yield from _pulse_rows("uw-oximetry", "windows cut to 10 s", short)
    yield from _pulse_rows("mths", "windows of unknown rhythm", data.mths())
