"""Where the beats are. Each is found at its steepest rise, whatever the rhythm."""

import numpy as np

from screening.ppg.trace import RATE_HZ
from screening.recording import Floats
from screening.signal.filters import Indices, local_maxima, running_mean
from screening.signal.resample import median

#: Holds a whole beat at the slowest rate, and keeps a spike's shadow short.
_LEVELLING_S = 2.5
#: A rise gentler than this share of the slope's local RMS is never a beat.
_FAINTEST = 0.3
#: A rise is no beat if one this many times steeper lies within (seconds before, seconds after).
#: In turn: the heart's refractory time, a beat's own diastolic wave, and ripple.
_SHADOWS = ((1.0, 0.2, 0.2), (1.7, 0.5, 0.3), (3.3, 1.2, 1.2))
#: No more rises than this fit between a rise and the beat that shadows it.
_NEIGHBOURS = 4
#: Intervals within this share of the median are ordinary; breathing moves them less.
ORDINARY_SHARE = 0.2


def levelling(signal: Floats) -> Floats:
    """The gain that gives a signal an RMS of 1 everywhere, so weak and strong beats count alike."""
    power = running_mean(signal * signal, int(_LEVELLING_S * RATE_HZ))
    return 1 / np.sqrt(np.maximum(power, 1e-10 * power.max() + 1e-24))


def find_beats(slope: Floats) -> Indices:
    """The steepest rise of each beat, in a levelled slope with systole pointing up."""
    rises = local_maxima(slope)
    rises = rises[slope[rises] > _FAINTEST]
    is_beat = _unshadowed(rises / RATE_HZ, slope[rises])
    if np.count_nonzero(is_beat) < 5:
        return rises[is_beat]
    beats = _without_extras(rises[is_beat], slope)
    return _with_missed(beats, rises[~is_beat], slope)


def _unshadowed(times_s: Floats, steepness: Floats) -> np.ndarray:
    offsets = np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)[:, None]
    others = np.arange(times_s.size) + offsets
    lead_s = times_s - times_s.take(others, mode="clip")
    ratio = steepness.take(others, mode="clip") / steepness
    shadowed = np.zeros(others.shape, dtype=bool)
    for steeper, before_s, after_s in _SHADOWS:
        shadowed |= (ratio > steeper) & (lead_s < before_s) & (lead_s > -after_s)
    return np.asarray(~shadowed.any(axis=0))


def _without_extras(beats: Indices, slope: Floats) -> Indices:
    """Drop a weak rise that splits one ordinary interval. An early beat delays the next instead."""
    usual = median(np.diff(beats))
    steepness = slope[beats]
    splits = beats[2:] - beats[:-2] < (1 + ORDINARY_SHARE) * usual
    weakest = steepness[1:-1] < np.minimum(steepness[2:], steepness[:-2])
    return np.delete(beats, np.flatnonzero(splits & weakest) + 1)


def _with_missed(beats: Indices, others: Indices, slope: Floats) -> Indices:
    """Take back a shadowed rise that has an ordinary interval on both sides."""
    usual = median(np.diff(beats))
    following = np.searchsorted(beats, others)
    before = others - beats.take(following - 1, mode="clip")
    after = beats.take(following, mode="clip") - others
    fits = np.maximum(abs(before - usual), abs(after - usual)) < ORDINARY_SHARE * usual
    if not fits.any():
        return beats
    steepest_first = np.argsort(-slope[others[fits]])
    _, one_each = np.unique(following[fits][steepest_first], return_index=True)
    return np.sort(np.concatenate([beats, others[fits][steepest_first][one_each]]))
