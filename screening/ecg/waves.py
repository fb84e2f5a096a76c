"""Telling P and T waves from beats, however tall they are.

A wave is smoother than the QRS complex, and comes at the same time in every beat, so the median
beat shows it. So does the ectopic beat of bigeminy, but that has a T wave of its own.
"""

import numpy as np

from screening.ecg.cleaning import RATE_HZ, Flags, around
from screening.ecg.energy import Energy
from screening.ecg.template import FEWEST_BEATS
from screening.recording import Floats
from screening.signal.filters import Indices

#: How far the peaks of the waves can lie from the R peak, with a long PR or QT interval.
EARLIEST_P_S, LATEST_T_S = 0.35, 0.5
#: A wave is at most this share as sharp as the QRS complex.
MOST_SHARPNESS_SHARE = 0.7
#: And at most this many times as high as the median beat is at that time.
MOST_OVER_MEDIAN = 2.0
#: An ectopic beat comes at least this long after a normal one, and this long before the next.
LEAST_COUPLING_S, LEAST_PAUSE_S = 0.28, 0.55
#: Its own T wave comes this long after it, points the other way and is this share of its height.
OWN_T_S, OWN_T_SHARE = (0.14, 0.32), 0.2
#: A peak this late and this sharp is an ectopic beat even if its T wave is flat in this lead.
LATE_S, SHARP = 0.4, 0.15
#: The level between the P wave and the QRS complex.
BASELINE_S = (-0.1, -0.06)
PEAK_S = (-0.07, 0.07)
#: A small beat's T wave lies between this time and the next P wave, with this share of its size.
T_START_S, T_ENDS_S, P_START_S, SMALL_BEAT_T_SHARE = 0.1, (0.2, 0.36), 0.25, 0.3


def is_wave(mv: Floats, found: Energy, normal: Indices, peaks: Indices) -> Flags:
    """For each peak of the energy, whether it is the P or T wave of one of the normal beats."""
    wave = np.zeros(peaks.size, dtype=bool)
    if normal.size < FEWEST_BEATS:
        return wave
    smooth = found.sharpness(peaks) < MOST_SHARPNESS_SHARE * np.median(found.sharpness(normal))
    before, after = round(EARLIEST_P_S * RATE_HZ), round(LATEST_T_S * RATE_HZ)
    usual_height = np.median(around(found.height, normal, -EARLIEST_P_S, LATEST_T_S), axis=0)
    following = np.searchsorted(normal, peaks)
    for beats in (normal.take(following - 1, mode="clip"), normal.take(following, mode="clip")):
        lag = peaks - beats
        expected = usual_height.take(before + lag, mode="clip")
        recurs = found.height[peaks] < MOST_OVER_MEDIAN * expected
        near = smooth & recurs & (lag >= -before) & (lag <= after)
        late = near & (lag > LEAST_COUPLING_S * RATE_HZ)
        if late.any() and _is_bigeminy(mv, found, normal, beats[late], peaks[late]):
            near &= ~late
        wave |= near
    return wave


def _is_bigeminy(
    mv: Floats, found: Energy, normal: Indices, beats: Indices, peaks: Indices
) -> bool:
    """Whether the peaks that follow these normal beats are ectopic beats."""
    coupling_s = np.median(peaks - beats) / RATE_HZ
    following = normal.take(np.searchsorted(normal, peaks), mode="clip")
    if np.median(following - peaks) / RATE_HZ < LEAST_PAUSE_S:
        return False
    if coupling_s > LATE_S and np.median(found.sharpness(peaks)) > SHARP:
        return True
    baseline_mv = around(mv, beats, *BASELINE_S).mean(axis=1, keepdims=True)
    peak_mv, after_mv = (
        np.median(around(mv, peaks, *span_s) - baseline_mv, axis=0) for span_s in (PEAK_S, OWN_T_S)
    )
    height_mv = peak_mv[np.abs(peak_mv).argmax()]
    return bool((-np.sign(height_mv) * after_mv).max() > OWN_T_SHARE * abs(height_mv))


def t_wave_follows(mv: Floats, peaks: Indices, to_next_s: Floats) -> bool:
    """Whether these peaks have a T wave, as small beats do and blocked P waves do not."""
    if peaks.size < FEWEST_BEATS:
        return False
    end_s = float(np.clip(np.median(to_next_s) - P_START_S, *T_ENDS_S))
    peak_mv, after_mv = (
        np.ptp(np.median(around(mv, peaks, *span_s), axis=0))
        for span_s in (PEAK_S, (T_START_S, end_s))
    )
    return bool(after_mv > SMALL_BEAT_T_SHARE * peak_mv)
