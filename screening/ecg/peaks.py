"""One list of R peaks from the two detectors, and the intervals in which one may be missing."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from screening.ecg import energy, template, waves
from screening.ecg.cleaning import RATE_HZ, Flags, Trace
from screening.ecg.energy import Energy
from screening.recording import Floats
from screening.signal.filters import Indices

#: A rejected peak over this share of the height of a beat might be one.
TALL_SHARE = 0.5
#: So might one that is this many times sharper than both beats: they may be artefacts.
SHARPER = 1.5
#: And so might a peak of only this share and contrast, if a T wave follows it.
SMALL_SHARE, SMALL_CONTRAST = 0.08, 4.0


@dataclass(frozen=True)
class Peaks:
    index: Indices
    #: Timed between samples.
    time_s: Floats
    #: Whether the matched filter found it, and so it has the shape of the normal QRS complex.
    matched: Flags
    #: Height of each beat's QRS energy over the quiet level around it.
    contrast: Floats
    #: For each interval: it holds a peak that was left out, and might be a beat.
    may_hide_beat: Flags


def find_peaks(trace: Trace) -> Peaks:
    """The beats of a cleaned trace. Noise gives peaks too: `quality` tells them apart."""
    found = Energy.of(trace.mv)
    matches = template.detect(trace.shape_mv, found)
    candidates = energy.all_peaks(found.height)
    candidates = candidates[~waves.is_wave(trace.mv, found, matches.full, candidates)]
    beats = np.union1d(matches.full, _apart(energy.detect(found, candidates), matches.full))
    beats = np.union1d(beats, _small_beats(found, matches.small, beats))
    matched = _distance_s(beats, np.union1d(matches.full, matches.small)) <= energy.APEX_REACH_S
    contrast = np.maximum(
        energy.contrast(found.height, beats), matched * energy.contrast(found.sharp_height, beats)
    )
    hiding = _may_hide_beat(trace.mv, found, beats, matched, _apart(candidates, beats))
    return Peaks(*energy.apexes(found.qrs_mv, beats), matched, contrast, hiding)


def _distance_s(places: Indices, beats: Indices) -> Floats:
    """From each place to the nearest beat."""
    padded = np.r_[-np.inf, beats, np.inf]
    after = np.searchsorted(padded, places)
    return np.asarray(np.minimum(padded[after] - places, places - padded[after - 1]) / RATE_HZ)


def _apart(places: Indices, beats: Indices) -> Indices:
    return places[_distance_s(places, beats) >= energy.REFRACTORY_S]


def _small_beats(found: Energy, small: Indices, beats: Indices) -> Indices:
    """The small matches that are too sharp for a P wave, and do not split one usual interval."""
    clear = _distance_s(small, beats) >= energy.P_WAVE_S
    small = small[clear & (found.sharpness(small) > energy.SHARPER_THAN_P)]
    every = np.union1d(beats, small)
    if every.size < 3:
        return small
    usual = ndimage.median_filter(np.diff(every), size=31, mode="mirror")
    place = np.searchsorted(every, small).clip(1, every.size - 2)
    span = every[place + 1] - every[place - 1]
    return np.asarray(small[span > energy.SPLIT_INTERVAL_RATIO * usual[place]])


def _may_hide_beat(
    mv: Floats, found: Energy, beats: Indices, matched: Flags, rejected: Indices
) -> Flags:
    if beats.size < 2:
        return np.zeros(0, dtype=bool)
    rejected = rejected[(rejected > beats[0]) & (rejected < beats[-1])]
    interval = np.searchsorted(beats, rejected) - 1
    ends = np.array([interval, interval + 1])
    after_s, before_s = np.abs(beats[ends] - rejected) / RATE_HZ

    heights = found.height[beats]
    if matched.any():
        # A small beat keeps P and T waves of the usual size.
        heights = np.maximum(heights, matched * np.median(heights[matched]))
    scale = np.where(after_s < energy.T_WAVE_S, heights[interval], heights[ends].min(axis=0))
    share = found.height[rejected] / scale

    sharp_share = found.sharp_height[rejected] / found.sharp_height[beats[ends]].max(axis=0)
    sharper = found.sharpness(rejected) > SHARPER * found.sharpness(beats[ends]).max(axis=0)

    # The waves of matched beats are already gone from the rejected peaks.
    earliest_s = np.where(matched[interval], waves.LEAST_COUPLING_S, waves.LATEST_T_S)
    small = (after_s > earliest_s) & (before_s > waves.EARLIEST_P_S) & (share > SMALL_SHARE)
    small &= energy.contrast(found.height, rejected) > SMALL_CONTRAST
    highest = np.zeros(beats.size)
    np.maximum.at(highest, interval[small], share[small])
    small &= share == highest[interval]
    small &= waves.t_wave_follows(mv, rejected[small], before_s[small])

    doubtful = (share > TALL_SHARE) | (sharper & (sharp_share > TALL_SHARE)) | small
    return np.isin(np.arange(beats.size - 1), interval[doubtful])
