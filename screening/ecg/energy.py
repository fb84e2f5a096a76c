"""The first detector: beats of any shape, from their energy.

The steps are those of Pan and Tompkins (1985): band-pass, energy, a threshold, a T-wave test
and a search back. Two things differ. Peaks are picked from the energy alone, so an ectopic beat
that points the other way is found too. The threshold follows a running percentile on both
sides of a beat, so one spike cannot hide the beats after it.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage, signal

from screening.ecg.cleaning import RATE_HZ, around, band
from screening.recording import Floats
from screening.signal.filters import Indices, refine_maxima

#: Above most of the T wave and below most muscle noise; wide ectopic beats still reach it.
QRS_BAND_HZ = (6.0, 25.0)
#: As long as the widest QRS complex.
ENVELOPE_S = 0.15
#: How far an apex can lie from the middle of its complex.
APEX_REACH_S = 0.06
#: A complex has its apex on the other side from the rest if it is this many times larger there.
OTHER_SIDE = 1.5
#: The ventricles cannot fire again sooner.
REFRACTORY_S = 0.2
#: Shares of the local beat height that make a beat, and a beat where one is overdue.
THRESHOLD = 0.38
SEARCH_BACK_THRESHOLD = 0.16
#: A peak under this share of a beat close before or after it is that beat's T or P wave.
WAVE_SHARE = 0.55
T_WAVE_S = 0.36
P_WAVE_S = 0.3
#: An interval this many times its neighbours may hide a weak beat.
LONG_INTERVAL_RATIO = 1.5
#: P and T waves have next to no energy here, and a narrow QRS has much.
SHARP_BAND_HZ = (15.0, 35.0)
#: No P wave has this share of its energy in that band.
SHARPER_THAN_P = 0.28
#: A peak this many times the quiet level around it is not noise.
CLEAR_CONTRAST = 6.0
#: Two intervals that together are under this many usual ones may be one, split by noise.
SPLIT_INTERVAL_RATIO = 1.25
#: Levels are measured in blocks of half a second.
BLOCK = RATE_HZ // 2
TINY = float(np.finfo(float).eps)


@dataclass(frozen=True)
class Energy:
    """A trace's energy in the QRS band, and in the sharp band."""

    qrs_mv: Floats
    height: Floats
    sharp_height: Floats

    @classmethod
    def of(cls, mv: Floats) -> Self:
        qrs_mv = band(mv, *QRS_BAND_HZ)
        return cls(qrs_mv, _envelope(qrs_mv), _envelope(band(mv, *SHARP_BAND_HZ)))

    def sharpness(self, at: Indices) -> Floats:
        """About 0.5 for a normal QRS complex, 0.3 for a wide one, and under 0.1 for a T wave."""
        return self.sharp_height[at] / (self.height[at] + TINY)


def all_peaks(height: Floats) -> Indices:
    return np.asarray(signal.find_peaks(height, distance=round(REFRACTORY_S * RATE_HZ))[0])


def tall_peaks(height: Floats) -> Indices:
    peaks = all_peaks(height)
    return peaks[height[peaks] > THRESHOLD * _beat_level(height, peaks)]


def contrast(height: Floats, at: Indices) -> Floats:
    """How many times higher each place is than the quiet level within a second of it."""
    quiet = ndimage.median_filter(_blocks(height).min(axis=1), size=5)
    return np.asarray(height[at] / (quiet[at // BLOCK] + TINY))


def detect(energy: Energy, peaks: Indices) -> Indices:
    """Those of the energy's peaks that look like beats. Noise gives such peaks too."""
    times_s, heights = peaks / RATE_HZ, energy.height[peaks]
    shares, contrasts = heights / _beat_level(energy.height, peaks), contrast(energy.height, peaks)
    tall = shares > THRESHOLD
    # Normal beats can be much smaller than frequent ectopic ones, but they are sharper.
    sharpness = energy.sharpness(peaks)
    sharp = sharpness > (max(np.median(sharpness[tall]), SHARPER_THAN_P) if tall.any() else np.inf)
    small_but_sharp = sharp & (shares > SEARCH_BACK_THRESHOLD) & (contrasts > CLEAR_CONTRAST)
    chosen = _without_waves(np.flatnonzero(tall | small_but_sharp), times_s, heights)
    chosen = _without_noise_peaks(chosen, times_s, heights, contrasts)
    return peaks[_search_back(chosen, times_s, shares)]


def _envelope(qrs: Floats) -> Floats:
    power = ndimage.uniform_filter1d(qrs**2, round(ENVELOPE_S * RATE_HZ) | 1)
    root = np.sqrt(np.maximum(power, 0))
    return np.asarray(ndimage.uniform_filter1d(root, round(ENVELOPE_S / 2 * RATE_HZ) | 1))


def _blocks(height: Floats) -> Floats:
    return np.pad(height, (0, -height.size % BLOCK), mode="edge").reshape(-1, BLOCK)


def _beat_level(height: Floats, at: Indices) -> Floats:
    """The usual height of a beat within 5 s of each place."""
    # Two seconds hold a beat at any rate from 30 a minute.
    tallest = ndimage.maximum_filter1d(_blocks(height).max(axis=1), 4)
    level = ndimage.percentile_filter(tallest, 40, size=21)
    # Without a floor, the ripples of a long pause would become beats.
    return np.asarray(np.maximum(level, 0.3 * np.median(tallest))[at // BLOCK] + TINY)


def _without_waves(chosen: Indices, times_s: Floats, heights: Floats) -> Indices:
    gap_s, height = np.diff(times_s[chosen]), heights[chosen]
    wave = np.zeros(chosen.size, dtype=bool)
    wave[1:] |= (gap_s < T_WAVE_S) & (height[1:] < WAVE_SHARE * height[:-1])
    wave[:-1] |= (gap_s < P_WAVE_S) & (height[:-1] < WAVE_SHARE * height[1:])
    return chosen[~wave]


def _without_noise_peaks(
    chosen: Indices, times_s: Floats, heights: Floats, contrast: Floats
) -> Indices:
    """Drop candidates in noise that split one usual interval between two taller beats."""
    while chosen.size > 2:
        time_s, height = times_s[chosen], heights[chosen]
        usual_s = ndimage.median_filter(np.diff(time_s), size=31)[1:]
        noise = (
            (contrast[chosen][1:-1] < CLEAR_CONTRAST)
            & (height[1:-1] < np.minimum(height[:-2], height[2:]))
            & (time_s[2:] - time_s[:-2] < SPLIT_INTERVAL_RATIO * usual_s)
        )
        if not noise.any():
            break
        chosen = np.delete(chosen, np.flatnonzero(noise) + 1)
    return chosen


def _search_back(chosen: Indices, times_s: Floats, shares: Floats) -> Indices:
    """Add the highest weak peak of each overdue interval, until none is left."""
    while chosen.size > 2:
        intervals_s = np.diff(times_s[chosen])
        usual_s = ndimage.median_filter(intervals_s, size=9)
        found = []
        for late in np.flatnonzero(intervals_s > LONG_INTERVAL_RATIO * usual_s):
            first, last = chosen[late : late + 2]
            inside = np.arange(first + 1, last)
            inside = inside[
                (times_s[inside] - times_s[first] > max(T_WAVE_S, usual_s[late] / 2))
                & (times_s[last] - times_s[inside] > P_WAVE_S)
                & (shares[inside] > SEARCH_BACK_THRESHOLD)
            ]
            if inside.size:
                found.append(inside[shares[inside].argmax()])
        if not found:
            break
        chosen = np.union1d(chosen, found)
    return chosen


def apexes(qrs_mv: Floats, centres: Indices) -> tuple[Indices, Floats]:
    """Each complex's apex, as a sample and in seconds, on the side where most have theirs."""
    if not centres.size:
        return centres, np.empty(0)
    complexes = around(qrs_mv, centres, -APEX_REACH_S, APEX_REACH_S)
    up, down = complexes.max(axis=1), -complexes.min(axis=1)
    upright = down < OTHER_SIDE * up if np.median(up - down) >= 0 else up > OTHER_SIDE * down
    offsets = np.where(upright, complexes.argmax(axis=1), complexes.argmin(axis=1))
    index = (centres + offsets - complexes.shape[1] // 2).clip(1, qrs_mv.size - 2)
    return index, refine_maxima(np.abs(qrs_mv), index) / RATE_HZ
