"""The quality rule: which beats of a trace can be trusted, and whether they are a pulse at all."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from screening.ppg.beats import ORDINARY_SHARE, find_beats, levelling
from screening.ppg.retake import SHORTEST_S
from screening.ppg.trace import RATE_HZ, Trace
from screening.recording import Floats
from screening.signal.filters import Indices, derivative, refine_maxima, running_mean
from screening.signal.likeness import likeness, windows
from screening.signal.resample import median

Mask = NDArray[np.bool_]

#: Above breathing, and wide enough for a beat's rise while leaving out most of a camera's noise.
LOW_HZ, HIGH_HZ = 0.5, 5.0
#: A fast pulse needs a wider band to keep this many harmonics, and with them its shape.
_HARMONICS = 3.5
SLOWEST_BPM, FASTEST_BPM = 25, 230
#: The least correlation of a trusted beat with the typical one.
_LIKE = 0.8
#: A beat this many times steeper than its neighbours is a knock.
_KNOCK = 2.5
#: Beats over which a local figure is averaged.
_LOCAL_BEATS = 7
#: Noise makes a like beat or two by chance, so shorter runs of intervals are not trusted.
_SHORTEST_RUN = 3
_FEWEST_INTERVALS = 5
#: A pulse is this lopsided after taking off `_DOUBT` standard errors. Noise and tremor are not.
_LOPSIDED, _DOUBT = 0.18, 4.0
#: Misplaced beats also look irregular, so an irregular pulse must be this clean to be believed.
_LIKE_IF_IRREGULAR = 0.93
#: A rhythm is regular if this share of its intervals is ordinary.
_REGULAR_SHARE = 0.75
#: An artery cannot make this share of its rise in `_INSTANT_S`; a change of exposure does.
_ABRUPT, _INSTANT_S = 0.72, 0.04
#: A pulse falls back after each rise by at least this share of it. A staircase does not.
_FALLS_BACK = 0.25


@dataclass(frozen=True)
class Pulse:
    """The beats of one trace. Arrays about intervals are one shorter than those about beats."""

    trace: Trace
    #: Multiplies the trace to make systole point up.
    sign: int
    #: Each beat's steepest rise, as a fractional index into the trace.
    beats: Floats
    likeness: Floats
    #: Which intervals lie between two trusted beats, with no gap or artefact.
    trusted: Mask

    @property
    def intervals_ms(self) -> Floats:
        """Every interval, with NaN for those that are not trusted."""
        return np.where(self.trusted, np.diff(self.beats) * (1000 / RATE_HZ), np.nan)

    @property
    def trusted_beats(self) -> Mask:
        return np.append(self.trusted, False) | np.append(False, self.trusted)

    @property
    def trusted_s(self) -> float:
        return float(np.diff(self.beats) @ self.trusted) / RATE_HZ

    @property
    def coverage(self) -> float:
        """The trusted share of the time, less what lies outside a first and a last beat."""
        edges = median(np.diff(self.beats))
        return min(self.trusted_s * RATE_HZ / (self.trace.samples.size - edges), 1.0)

    @property
    def mean_likeness(self) -> float:
        return float(self.likeness[self.trusted_beats].mean())

    @property
    def quality(self) -> float:
        """From 0 to 1: the trusted share of the time, times the trusted beats' likeness."""
        return self.coverage * self.mean_likeness

    @property
    def heart_rate_bpm(self) -> float:
        """From the mean interval. In a regular rhythm, an odd one is a missed or extra beat."""
        intervals = np.diff(self.beats)[self.trusted]
        if _is_regular(intervals):
            intervals = intervals[abs(intervals / median(intervals) - 1) < 2 * ORDINARY_SHARE]
        return 60 * RATE_HZ / float(intervals.mean())

    @property
    def stretches_s(self) -> Floats:
        """The start and end of each run of trusted intervals, one run a row."""
        return self.trace.seconds(self.beats[_runs(self.trusted)])


def best_pulse(channels: Sequence[Trace]) -> Pulse | None:
    """The clearest pulse in any of the channels, either way up, or None if there is none."""
    waves = [trace.spectrum.band(LOW_HZ, HIGH_HZ) for trace in channels]
    levelled = [(_levelled(derivative(wave)), _levelled(wave)) for wave in waves]
    signs = [1 if _lopsidedness(s * s @ s, w * w @ w) >= 0 else -1 for s, w in levelled]
    # A few large steps can outvote the beats, so the less likely way up gets a second look.
    for flip in (1, -1):
        found = [
            _judge(trace, flip * sign, flip * sign * slope)
            for trace, sign, (slope, _) in zip(channels, signs, levelled, strict=True)
        ]
        if pulses := [pulse for pulse in found if pulse]:
            return max(pulses, key=lambda pulse: pulse.coverage * pulse.mean_likeness**4)
    return None


def _levelled(signal: Floats) -> Floats:
    return signal * levelling(signal)


def _lopsidedness(slope_skew: Floats, wave_skew: Floats) -> Floats:
    """A pulse rises faster than it falls and, less reliably, has peaks narrower than its troughs.

    Both are zero for a tone, and on average for Gaussian noise of any spectrum.
    """
    return slope_skew + wave_skew / 2


def _judge(trace: Trace, sign: int, slope: Floats) -> Pulse | None:
    beats = find_beats(slope)
    if beats.size <= _FEWEST_INTERVALS:
        return None
    intervals = np.diff(beats)
    wave = sign * trace.spectrum.band(LOW_HZ, _top_hz(median(intervals)))
    detailed = derivative(wave)
    lopsided = _lopsidedness(_skews(detailed, beats), _skews(wave, beats))
    local = running_mean(np.minimum(lopsided, 1), _LOCAL_BEATS)
    pulsing = local >= local.max() / 3
    if not pulsing.any():
        return None
    # The shorter intervals set the window, so that an early beat does not spoil the one before.
    span = min(np.sort(intervals[pulsing])[np.count_nonzero(pulsing) // 4], RATE_HZ)
    like = likeness(windows(detailed, beats, int(0.35 * span), int(0.55 * span)))
    sound = (like >= _LIKE) & ~_knocks(detailed[beats])
    trusted = pulsing & sound[1:] & sound[:-1] & _possible(beats, trace.gaps)
    pulse = Pulse(trace, sign, refine_maxima(slope, beats), like, _long_runs(trusted))
    return pulse if _convincing(pulse, lopsided) and _arterial(pulse, beats) else None


def _top_hz(interval: float) -> float:
    return min(max(_HARMONICS * RATE_HZ / interval, 7), 12)


def _skews(signal: Floats, beats: Indices) -> Floats:
    """The skewness of the signal between each beat and the next."""
    squares = signal * signal
    sums = np.add.reduceat(np.array([signal, squares, squares * signal]), beats, axis=1)
    mean, second, third = sums[:, :-1] / np.diff(beats)
    variance = np.maximum(second - mean * mean, 1e-30)
    return np.asarray((third - mean * (3 * second - 2 * mean * mean)) / variance**1.5)


def _knocks(steepness: Floats) -> Mask:
    size = np.log(np.maximum(steepness, 1e-30))
    return size - running_mean(size, _LOCAL_BEATS) > np.log(_KNOCK)


def _possible(beats: Indices, gaps: Floats) -> Mask:
    """Intervals that a heart could make, during which the recording never paused."""
    unbroken = np.diff(np.searchsorted(gaps, beats)) == 0
    return unbroken & (np.diff(beats) <= 60 * RATE_HZ / SLOWEST_BPM)


def _runs(mask: Mask) -> Indices:
    """The first index of each run of true values and the one after its last, one run a row."""
    padded = np.concatenate([[False], mask, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def _long_runs(mask: Mask) -> Mask:
    kept = np.zeros_like(mask)
    for first, end in _runs(mask).tolist():
        kept[first:end] = end - first >= _SHORTEST_RUN
    return kept


def _is_regular(intervals: Floats) -> bool:
    ordinary = abs(intervals / median(intervals) - 1) < ORDINARY_SHARE
    return bool(np.count_nonzero(ordinary) >= _REGULAR_SHARE * intervals.size)


def _convincing(pulse: Pulse, lopsided: Floats) -> bool:
    """Whether the trusted beats are too many, too lopsided and too alike to be chance."""
    lopsided = lopsided[pulse.trusted]
    needed_s = min(SHORTEST_S, pulse.trace.samples.size / RATE_HZ / 2)
    if lopsided.size < _FEWEST_INTERVALS or pulse.trusted_s < needed_s:
        return False
    error = lopsided.std(ddof=1) / np.sqrt(lopsided.size)
    regular = _is_regular(np.diff(pulse.beats)[pulse.trusted])
    return bool(
        lopsided.mean() - _DOUBT * error >= _LOPSIDED
        and (regular or pulse.mean_likeness >= _LIKE_IF_IRREGULAR)
        and pulse.heart_rate_bpm <= FASTEST_BPM
    )


def _arterial(pulse: Pulse, beats: Indices) -> bool:
    """Whether the unfiltered beats rise gradually and fall back. Filtered steps mimic a pulse."""
    span = int(median(np.diff(beats)[pulse.trusted]))
    rows = pulse.sign * windows(pulse.trace.samples, beats[:-1][pulse.trusted], span // 4, span)
    rows -= rows.mean(axis=1, keepdims=True)
    typical = np.sort(rows, axis=0)[len(rows) // 4 : len(rows) - len(rows) // 4].mean(axis=0)
    peak = span // 4 + int(typical[span // 4 : 3 * span // 4].argmax())
    rise = typical[peak] - typical[: peak + 1].min()
    instant = int(_INSTANT_S * RATE_HZ)
    gradual = (typical[instant:] - typical[:-instant]).max() < _ABRUPT * rise
    return bool(gradual and typical[peak] - typical[peak:].min() > _FALLS_BACK * rise)
