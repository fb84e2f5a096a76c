"""The length of the heart cycle, from how the loudness repeats (after Schmidt 2010).

The first and second sounds also echo each other, at the length of systole. That echo differs
from the cycle in two ways: it does not come again at twice its lag, and it matches less well
band by band, because the second sound is higher.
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
#: Swells slower than this are breathing, or pressure on the chest piece.
SWELL_S = 2.0
#: Breathing moves the cycle by about this share, so repeats this near count together.
SWAY = 0.06
#: Two cycles match nearly as well as one, so the shortest lag within this share of the best wins.
NEARLY = 0.8
SMOOTHING_S = 0.025
#: A heart sound is over in this time. Breath, speech and rubbing are still much like themselves.
BRIEF_S, LINGERING = 0.14, 0.65
#: Below this likeness the two halves of a real recording often disagree about the rate.
SURE = 0.3
#: A halved or doubled rate mostly falls outside these, and could set off a referral.
ORDINARY_BPM, SURE_IF_UNUSUAL = (45, 125), 0.55
#: An echo this strong at a half or a third of the cycle may be the true, very fast cycle.
RIVAL = 0.92


@dataclass(frozen=True)
class Cycle:
    #: The best correlation of the loudness with itself a systole or a cycle later: 0 for noise.
    likeness: float
    #: How many times louder the loud moments are than the quiet ones.
    swing: float
    #: The correlation of each band with itself one cycle later.
    band_likeness: Floats
    #: None where the rhythm is too unsteady, or the cycle could be taken for another.
    rate_bpm: float | None


def find_cycle(sound: Floats) -> Cycle:
    """Takes four seconds or more."""
    powers = band_powers(sound, BAND_EDGES_HZ, FRAME_S)
    quiet, loud = np.sqrt(np.quantile(powers[:SOUND_BANDS], [0.2, LOUDEST_QUANTILE], axis=1))
    swing = float(np.median(loud / quiet))
    each = _autocorrelations(powers)
    whole = each[:SOUND_BANDS].mean(axis=0)
    echoes = signal.find_peaks(whole[: round(LONGEST_S * FRAME_HZ) + 2])[0]
    echoes = echoes[echoes >= SHORTEST_SYSTOLE_S * FRAME_HZ]
    lags = echoes[echoes >= SHORTEST_S * FRAME_HZ]
    if not lags.size or whole[round(BRIEF_S * FRAME_HZ)] > LINGERING * whole[echoes].max():
        return Cycle(0.0, swing, np.zeros(len(each)), None)
    lag = _cycle_lag(whole, lags)
    rate_bpm = 60 * FRAME_HZ / float(refine_maxima(whole, np.array([lag]))[0])
    sure = SURE if ORDINARY_BPM[0] <= rate_bpm <= ORDINARY_BPM[1] else SURE_IF_UNUSUAL
    rival = whole[echoes[_divides(echoes, lag) & (echoes < lag)]].max(initial=0)
    known = whole[lag] >= sure and rival < RIVAL * whole[lag]
    likeness = max(float(whole[echoes].max()), 0.0)
    return Cycle(likeness, swing, each[:, lag], rate_bpm if known else None)


def _cycle_lag(whole: Floats, lags: Indices) -> int:
    scores = np.array([_near(whole, lag) + _near(whole, 2 * lag) / 2 for lag in lags])
    good = (scores >= NEARLY * scores.max()) & _divides(lags, lags[scores.argmax()])
    return int(lags[good][0])


def _divides(lags: Indices, whole_lag: int) -> NDArray[np.bool_]:
    """Whether each lag goes a whole number of times into another."""
    times = whole_lag / lags
    return np.asarray(np.abs(times / np.maximum(times.round(), 1) - 1) < 2 * SWAY)


def _autocorrelations(powers: Floats) -> Floats:
    loudness = np.sqrt(powers)
    loudness = np.minimum(loudness, np.quantile(loudness, LOUDEST_QUANTILE, axis=1, keepdims=True))
    swell = ndimage.uniform_filter1d(loudness, round(SWELL_S * FRAME_HZ))
    beat = unit_rows(ndimage.gaussian_filter1d(loudness / swell, SMOOTHING_S * FRAME_HZ))
    frames = beat.shape[1]
    sums = np.fft.irfft(np.square(np.abs(np.fft.rfft(beat, 2 * frames))))[:, :frames]
    return np.asarray(sums)


def _near(whole: Floats, lag: int) -> float:
    reach = round(SWAY * lag)
    return float(whole[lag - reach : lag + reach + 1].max(initial=0))
