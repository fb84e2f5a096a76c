"""Seeded heart sounds with a known rate, for tests, the demo and the examples.

Each sound is a short, low tone drawn to look and sound like "lub-dub".
"""

import numpy as np
from scipy import signal

from screening.recording import Floats, Recording
from screening.simulate import beat_times

RATE_HZ = 2000
#: Each sound's pitch in Hz, width in s and loudness.
_FIRST, _SECOND = (55.0, 0.02, 1.0), (85.0, 0.013, 0.7)
_MURMUR_HZ = (120, 450)


def heart_sounds(
    *,
    seed: int,
    heart_rate_bpm: float = 72,
    duration_s: float = 15,
    irregularity: float = 0,
    murmur: float = 0,
    noise: float = 0.02,
) -> Recording:
    """Sound on about -1 to 1. `murmur`, in systole, and `noise` are shares of the first sound."""
    rng = np.random.default_rng([seed, 4])
    time_s = np.arange(round(duration_s * RATE_HZ)) / RATE_HZ
    systole_s = 0.33 * np.sqrt(60 / heart_rate_bpm)
    sound, in_systole = np.zeros((2, time_s.size))
    for beat_s in beat_times(
        seed=seed, heart_rate_bpm=heart_rate_bpm, duration_s=duration_s, irregularity=irregularity
    ):
        span = slice(*np.searchsorted(time_s, [beat_s - 0.1, beat_s + systole_s + 0.1]))
        age_s = time_s[span] - beat_s
        for at_s, (hz, width_s, loudness) in ((0, _FIRST), (systole_s, _SECOND)):
            swell = rng.normal(loudness, 0.06) * np.exp(-(((age_s - at_s) / width_s) ** 2) / 2)
            sound[span] += swell * np.sin(2 * np.pi * (hz * age_s + rng.random()))
        in_systole[span] += np.sin(np.pi * (age_s / systole_s).clip(0, 1))
    rush = _coloured(rng, time_s.size, signal.butter(2, _MURMUR_HZ, "bandpass", fs=RATE_HZ))
    room = _coloured(rng, time_s.size, signal.butter(1, 100, fs=RATE_HZ))
    return Recording(time_s, {"sound": sound + murmur * in_systole * rush + noise * room})


def _coloured(rng: np.random.Generator, size: int, shape: tuple[Floats, Floats]) -> Floats:
    noise = signal.lfilter(*shape, rng.standard_normal(size))
    return np.asarray(noise / noise.std())
