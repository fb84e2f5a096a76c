"""Where the beats are. Each is found at its steepest rise, whatever the rhythm."""

import numpy as np
from numpy.typing import NDArray

from screening.ppg.trace import RATE_HZ
from screening.recording import Floats
from screening.signal.filters import Indices, local_maxima
from screening.signal.likeness import windows

#: Wide enough for a beat's rise, while leaving out most of a camera's noise.
FINDING_HZ = 5
#: A rise gentler than this share of the slope's local RMS is never a beat.
_FAINTEST = 0.3
#: A rise is no beat if one this many times steeper lies within (seconds before, seconds after).
#: In turn: the heart's refractory time, a beat's own diastolic wave, and ripple.
_SHADOWS = ((1.0, 0.2, 0.2), (1.7, 0.5, 0.3), (3.3, 1.2, 1.2))
#: No more rises than this fit between a rise and the beat that shadows it.
_NEIGHBOURS = 4
#: Intervals within this share of the median are ordinary; breathing moves them less.
ORDINARY_SHARE = 0.2
#: A rhythm is regular if this share of its intervals is ordinary.
_REGULAR_SHARE = 0.75
#: A rise that is nearly as steep as the beats on both sides is a beat, wherever it falls.
_EXTRA_SHARE = 0.85
#: An echo is less steep than this share of its beat, and follows it within this share of the
#: wait for the next. Most beats then rebound at that lag by this share of their own rise.
_ECHO_SHARE, _ECHO_LAG, _REBOUND = 0.92, 0.9, 0.15
#: A later echo, up to this share of the way to the next beat, must be far less steep.
_LATEST_ECHO, _LATE_ECHO_SHARE = 0.6, 0.5
#: The diastolic wave comes within this time, or this many widths of a slow beat's rise.
_ECHO_S, _ECHO_RISES = 0.48, 4.5
#: Enough beats to learn where the diastolic wave falls, without work that grows as their square.
_SAMPLED_BEATS = 64
#: An early beat comes no sooner than this, and with at least this share of the last one's rise.
_EARLIEST_S, _EARLY_SHARE = 0.25, 0.25


def find_beats(slope: Floats) -> Indices:
    """The steepest rise of each beat, in a levelled slope with systole pointing up."""
    rises = _rises(slope)
    is_beat = _unshadowed(rises / RATE_HZ, slope[rises])
    if np.count_nonzero(is_beat) < 5:
        return rises[is_beat]
    beats, others = _without_echoes(rises[is_beat], slope), rises[~is_beat]
    if is_regular(np.diff(beats), share=1):
        return beats
    mended = _with_missed(_without_extras(beats, slope), others, slope)
    return mended if is_regular(np.diff(mended)) else beats


def is_regular(intervals: Floats | Indices, share: float = _REGULAR_SHARE) -> bool:
    ordinary = abs(intervals / np.median(intervals) - 1) < ORDINARY_SHARE
    return bool(np.count_nonzero(ordinary) >= share * intervals.size)


def with_early_beats(beats: Indices, slope: Floats) -> Indices:
    """Take back a weak rise where other beats have no diastolic wave: it is an early beat."""
    others = _rises(slope)
    following = beats.searchsorted(others)
    lag = others - beats.take(following - 1, mode="clip")
    lead = beats.take(following, mode="clip") - others
    clear = (np.minimum(lag, lead) > _EARLIEST_S * RATE_HZ) & (lag < RATE_HZ)
    others, lag, previous = others[clear], lag[clear], beats[following[clear] - 1]
    some = beats[:: beats.size // _SAMPLED_BEATS + 1, None]
    at_lag = np.sort(slope.take(some + lag, mode="clip") / slope[some], axis=0)
    surplus = slope[others] / slope[previous] - np.maximum(at_lag[some.size // 3], 0)
    return np.sort(np.concatenate([beats, others[surplus > _EARLY_SHARE]]))


def _rises(slope: Floats) -> Indices:
    rises = local_maxima(slope)
    return rises[slope[rises] > _FAINTEST]


def _unshadowed(times_s: Floats, steepness: Floats) -> NDArray[np.bool_]:
    offsets = np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)[:, None]
    others = np.arange(times_s.size) + offsets
    lead_s = times_s - times_s.take(others, mode="clip")
    ratio = steepness.take(others, mode="clip") / steepness
    shadowed = np.zeros(others.shape, dtype=bool)
    for steeper, before_s, after_s in _SHADOWS:
        shadowed |= (ratio > steeper) & (lead_s < before_s) & (lead_s > -after_s)
    return np.asarray(~shadowed.any(axis=0))


def _without_echoes(beats: Indices, slope: Floats) -> Indices:
    """Drop diastolic waves too strong to be shadowed: they follow nearly every beat, and soon."""
    lags, steepness = np.diff(beats), slope[beats]
    share = steepness[1:-1] / steepness[:-2]
    echoes = share < np.where(lags[:-1] < _ECHO_LAG * lags[1:], _ECHO_SHARE, _LATE_ECHO_SHARE)
    if not echoes.any():
        return beats
    lag, sources = int(np.median(lags[:-1][echoes])), np.delete(beats, echoes.nonzero()[0] + 1)
    rebounds = np.sort(slope.take(sources + lag, mode="clip") / slope[sources])
    if lag > _LATEST_ECHO * np.median(np.diff(sources)) or rebounds[sources.size // 3] < _REBOUND:
        return beats
    # An early beat after every normal one looks the same, but comes later for so quick a rise.
    around = windows(slope, sources, RATE_HZ // 5, RATE_HZ // 5)
    rise_width = np.count_nonzero(around > slope[sources, None] / 2) / sources.size
    return sources if lag < max(_ECHO_S * RATE_HZ, _ECHO_RISES * rise_width) else beats


def _without_extras(beats: Indices, slope: Floats) -> Indices:
    """Drop a weak rise that splits one ordinary interval. An early beat delays the next instead."""
    usual = np.median(np.diff(beats))
    steepness = slope[beats]
    splits = beats[2:] - beats[:-2] < (1 + ORDINARY_SHARE) * usual
    weakest = steepness[1:-1] < _EXTRA_SHARE * np.minimum(steepness[2:], steepness[:-2])
    extras = (splits & weakest).nonzero()[0] + 1
    return np.delete(beats, extras)


def _with_missed(beats: Indices, others: Indices, slope: Floats) -> Indices:
    """Take back a shadowed rise that has an ordinary interval on both sides."""
    usual = np.median(np.diff(beats))
    following = beats.searchsorted(others)
    before = others - beats.take(following - 1, mode="clip")
    after = beats.take(following, mode="clip") - others
    fits = np.maximum(abs(before - usual), abs(after - usual)) < ORDINARY_SHARE * usual
    steepest_first = np.argsort(-slope[others[fits]])
    _, one_each = np.unique(following[fits][steepest_first], return_index=True)
    return np.sort(np.concatenate([beats, others[fits][steepest_first][one_each]]))
