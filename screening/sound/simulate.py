"""Seeded heart sounds with a known rate, for tests, the demo and the examples.

Each sound is a short, low tone drawn to look and sound like "lub-dub".
"""

import numpy as np
from numpy.typing import NDArray

from screening.recording import Floats, Recording
from screening.simulate import beat_times

Gain = NDArray[np.complex128]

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
    rush, room = (_coloured(rng, time_s.size, gain) for gain in _butterworths(time_s.size))
    return Recording(time_s, {"sound": sound + murmur * in_systole * rush + noise * room})


def _butterworths(size: int) -> tuple[Gain, Gain]:
    """The murmur's band-pass and the room's low-pass. The demo must start without SciPy."""
    s = 1j * np.tan(np.pi * np.fft.rfftfreq(2 * size))
    low, high, room = np.tan(np.pi * np.array([*_MURMUR_HZ, 100]) / RATE_HZ)
    band, centre = s * (high - low), s**2 + low * high
    return band**2 / (centre**2 + np.sqrt(2) * centre * band + band**2), room / (s + room)


def _coloured(rng: np.random.Generator, size: int, gain: Gain) -> Floats:
    noise = np.fft.irfft(gain * np.fft.rfft(rng.standard_normal(size), 2 * size))[:size]
    return np.asarray(noise / noise.std())
