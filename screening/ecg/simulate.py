"""A seeded one-lead ECG with known beats, for tests, the demo and the examples.

Each wave is a bell curve drawn to look like lead I. It is not a model of the heart.
"""

import numpy as np

from screening.recording import Floats, Recording
from screening.simulate import beat_times

#: Each wave's time from the R peak in s, its width in s and its height in mV.
_P = (-0.16, 0.022, 0.12)
_QRS = ((-0.028, 0.009, -0.1), (0.0, 0.011, 1.0), (0.028, 0.01, -0.22))
_T = (0.26, 0.048, 0.26)
_ECTOPIC = ((0.0, 0.028, -1.3), (0.24, 0.06, 0.45))
#: An ectopic beat comes after this share of the usual interval.
_COUPLING = 0.62
#: From this irregularity the atria fibrillate: no P waves, and a ripple in their place.
_FIBRILLATION = 0.1


def r_peak_times(
    *,
    seed: int,
    heart_rate_bpm: float = 72,
    duration_s: float = 30,
    irregularity: float = 0,
    ectopic_every: int = 0,
) -> Floats:
    """The beats of the `ecg` with the same arguments, running on beyond both its ends."""
    beats_s = beat_times(
        seed=seed, heart_rate_bpm=heart_rate_bpm, duration_s=duration_s, irregularity=irregularity
    )
    early = np.flatnonzero(_is_ectopic(beats_s.size, ectopic_every))
    beats_s[early] -= (1 - _COUPLING) * (beats_s[early] - beats_s[early - 1])
    return beats_s


def ecg(
    *,
    seed: int,
    heart_rate_bpm: float = 72,
    duration_s: float = 30,
    irregularity: float = 0,
    ectopic_every: int = 0,
    rate_hz: float = 250,
    noise_mv: float = 0.01,
    hum_mv: float = 0,
    mains_hz: float = 50,
) -> Recording:
    """An ECG in mV. An `irregularity` of 0.2 is like atrial fibrillation.

    With `ectopic_every`, each such beat is an early, wide one that points the other way.
    """
    rng = np.random.default_rng([seed, 3])
    time_s = np.arange(round(duration_s * rate_hz) + 1) / rate_hz
    beats_s = r_peak_times(
        seed=seed,
        heart_rate_bpm=heart_rate_bpm,
        duration_s=duration_s,
        irregularity=irregularity,
        ectopic_every=ectopic_every,
    )
    fibrillating = irregularity >= _FIBRILLATION
    # The PR and QT intervals shorten as the rate rises.
    pace = min(np.sqrt(72 / heart_rate_bpm), 1.2)
    slow_waves = (_T,) if fibrillating else (_P, _T)
    normal = (*_QRS, *((pace * at_s, pace * width_s, mv) for at_s, width_s, mv in slow_waves))
    mv = noise_mv * rng.standard_normal(time_s.size)
    for beat_s, ectopic in zip(beats_s, _is_ectopic(beats_s.size, ectopic_every), strict=True):
        span = slice(*np.searchsorted(time_s, [beat_s - 0.4, beat_s + 0.6]))
        for at_s, width_s, height_mv in _ECTOPIC if ectopic else normal:
            mv[span] += height_mv * np.exp(-(((time_s[span] - beat_s - at_s) / width_s) ** 2) / 2)
    ripple_mv = 0.02 * fibrillating
    for hz, height_mv in ((0.25, 0.1), (mains_hz, hum_mv), (5.7, ripple_mv), (7.1, ripple_mv)):
        mv += height_mv * np.sin(2 * np.pi * (hz * time_s + rng.random()))
    return Recording(time_s, {"ecg": mv})


def _is_ectopic(count: int, every: int) -> np.typing.NDArray[np.bool_]:
    return np.arange(1, count + 1) % every == 0 if every else np.zeros(count, dtype=bool)
