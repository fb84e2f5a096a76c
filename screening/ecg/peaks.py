"""Finding R peaks in either polarity.

The steps are those of Pan and Tompkins (1985): band-pass, energy, a threshold, a T-wave test
and a search back. Two things differ. Peaks are picked from the energy alone, so an ectopic beat
that points the other way is found too. The threshold follows a running percentile on both
sides of a beat, so one spike cannot hide the beats after it.
"""

from dataclasses import dataclass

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
#: A peak this many times the quiet level around it is not noise.
CLEAR_CONTRAST = 6.0
#: Two intervals that together are under this many usual ones may be one, split by noise.
SPLIT_INTERVAL_RATIO = 1.25


@dataclass(frozen=True)
class Peaks:
    index: Indices
    #: Timed between samples.
    time_s: Floats
    #: Height of each beat's QRS energy over the quiet level around it.
    contrast: Floats
    #: For each interval, the highest peak left out of it, as a share of its weaker beat.
    highest_rejected: Floats


def find_peaks(mv: Floats) -> Peaks:
    """The beats of a cleaned trace. Noise gives peaks too: `quality` tells them apart."""
    qrs = band(mv, *QRS_BAND_HZ)
    energy = _envelope(qrs)
    candidates = signal.find_peaks(energy, distance=round(REFRACTORY_S * RATE_HZ))[0]
    times_s, heights = candidates / RATE_HZ, energy[candidates]
    beat_level, quiet_level = _levels(energy, candidates)
    shares, contrast = heights / beat_level, heights / quiet_level
    tall = shares > THRESHOLD
    # Normal beats can be much smaller than frequent ectopic ones, but they are sharper.
    sharpness = _envelope(band(mv, *SHARP_BAND_HZ))[candidates] / heights
    sharp = sharpness > (np.median(sharpness[tall]) if tall.any() else np.inf)
    small_but_sharp = sharp & (shares > SEARCH_BACK_THRESHOLD) & (contrast > CLEAR_CONTRAST)
    chosen = _without_waves(np.flatnonzero(tall | small_but_sharp), times_s, heights)
    chosen = _without_noise_peaks(chosen, times_s, heights, contrast)
    chosen = _search_back(chosen, times_s, shares)
    index, time_s = _apexes(qrs, candidates[chosen])
    return Peaks(index, time_s, contrast[chosen], _highest_rejected(chosen, times_s, heights))


def _envelope(qrs: Floats) -> Floats:
    power = ndimage.uniform_filter1d(qrs**2, round(ENVELOPE_S * RATE_HZ) | 1)
    root = np.sqrt(np.maximum(power, 0))
    return np.asarray(ndimage.uniform_filter1d(root, round(ENVELOPE_S / 2 * RATE_HZ) | 1))


def _levels(energy: Floats, at: Indices) -> tuple[Floats, Floats]:
    """The usual height of a beat within 5 s of each place, and of the quiet within 1 s."""
    block = RATE_HZ // 2
    blocks = np.pad(energy, (0, -energy.size % block), mode="edge").reshape(-1, block)
    # Two seconds hold a beat at any rate from 30 a minute.
    tallest = ndimage.maximum_filter1d(blocks.max(axis=1), 4)
    beat = ndimage.percentile_filter(tallest, 40, size=21)
    # Without a floor, the ripples of a long pause would become beats.
    beat = np.maximum(beat, 0.3 * np.median(tallest))
    quiet = ndimage.median_filter(blocks.min(axis=1), size=5)
    tiny = np.finfo(float).eps
    return beat[at // block] + tiny, quiet[at // block] + tiny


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


def _apexes(qrs: Floats, centres: Indices) -> tuple[Indices, Floats]:
    """Each complex's apex on the side where most complexes have theirs."""
    if not centres.size:
        return centres, np.empty(0)
    complexes = around(qrs, centres, -APEX_REACH_S, APEX_REACH_S)
    sign = 1 if np.median(complexes.max(axis=1) + complexes.min(axis=1)) >= 0 else -1
    index = centres + (sign * complexes).argmax(axis=1) - complexes.shape[1] // 2
    index = index.clip(1, qrs.size - 2)
    return index, refine_maxima(sign * qrs, index) / RATE_HZ


def _highest_rejected(chosen: Indices, times_s: Floats, heights: Floats) -> Floats:
    highest_rejected = np.zeros(max(chosen.size - 1, 0))
    if highest_rejected.size:
        others = np.setdiff1d(np.arange(chosen[0], chosen[-1]), chosen)
        interval = np.searchsorted(chosen, others) - 1
        first, last = chosen[interval], chosen[interval + 1]
        t_wave = times_s[others] - times_s[first] < T_WAVE_S
        scale = np.where(t_wave, heights[first], np.minimum(heights[first], heights[last]))
        np.maximum.at(highest_rejected, interval, heights[others] / scale)
    return highest_rejected
