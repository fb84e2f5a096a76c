"""Whether a P wave comes before each beat. It does with extra beats, and not in fibrillation."""

import numpy as np

from screening.ecg.cleaning import around
from screening.recording import Floats
from screening.signal.filters import Indices, running_mean
from screening.signal.likeness import unit_rows

#: Holds the P wave at any normal PR interval, and stops short of the Q wave.
P_WAVE_S = (-0.26, -0.08)
#: 20 ms. A filter that smoothed as much would smear the QRS complex into the P wave.
SMOOTHING_SAMPLES = 5
#: A parabola takes out wander and the tail of the T wave, which repeats in fibrillation too.
TREND_TERMS = 3
#: Beyond this many beats the figures no longer change, and every pair is compared.
MOST_BEATS = 200
#: P waves under this share of the QRS complex are noise; adding it keeps the logarithm stable.
NOISE_SHARE = 0.01


def p_wave_features(mv: Floats, beats: Indices) -> dict[str, float]:
    """How closely the stretches before these beats repeat, and how large their common wave is."""
    if beats.size < 3:
        return {}
    beats = beats[:: 1 + beats.size // MOST_BEATS]
    stretches = around(running_mean(mv, SMOOTHING_SAMPLES), beats, *P_WAVE_S)
    trend = np.vander(np.linspace(-1, 1, stretches.shape[1]), TREND_TERMS)
    waves = stretches - stretches @ np.linalg.pinv(trend).T @ trend.T
    shapes = unit_rows(waves)
    pairs = (shapes @ shapes.T)[np.triu_indices(len(shapes), 1)]
    qrs_mv = np.median(np.ptp(around(mv, beats, -0.06, 0.06), axis=1))
    return {
        "p_wave_likeness": float(np.median(pairs)),
        "p_wave_size": float(np.log(np.ptp(np.median(waves, axis=0)) / qrs_mv + NOISE_SHARE)),
    }
