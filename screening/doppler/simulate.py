"""A seeded microwave probe on a chest, from the physics of a continuous-wave radar.

The chest moves with each breath and beat, and the reflected wave's phase turns by 4 pi for each
wavelength of that movement. The shapes of breath and beat are drawn, not measured.
"""

import numpy as np

from screening.doppler import LIGHT_MM_PER_NS
from screening.recording import Floats, Recording
from screening.simulate import beat_times

#: The chest wall's outward push and its recoil: time after the beat in s, width in s, and height.
_BEAT = ((0.15, 0.07, 1.0), (0.4, 0.09, 0.3))


def chest_mm(
    time_s: Floats,
    *,
    seed: int,
    heart_rate_bpm: float = 72,
    heart_mm: float = 0.4,
    breaths_per_min: float = 14,
    breath_mm: float = 4,
    breath_power: float = 1.5,
    breath_variation: float = 0.05,
) -> Floats:
    """A `breath_power` of 1 is a sine wave. Higher ones pause after breathing out."""
    rng = np.random.default_rng([seed, 5])
    count = int(time_s[-1] * breaths_per_min / 60 * 1.5) + 3
    lengths, depths = rng.normal(1, breath_variation, (2, count)).clip(0.6, 1.4)
    starts_s = (np.cumsum(lengths) - lengths[0] - rng.random()) * 60 / breaths_per_min
    breaths = np.interp(time_s, starts_s, np.arange(count))
    breath = depths[breaths.astype(int)] * np.abs(np.sin(np.pi * breaths)) ** (2 * breath_power)
    heart, pace = np.zeros(time_s.size), min(np.sqrt(72 / heart_rate_bpm), 1.2)
    for beat_s in beat_times(seed=seed, heart_rate_bpm=heart_rate_bpm, duration_s=time_s[-1]):
        span = slice(*np.searchsorted(time_s, [beat_s - 0.3, beat_s + 1]))
        for at_s, width_s, height in _BEAT:
            age_s = (time_s[span] - beat_s) / pace
            heart[span] += height * np.exp(-(((age_s - at_s) / width_s) ** 2) / 2)
    return np.asarray(breath_mm * breath + heart_mm * heart)


def receive(
    time_s: Floats,
    movement_mm: Floats,
    *,
    seed: int,
    carrier_ghz: float = 24,
    gain_ratio: float = 1.15,
    skew_degrees: float = 8,
    noise: float = 0.01,
) -> Recording:
    """`i` and `q`, with random offsets and distance. `noise` is a share of the reflected wave."""
    rng = np.random.default_rng([seed, 6])
    phase = 4 * np.pi * movement_mm * carrier_ghz / LIGHT_MM_PER_NS + rng.uniform(0, 2 * np.pi)
    waves = {"i": np.cos(phase), "q": gain_ratio * np.sin(phase + np.radians(skew_degrees))}
    return Recording(
        time_s,
        {k: v + rng.uniform(-2, 2) + rng.normal(0, noise, v.size) for k, v in waves.items()},
    )


def doppler(
    *, seed: int, duration_s: float = 30, rate_hz: float = 100, **chest: float
) -> Recording:
    """A 24 GHz probe. Takes the options of `chest_mm`."""
    time_s = np.arange(round(duration_s * rate_hz) + 1) / rate_hz
    return receive(time_s, chest_mm(time_s, seed=seed, **chest), seed=seed)
