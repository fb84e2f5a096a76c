"""Microwave Doppler, on simulated physics: no public recording could be had."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from harness.accuracy import Measured
from screening.doppler.analysis import analyse
from screening.doppler.simulate import chest_mm, receive
from screening.recording import Floats, Recording

CARRIERS_GHZ = (2.4, 5.8, 10.525, 24, 60)
#: For each value: how far out it may be, as a share of the truth, before it counts as wrong.
TOLERANCES = {"heart_rate_bpm": 0.05, "breathing_rate_per_min": 0.15, "displacement_mm": 0.25}


@dataclass(frozen=True)
class Chest:
    carrier_ghz: float
    truth: dict[str, float]
    values: dict[str, float]


def _chest(seed: int, *, channels: int, beating: bool) -> Chest:
    """A random person, probe and receiver."""
    rng, time_s = np.random.default_rng(seed), np.arange(3001) / 100
    carrier_ghz = CARRIERS_GHZ[seed % len(CARRIERS_GHZ)]
    rate_bpm, breaths, heart_mm = rng.uniform((45, 8, 0.15), (160, 28, 0.6))
    movement_mm = chest_mm(
        time_s,
        seed=seed,
        heart_rate_bpm=rate_bpm,
        heart_mm=heart_mm * beating,
        breaths_per_min=breaths,
        breath_mm=rng.uniform(1, 8),
        breath_power=rng.uniform(0.5, 3),
        breath_variation=rng.choice([0, 0.03, 0.1]),
    )
    gain, skew, noise = rng.uniform((0.8, -15, 0.002), (1.25, 15, 0.03))
    recording = receive(
        time_s,
        movement_mm,
        seed=seed,
        carrier_ghz=carrier_ghz,
        gain_ratio=gain,
        skew_degrees=skew,
        noise=noise,
    )
    if channels == 1:
        recording = Recording(time_s, {"reflected": recording.channels["i"]})
    found = analyse(recording, carrier_ghz).values
    # At a fast rate each beat begins before the last has ended, and the chest moves less.
    beats_mm = chest_mm(time_s, seed=seed, heart_rate_bpm=rate_bpm, heart_mm=heart_mm, breath_mm=0)
    swing_mm = np.median(np.ptp(beats_mm[1:].reshape(20, -1), axis=1))
    truth = dict(zip(TOLERANCES, (rate_bpm, breaths, swing_mm), strict=True))
    return Chest(carrier_ghz, truth, {k: v for k, v in found.items() if isinstance(v, float)})


@cache
def chests(count: int, *, channels: int, beating: bool = True) -> list[Chest]:
    return [_chest(seed, channels=channels, beating=beating) for seed in range(count)]


def errors(found: list[Chest], name: str) -> Floats:
    """As shares of the truth, where the value was given."""
    return np.array([abs(c.values[name] / c.truth[name] - 1) for c in found if name in c.values])


def rows(count: int = 500) -> Iterator[Measured]:
    for channels, subject in ((2, "i and q"), (1, "one channel")):
        for name, tolerance in TOLERANCES.items():
            if (own := errors(chests(count, channels=channels), name)).size:
                yield Measured(subject, f"{name}: given, of {count}", own.size, digits=0)
                yield Measured(
                    subject, f"{name}: median error", 100 * np.median(own), "%", digits=1
                )
                wrong = int((own > tolerance).sum())
                yield Measured(subject, f"{name}: over {tolerance:.0%} out", wrong, digits=0)
        false = errors(chests(count, channels=channels, beating=False), "heart_rate_bpm").size
        measure = f"heart rates from breathing alone, of {count}"
        yield Measured(subject, measure, false, digits=0)
