"""Finding the stretches in which a moving electrode makes peaks that look like ectopic beats.

Shape alone cannot tell the two apart, since artefacts repeat their shape too. But an ectopic beat
keeps clear of the normal beats and delays the next one. An artefact falls anywhere in the cycle:
some land on a normal beat, and the others leave the rhythm as it was.
"""

import numpy as np
from scipy import ndimage

from screening.ecg.cleaning import Flags, Trace, around
from screening.ecg.energy import SPLIT_INTERVAL_RATIO, TINY
from screening.ecg.peaks import Peaks
from screening.ecg.template import FEWEST_BEATS
from screening.recording import Floats

#: Each beat is compared with the median normal beat over this time.
BEAT_S = (-0.2, 0.2)
#: A clean beat has about the median's size, and differs from it by under this share of its swing.
CLEAN_SIZES, CLEAN_DIFFERENCE = (0.6, 1.6), 0.5
#: A normal beat that differs by more than this lies on an artefact.
DISTORTED_DIFFERENCE = 0.6
#: Unless its shape repeats this exactly, as in a run of ventricular beats.
EXACT_CORRELATION = 0.96
#: A complex whose gentler side is under this share of its steeper one may itself be an artefact.
#: Real complexes of that shape are rare, and are let through if they differ by under the second.
STEP_SLOPE_SHARE, STEP_DIFFERENCE = 0.35, 0.25
STEP_S, EDGE_SAMPLES = (-0.12, 0.12), 4
#: An ectopic beat and a normal one are never closer than this.
SHORTEST_S = 0.3
#: In bigeminy, the time from each normal beat to the ectopic one changes by less than this.
SAME_COUPLING_S = 0.04
#: Signs of noise are counted within this time of a beat. Doubt about a peak is half a sign.
REACH_S, DOUBT = 3.0, 0.5
#: From the first count only clean beats are trusted, and from the second none are.
SOME_SIGNS, MANY_SIGNS = 1, 3


def in_noise(trace: Trace, peaks: Peaks, plausible: Flags, repeat: Floats) -> Flags:
    """For each peak, whether there are too many signs of noise near it to trust it.

    `plausible` is the verdict on each peak by itself, and `repeat` how well its shape recurs.
    """
    size, difference = _against_median(trace, peaks)
    usual_size = (size > CLEAN_SIZES[0]) & (size < CLEAN_SIZES[1])
    clean = peaks.matched & usual_size & (difference < CLEAN_DIFFERENCE)
    distorted = peaks.matched & (difference > DISTORTED_DIFFERENCE) & (repeat < EXACT_CORRELATION)
    if _normal_beat_is_step(trace, peaks):
        distorted |= difference > STEP_DIFFERENCE
    extra = ~clean & _leaves_rhythm_unchanged(peaks)
    too_close = (np.diff(peaks.time_s) < SHORTEST_S) & (clean[:-1] != clean[1:])
    signs = np.where(distorted | extra | np.append(too_close, False), 1.0, DOUBT * ~plausible)
    signs[:-1] += DOUBT * peaks.may_hide_beat

    total = np.r_[0, np.cumsum(signs)]
    first, last = (np.searchsorted(peaks.time_s, peaks.time_s + s) for s in (-REACH_S, REACH_S))
    count = total[last] - total[first]
    # A clean beat at the edge of a noisy stretch is kept.
    surrounded = (total[1:] > total[first]) & (total[last] > total[:-1])
    return np.asarray(
        extra | (~clean & (count >= SOME_SIGNS)) | (surrounded & (count >= MANY_SIGNS))
    )


def _against_median(trace: Trace, peaks: Peaks) -> tuple[Floats, Floats]:
    """Each peak's size as a multiple of the median normal beat, and how far it differs from it."""
    if peaks.matched.sum() < FEWEST_BEATS:
        return np.zeros(peaks.index.size), np.zeros(peaks.index.size)
    beats = around(trace.shape_mv, peaks.index, *BEAT_S)
    median = np.median(beats[peaks.matched], axis=0)
    size = (beats @ median / (median @ median + TINY)).clip(0, 2)
    return size, np.ptp(beats - size[:, None] * median, axis=1) / (np.ptp(median) + TINY)


def _normal_beat_is_step(trace: Trace, peaks: Peaks) -> bool:
    """When artefacts are much larger than the ECG, they can be taken for the normal beat."""
    if not peaks.matched.any():
        return False
    median = np.median(around(trace.mv, peaks.index[peaks.matched], *STEP_S), axis=0)
    edges = median[EDGE_SAMPLES:] - median[:-EDGE_SAMPLES]
    gentler, steeper = sorted((edges.max(), -edges.min()))
    return bool(gentler < STEP_SLOPE_SHARE * steeper)


def _leaves_rhythm_unchanged(peaks: Peaks) -> Flags:
    """For each peak, whether the normal beats on either side are only one usual interval apart.

    In bigeminy there is no usual interval to see, but the ectopic beat keeps a fixed time.
    """
    unchanged = np.zeros(peaks.index.size, dtype=bool)
    time_s, normal = peaks.time_s, np.flatnonzero(peaks.matched)
    if normal.size < FEWEST_BEATS:
        return unchanged
    inner = np.arange(normal[0] + 1, normal[-1])
    before_s = time_s[normal[np.searchsorted(normal, inner) - 1]]
    after_s = time_s[normal[np.searchsorted(normal, inner, "right")]]
    both_normal = peaks.matched[:-1] & peaks.matched[1:]
    if both_normal.sum() >= FEWEST_BEATS:
        usual_s = np.interp(
            before_s, time_s[:-1][both_normal], _usual(np.diff(time_s)[both_normal])
        )
        unchanged[inner] = after_s - before_s < SPLIT_INTERVAL_RATIO * usual_s
    elif (others := ~peaks.matched[inner]).any():
        coupling_s = (time_s[inner] - before_s)[others]
        unchanged[inner[others]] = np.abs(coupling_s - _usual(coupling_s)) > SAME_COUPLING_S
    return unchanged


def _usual(times_s: Floats) -> Floats:
    return np.asarray(ndimage.median_filter(times_s, size=7, mode="mirror"))
