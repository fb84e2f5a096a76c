"""The length of the heart cycle, from how the loudness repeats (after Schmidt 2010).

The autocorrelation also has a peak at the length of systole, where the first sound meets the
second. That peak differs from the cycle's in two ways: it does not come again at twice its lag,
and it is lower band by band, because the second sound has a higher pitch.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from screening.recording import Floats
from screening.signal.filters import Indices, refine_maxima
from screening.signal.likeness import unit_rows
from screening.sound import BAND_EDGES_HZ
from screening.sound.bands import FRAME_HZ, band_powers

#: Shorter than the gap between the two sounds, and long enough for the lowest band.
FRAME_S = 0.064
#: From 150 down to 30 beats a minute. A shorter lag is more often systole.
SHORTEST_S, LONGEST_S = 0.4, 2.0
SHORTEST_SYSTOLE_S = 0.2
#: The bands up to 250 Hz, which hold the two sounds.
SOUND_BANDS = 6
#: Loudness is cut off at this quantile, so that a knock weighs no more than a heart sound.
LOUDEST_QUANTILE = 0.95
#: Slower changes in loudness come from breathing, or pressure on the chest piece.
SLOW_CHANGE_S = 2.0
#: Breathing changes the cycle's length by about this share.
CYCLE_TOLERANCE = 0.06
#: Two cycles match nearly as well as one, so the shortest lag within this share of the best wins.
NEAR_BEST_SHARE = 0.8
SMOOTHING_S = 0.025
#: A heart sound ends within this time. Breath, speech and rubbing last longer, so at this lag
#: their autocorrelation is still above this share of its highest peak.
SOUND_LENGTH_S, MOST_CORRELATION_AFTER_SOUND = 0.14, 0.65
#: Below this correlation the two halves of a real recording often disagree about the rate.
LEAST_RATE_CORRELATION = 0.3
#: A halved or doubled rate mostly falls outside these, and could set off a referral.
ORDINARY_BPM, LEAST_UNUSUAL_RATE_CORRELATION = (45, 125), 0.55
#: A peak this high at a half or a third of the cycle may be the true, very fast cycle.
COMPETING_PEAK_SHARE = 0.92


@dataclass(frozen=True)
class Cycle:
    #: The best correlation of the loudness with itself a systole or a cycle later: 0 for noise.
    correlation: float
    #: How many times louder the loud moments are than the quiet ones.
    loudness_ratio: float
    #: The correlation of band_curves band with itself one cycle later.
    band_correlations: Floats
    #: None where the rhythm is too unsteady, or the cycle could be taken for another.
    rate_bpm: float | None


def find_cycle(sound: Floats) -> Cycle:
    """Takes four seconds or more."""
    powers = band_powers(sound, BAND_EDGES_HZ, FRAME_S)
    quiet, loud = np.sqrt(np.quantile(powers[:SOUND_BANDS], [0.2, LOUDEST_QUANTILE], axis=1))
    loudness_ratio = float(np.median(loud / quiet))
    band_curves = _autocorrelations(powers)
    mean_curve = band_curves[:SOUND_BANDS].mean(axis=0)
    peaks = signal.find_peaks(mean_curve[: round(LONGEST_S * FRAME_HZ) + 2])[0]
    peaks = peaks[peaks >= SHORTEST_SYSTOLE_S * FRAME_HZ]
    lags = peaks[peaks >= SHORTEST_S * FRAME_HZ]
    if (
        not lags.size
        or mean_curve[round(SOUND_LENGTH_S * FRAME_HZ)]
        > MOST_CORRELATION_AFTER_SOUND * mean_curve[peaks].max()
    ):
        return Cycle(0.0, loudness_ratio, np.zeros(len(band_curves)), None)
    lag = _cycle_lag(mean_curve, lags)
    rate_bpm = 60 * FRAME_HZ / float(refine_maxima(mean_curve, np.array([lag]))[0])
    needed = (
        LEAST_RATE_CORRELATION
        if ORDINARY_BPM[0] <= rate_bpm <= ORDINARY_BPM[1]
        else LEAST_UNUSUAL_RATE_CORRELATION
    )
    competing = mean_curve[peaks[_divides(peaks, lag) & (peaks < lag)]].max(initial=0)
    known = mean_curve[lag] >= needed and competing < COMPETING_PEAK_SHARE * mean_curve[lag]
    correlation = max(float(mean_curve[peaks].max()), 0.0)
    return Cycle(correlation, loudness_ratio, band_curves[:, lag], rate_bpm if known else None)


def _cycle_lag(mean_curve: Floats, lags: Indices) -> int:
    scores = np.array(
        [_best_near(mean_curve, lag) + _best_near(mean_curve, 2 * lag) / 2 for lag in lags]
    )
    good = (scores >= NEAR_BEST_SHARE * scores.max()) & _divides(lags, lags[scores.argmax()])
    return int(lags[good][0])


def _divides(lags: Indices, whole_lag: int) -> NDArray[np.bool_]:
    """Whether band_curves lag goes a whole number of times into another."""
    times = whole_lag / lags
    return np.asarray(np.abs(times / np.maximum(times.round(), 1) - 1) < 2 * CYCLE_TOLERANCE)


def _autocorrelations(powers: Floats) -> Floats:
    loudness = np.sqrt(powers)
    loudness = np.minimum(loudness, np.quantile(loudness, LOUDEST_QUANTILE, axis=1, keepdims=True))
    slow = ndimage.uniform_filter1d(loudness, round(SLOW_CHANGE_S * FRAME_HZ))
    beat = unit_rows(ndimage.gaussian_filter1d(loudness / slow, SMOOTHING_S * FRAME_HZ))
    frames = beat.shape[1]
    sums = np.fft.irfft(np.square(np.abs(np.fft.rfft(beat, 2 * frames))))[:, :frames]
    return np.asarray(sums)


def _best_near(mean_curve: Floats, lag: int) -> float:
    reach = round(CYCLE_TOLERANCE * lag)
    return float(mean_curve[lag - reach : lag + reach + 1].max(initial=0))
