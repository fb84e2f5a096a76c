"""Where the beats are. Each is found at its steepest rise, whatever the rhythm."""

import numpy as np
from numpy.typing import NDArray

from screening.ppg.trace import RATE_HZ
from screening.recording import Floats
from screening.signal.filters import Indices, local_maxima
from screening.signal.likeness import windows

#: A rise gentler than this share of the slope's local RMS is never a beat.
LEAST_STEEPNESS = 0.3
#: A rise is masked, and is no beat, if one this many times steeper lies within (seconds before,
#: seconds after). The rows are for the heart's refractory time, the diastolic wave, and ripple.
MASKING = ((1.0, 0.2, 0.2), (1.7, 0.5, 0.3), (3.3, 1.2, 1.2))
#: Each rise is compared with this many rises on each side.
MASKING_NEIGHBOURS = 4
#: Fewer beats show no pattern from which to correct them.
FEWEST_BEATS = 5
#: Intervals within this share of the median are ordinary; breathing moves them less.
ORDINARY_SHARE = 0.2
#: A rhythm is regular if this share of its intervals is ordinary.
REGULAR_SHARE = 0.75
#: A rise with this share of the steepness of both its neighbours is a beat, wherever it falls.
EXTRA_STEEPNESS = 0.85
#: A diastolic wave has under this share of its beat's steepness, and the time since that beat is
#: under this share of the time to the next. If it comes later, it must be far less steep.
DIASTOLIC_STEEPNESS, DIASTOLIC_LAG, LATE_DIASTOLIC_STEEPNESS = 0.92, 0.9, 0.5
#: Most beats must then rise again at that lag, by this share of their own steepness.
SECOND_RISE_STEEPNESS = 0.15
#: A diastolic wave comes within this share of the interval. It also comes within this time or,
#: in a slow beat, this many widths of the beat's rise.
LATEST_DIASTOLIC_SHARE, LATEST_DIASTOLIC_S, LATEST_DIASTOLIC_WIDTHS = 0.6, 0.48, 4.5
#: The diastolic wave's place is learned from this many beats at most, which bounds the work.
SAMPLED_BEATS = 64
#: An early beat comes no sooner than this, and with at least this share of the last one's rise.
EARLIEST_S, EARLY_STEEPNESS = 0.25, 0.25


def find_beats(slope: Floats) -> Indices:
    """The steepest rise of each beat, in a normalised slope with systole pointing up."""
    rises = _rises(slope)
    is_beat = _unmasked(rises, slope)
    if np.count_nonzero(is_beat) < FEWEST_BEATS:
        return rises[is_beat]
    beats, others = _without_diastolic_waves(rises[is_beat], slope), rises[~is_beat]
    if is_regular(np.diff(beats), share=1):
        return beats
    corrected = _with_missed(_without_extras(beats, slope), others, slope)
    return corrected if is_regular(np.diff(corrected)) else beats


def is_regular(intervals: Floats | Indices, share: float = REGULAR_SHARE) -> bool:
    ordinary = abs(intervals / np.median(intervals) - 1) < ORDINARY_SHARE
    return bool(np.count_nonzero(ordinary) >= share * intervals.size)


def with_early_beats(beats: Indices, slope: Floats) -> Indices:
    """Add a weak rise where other beats have no diastolic wave: it is an early beat."""
    others = _rises(slope)
    following = beats.searchsorted(others)
    lag = others - beats.take(following - 1, mode="clip")
    lead = beats.take(following, mode="clip") - others
    clear = (np.minimum(lag, lead) > EARLIEST_S * RATE_HZ) & (lag < RATE_HZ)
    others, lag, previous = others[clear], lag[clear], beats[following[clear] - 1]
    usual = _second_rise(beats[:: beats.size // SAMPLED_BEATS + 1], slope, lag)
    surplus = slope[others] / slope[previous] - np.maximum(usual, 0)
    return np.sort(np.concatenate([beats, others[surplus > EARLY_STEEPNESS]]))


def _rises(slope: Floats) -> Indices:
    rises = local_maxima(slope)
    return rises[slope[rises] > LEAST_STEEPNESS]


def _second_rise(beats: Indices, slope: Floats, lags: Indices | int) -> Floats:
    """The slope that two in three beats reach at each lag, as a share of their own steepness."""
    shares = slope.take(beats[:, None] + lags, mode="clip") / slope[beats, None]
    return np.asarray(np.sort(shares, axis=0)[beats.size // 3])


def _unmasked(rises: Indices, slope: Floats) -> NDArray[np.bool_]:
    offsets = np.arange(-MASKING_NEIGHBOURS, MASKING_NEIGHBOURS + 1)[:, None]
    others = rises.take(np.arange(rises.size) + offsets, mode="clip")
    lead_s, ratio = (rises - others) / RATE_HZ, slope[others] / slope[rises]
    masked = np.zeros(others.shape, dtype=bool)
    for steeper, before_s, after_s in MASKING:
        masked |= (ratio > steeper) & (lead_s < before_s) & (lead_s > -after_s)
    return np.asarray(~masked.any(axis=0))


def _without_diastolic_waves(beats: Indices, slope: Floats) -> Indices:
    """Drop diastolic waves too strong to be masked: they follow nearly every beat, and soon."""
    lags, steepness = np.diff(beats), slope[beats]
    share = steepness[1:-1] / steepness[:-2]
    diastolic = share < np.where(
        lags[:-1] < DIASTOLIC_LAG * lags[1:], DIASTOLIC_STEEPNESS, LATE_DIASTOLIC_STEEPNESS
    )
    if not diastolic.any():
        return beats
    lag = int(np.median(lags[:-1][diastolic]))
    systolic = np.delete(beats, diastolic.nonzero()[0] + 1)
    if lag > LATEST_DIASTOLIC_SHARE * np.median(np.diff(systolic)):
        return beats
    if _second_rise(systolic, slope, lag) < SECOND_RISE_STEEPNESS:
        return beats
    # An early beat after every normal one looks the same, but comes later for so quick a rise.
    around = windows(slope, systolic, RATE_HZ // 5, RATE_HZ // 5)
    rise_width = np.count_nonzero(around > slope[systolic, None] / 2) / systolic.size
    latest = max(LATEST_DIASTOLIC_S * RATE_HZ, LATEST_DIASTOLIC_WIDTHS * rise_width)
    return systolic if lag < latest else beats


def _without_extras(beats: Indices, slope: Floats) -> Indices:
    """Drop a weak rise that splits one ordinary interval. An early beat delays the next instead."""
    usual = np.median(np.diff(beats))
    steepness = slope[beats]
    splits = beats[2:] - beats[:-2] < (1 + ORDINARY_SHARE) * usual
    weakest = steepness[1:-1] < EXTRA_STEEPNESS * np.minimum(steepness[2:], steepness[:-2])
    extras = (splits & weakest).nonzero()[0] + 1
    return np.delete(beats, extras)


def _with_missed(beats: Indices, others: Indices, slope: Floats) -> Indices:
    """Restore a masked rise that has an ordinary interval on both sides."""
    usual = np.median(np.diff(beats))
    following = beats.searchsorted(others)
    before = others - beats.take(following - 1, mode="clip")
    after = beats.take(following, mode="clip") - others
    fits = np.maximum(abs(before - usual), abs(after - usual)) < ORDINARY_SHARE * usual
    steepest_first = np.argsort(-slope[others[fits]])
    _, one_each = np.unique(following[fits][steepest_first], return_index=True)
    return np.sort(np.concatenate([beats, others[fits][steepest_first][one_each]]))
