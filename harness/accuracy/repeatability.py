"""Repeatability: the same figure from two takes in a row, of one finger or one set of probes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from harness.accuracy import Measured
from harness.accuracy import _pulse_data as data
from screening import kinds
from screening.recording import Floats

#: For each set: its windows, the kind and the value.
SETS: dict[str, tuple[Callable[[], list[data.Window]], str, str]] = {
    "mths": (data.mths, "pwa", "pwa_score"),
    "uw-oximetry": (data.uw_oximetry, "pwa", "pwa_score"),
    "welltory": (data.welltory, "pwa", "pwa_score"),
    "cali-bp": (data.cali_bp, "pwa", "pwa_score"),
    "physiokit-ear-finger": (data.physiokit, "pwv", "ptt_ear_finger_ms"),
    "femoral-toe": (data.femoral_toe, "pwv", "ptt_ear_toe_ms"),
}


@dataclass(frozen=True)
class Repeatability:
    given_pct: float
    pairs: int
    intraclass_correlation: float
    #: The standard deviation of one take about the person's own level.
    within_sd: float
    #: Pairs that differ by no more than their two 90% intervals allow.
    within_intervals_pct: float


def intraclass_correlation(pairs: Floats) -> float:
    """ICC(1,1) of Shrout and Fleiss (1979), from one pair a row."""
    between, within = 2 * pairs.mean(axis=1).var(ddof=1), pairs.var(axis=1, ddof=1).mean()
    return float((between - within) / (between + within))


def measure(name: str) -> Repeatability:
    load, kind, value = SETS[name]
    windows = load()
    results = [kinds.get(kind).analyse(window.recording, {}) for window in windows]
    pairs = [
        (first, second)
        for (one, first), (other, second) in pairwise(zip(windows, results, strict=True))
        if (one.source, one.site) == (other.source, other.site)
        and value in first.values
        and value in second.values
    ]
    values = np.array([[result.values[value] for result in pair] for pair in pairs], float)
    margins = np.array([[np.ptp(result.intervals[value]) / 2 for result in pair] for pair in pairs])
    agree = np.ptp(values, axis=1) <= np.linalg.norm(margins, axis=1)
    return Repeatability(
        given_pct=100 * float(np.mean([value in result.values for result in results])),
        pairs=len(pairs),
        intraclass_correlation=intraclass_correlation(values),
        within_sd=float(np.sqrt(values.var(axis=1, ddof=1).mean())),
        within_intervals_pct=100 * float(agree.mean()),
    )


def rows() -> Iterator[Measured]:
    for name, (_, _, value) in SETS.items():
        found = measure(name)
        yield Measured(name, f"{value} given", found.given_pct, "%", digits=0)
        label = f"intraclass correlation, of {found.pairs} pairs"
        yield Measured(name, label, found.intraclass_correlation)
        yield Measured(name, "SD within a pair", found.within_sd)
        yield Measured(name, "within their intervals", found.within_intervals_pct, "%", digits=0)
