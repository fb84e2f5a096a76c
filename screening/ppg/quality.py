"""The quality rule: which beats of a trace can be trusted, and whether they are a pulse at all.

Like beats are not enough, since a tremor's are alike too. A pulse is also lopsided: it rises
faster than it falls. A tone is not, nor, on average, is Gaussian noise of any spectrum.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from screening.ppg.arterial import is_arterial
from screening.ppg.beats import FINDING_HZ, find_beats, is_regular, with_early_beats
from screening.ppg.jumps import without_jumps
from screening.ppg.pulse import Mask, Pulse, runs
from screening.ppg.retake import SHORTEST_S
from screening.ppg.trace import RATE_HZ, Trace, levelled
from screening.recording import Floats
from screening.signal.filters import Indices, refine_maxima, running_mean
from screening.signal.likeness import template_correlations, windows

SLOWEST_BPM, FASTEST_BPM = 28, 230
#: Wide enough that noise, and not only the beat, shows in the likeness.
JUDGING_HZ = 7
#: A longer wait for the next beat is a loss of signal.
_LONGEST_INTERVAL_S = 2.5
#: The least correlation of a trusted beat with the typical one.
_LIKE = 0.8
#: Beats are compared over these shares of an interval, before and after their steepest rise.
_BEFORE, _AFTER = 0.35, 0.55
#: A beat this many times steeper than its neighbours is a knock.
_KNOCK = 2.5
#: Beats over which a local figure is averaged.
_LOCAL_BEATS = 7
#: Noise makes a like beat or two by chance, so shorter runs of intervals are not trusted.
_SHORTEST_RUN = 3
_FEWEST_INTERVALS = 5
#: Of a good stretch as long as the shortest recording, this much is left once a beat is lost at
#: each end. It is enough if the beats are spotless.
_SPOTLESS_S = 6
#: No beat counts as more lopsided than this, so that a jolt cannot outvote the rest.
_MOST_LOPSIDED = 1.5
#: A regular pulse is this lopsided after taking off `_DOUBT` standard errors.
_LOPSIDED, _DOUBT = 0.22, 2.5
#: A slope this skewed shows which way is up without help from the peaks.
_PLAINLY_LOPSIDED = 0.7
#: Misplaced beats also look irregular, so an irregular pulse must be cleaner to be believed.
_LOPSIDED_IF_IRREGULAR, _LIKE_IF_IRREGULAR = 0.42, 0.945
#: Beats this alike leave no noise that could pass for a weak, early beat.
_SPOTLESS = 0.96
#: Mending leaves small steps that can pass for beats, so a mended pulse is regular and this alike.
_LIKE_IF_MENDED = 0.9
#: With less of the time trusted, the rate is counted again through the blur, and that count is
#: taken if it is within this share of the first.
_MOST_OF_THE_TIME, _RECOUNT_SHARE = 0.85, 0.1
#: The next channel is not read if a smoother one has this merit, or has a pulse and it is as
#: rough as this.
_AMPLE_MERIT, _MOSTLY_NOISE = 0.75, 1.4
#: Intervals at two probes lengthen and shorten together: they differ by less than this share
#: of how much they vary.
_IN_STEP = 0.6
#: A pulse has nothing above this but noise.
_TOP_HZ = 12


@dataclass(frozen=True)
class _Look:
    """The bands in which beats are found and judged."""

    finding_hz: float
    judging_hz: float
    #: A fast pulse is judged in a band wide enough for this many of its harmonics.
    harmonics: float


_SHARP = _Look(finding_hz=FINDING_HZ, judging_hz=JUDGING_HZ, harmonics=3.5)
#: Finds a weak pulse under a camera's noise. It blurs noise into beats too, so what it finds
#: must be regular in `_BLURRED_REGULAR` of its intervals and fill `_BLURRED_COVERAGE` of the time.
_BLURRED = _Look(finding_hz=2.5, judging_hz=3, harmonics=2.5)
_BLURRED_REGULAR, _BLURRED_COVERAGE = 0.85, 2 / 3


def best_pulse(channels: Sequence[Trace]) -> Pulse | None:
    """The clearest pulse in any of the channels, either way up, or None if there is none."""
    if pulse := _clearest(channels):
        return pulse
    pulse = _clearest([*filter(None, map(without_jumps, channels))])
    return pulse if pulse and pulse.regular and pulse.mean_likeness >= _LIKE_IF_MENDED else None


def _clearest(channels: Sequence[Trace]) -> Pulse | None:
    likelier_sign = cache(_likelier_sign)
    channels = sorted(channels, key=lambda trace: trace.roughness) if channels[1:] else channels
    # A few large steps can outvote the beats, so the less likely way up gets a look too.
    for flip, look in ((1, _sharp), (1, _blurred), (-1, _sharp), (-1, _blurred)):
        found: list[Pulse] = []
        for trace in channels:
            if found and (_merit(found[0]) >= _AMPLE_MERIT or trace.roughness > _MOSTLY_NOISE):
                break
            if pulse := look(trace, flip * likelier_sign(trace)):
                found.append(pulse)
        if found:
            return _recounted(max(found, key=_merit))
    return None


def same_pulse(trace: Trace, guide: Pulse) -> Pulse | None:
    """The beats of a second probe that keeps step with a proven pulse, and is wired like it.

    Keeping step is proof enough, so a wave too flattened to be lopsided is still timed.
    """
    slope = guide.sign * trace.levelled_slope(_SHARP.finding_hz)
    beats = find_beats(slope)
    if beats.size <= _FEWEST_INTERVALS:
        return None
    detailed = guide.sign * np.gradient(trace.band(_SHARP.judging_hz))
    like = _likeness(detailed, beats, guide.trusted_intervals)
    trusted = _long_runs(_sound(trace, beats, detailed, like))
    pulse = Pulse(trace, guide.sign, refine_maxima(slope, beats), like, trusted)
    if pulse.trusted_s < guide.trusted_s / 3:
        return None
    ours = pulse.trusted_intervals
    theirs = np.interp(
        pulse.beats[1:][trusted], guide.beats[1:][guide.trusted], guide.trusted_intervals
    )
    variation = np.median(abs(theirs - guide.usual_interval))
    return pulse if np.median(abs(ours - theirs)) < _IN_STEP * variation else None


def _merit(pulse: Pulse) -> float:
    """Clean beats count for more than many, since they are also well timed."""
    return pulse.coverage * max(pulse.mean_likeness, 0) ** 4


def _likelier_sign(trace: Trace) -> int:
    slope = trace.levelled_slope(_SHARP.finding_hz)
    if abs(slope_skew := slope * slope @ slope / slope.size) > _PLAINLY_LOPSIDED:
        return 1 if slope_skew > 0 else -1
    wave = levelled(trace.band(_SHARP.finding_hz))
    return 1 if _lopsidedness(slope_skew, wave * wave @ wave / wave.size) >= 0 else -1


def _lopsidedness(slope_skew: Floats, wave_skew: Floats) -> Floats:
    """Narrow peaks over broad troughs count too, by half: some probes even out rise and fall."""
    return slope_skew + wave_skew / 2


def _sharp(trace: Trace, sign: int) -> Pulse | None:
    slope = sign * trace.levelled_slope(_SHARP.finding_hz)
    beats = find_beats(slope)
    pulse = _judge(trace, sign, slope, beats, _SHARP)
    if pulse is None or pulse.mean_likeness < _SPOTLESS or pulse.regular:
        return pulse
    more = with_early_beats(beats, slope)
    return (_judge(trace, sign, slope, more, _SHARP) or pulse) if more.size > beats.size else pulse


def _blurred(trace: Trace, sign: int) -> Pulse | None:
    slope = sign * trace.levelled_slope(_BLURRED.finding_hz)
    beats = find_beats(slope)
    pulse = _judge(trace, sign, slope, beats, _BLURRED)
    if (
        pulse is None
        or pulse.coverage < _BLURRED_COVERAGE
        or not is_regular(pulse.trusted_intervals, _BLURRED_REGULAR)
    ):
        return None
    # Blurring flatters likeness, on which the quality, variability and score depend.
    sharp = sign * np.gradient(trace.band(_SHARP.judging_hz))
    return replace(pulse, likeness=_likeness(sharp, beats, pulse.trusted_intervals))


def _recounted(pulse: Pulse) -> Pulse:
    """A proven, regular pulse can be followed through noise, for a rate over more of the time."""
    if pulse.coverage >= _MOST_OF_THE_TIME or not pulse.regular:
        return pulse
    slope = pulse.sign * pulse.trace.levelled_slope(_BLURRED.finding_hz)
    wider, _ = _marked(pulse.trace, pulse.sign, slope, find_beats(slope), _BLURRED)
    if wider is None or wider.trusted_s <= pulse.trusted_s or not wider.regular:
        return pulse
    agrees = abs(wider.heart_rate_bpm / pulse.heart_rate_bpm - 1) < _RECOUNT_SHARE
    return replace(pulse, recount=wider) if agrees else pulse


def _judge(trace: Trace, sign: int, slope: Floats, beats: Indices, look: _Look) -> Pulse | None:
    pulse, lopsided = _marked(trace, sign, slope, beats, look)
    return pulse if pulse and _convincing(pulse, lopsided) and is_arterial(pulse) else None


def _marked(
    trace: Trace, sign: int, slope: Floats, beats: Indices, look: _Look
) -> tuple[Pulse | None, Floats]:
    """The beats with their trusted intervals marked, and how lopsided each of those is."""
    if beats.size <= _FEWEST_INTERVALS:
        return None, np.empty(0)
    intervals = np.diff(beats)
    harmonics_hz = look.harmonics * RATE_HZ / np.median(intervals)
    wave = sign * trace.band(min(max(harmonics_hz, look.judging_hz), _TOP_HZ))
    detailed = np.gradient(wave)
    lopsided = _lopsidedness(_skews(detailed, beats), _skews(wave, beats))
    local = running_mean(np.minimum(lopsided, 1), _LOCAL_BEATS)
    if local.max() < _LOPSIDED:
        return None, np.empty(0)
    pulsing = local >= local.max() / 3
    like = _likeness(detailed, beats, intervals[pulsing])
    trusted = _long_runs(pulsing & _sound(trace, beats, detailed, like))
    return Pulse(trace, sign, refine_maxima(slope, beats), like, trusted), lopsided[trusted]


def _likeness(slope: Floats, beats: Indices, intervals: Floats | Indices) -> Floats:
    # The shorter intervals set the window, so that an early beat does not spoil the one before.
    span = min(np.sort(intervals)[intervals.size // 4], RATE_HZ)
    return template_correlations(windows(slope, beats, int(_BEFORE * span), int(_AFTER * span)))


def _skews(signal: Floats, beats: Indices) -> Floats:
    """The skewness of the signal between each beat and the next."""
    squares = signal * signal
    lengths = np.diff(beats)
    mean, second, third = (
        np.add.reduceat(power, beats)[:-1] / lengths
        for power in (signal, squares, squares * signal)
    )
    variance = np.maximum(second - mean * mean, 1e-30)
    return np.asarray((third - mean * (3 * second - 2 * mean * mean)) / variance**1.5)


def _sound(trace: Trace, beats: Indices, slope: Floats, like: Floats) -> Mask:
    """Intervals that a heart could make, between like beats, with no knock and no pause."""
    size = np.log(np.maximum(slope[beats], 1e-30))
    sound = (like >= _LIKE) & (size - running_mean(size, _LOCAL_BEATS) < np.log(_KNOCK))
    unbroken = np.diff(trace.gaps.searchsorted(beats)) == 0
    possible = np.diff(beats) <= _LONGEST_INTERVAL_S * RATE_HZ
    return np.asarray(sound[1:] & sound[:-1] & unbroken & possible)


def _long_runs(mask: Mask) -> Mask:
    kept = np.zeros_like(mask)
    for first, end in runs(mask).tolist():
        kept[first:end] = end - first >= _SHORTEST_RUN
    return kept


def _convincing(pulse: Pulse, lopsided: Floats) -> bool:
    """Whether the trusted beats are too many, too lopsided and too alike to be chance."""
    if lopsided.size < _FEWEST_INTERVALS:
        return False
    needed_s = _SPOTLESS_S if pulse.mean_likeness >= _SPOTLESS else SHORTEST_S
    if pulse.trusted_s < min(needed_s, pulse.trace.duration_s / 2):
        return False
    lopsided = np.minimum(lopsided, _MOST_LOPSIDED)
    count, mean = lopsided.size, lopsided.sum() / lopsided.size
    error = np.sqrt(np.square(lopsided - mean).sum() / (count * (count - 1)))
    # Student's t, to first order: a few beats can agree by chance.
    at_least = mean - _DOUBT * (1 + (_DOUBT**2 + 1) / (4 * (count - 1))) * error
    if pulse.regular:
        believed = at_least >= _LOPSIDED
    else:
        believed = at_least >= _LOPSIDED_IF_IRREGULAR and pulse.mean_likeness >= _LIKE_IF_IRREGULAR
    return bool(believed and SLOWEST_BPM <= pulse.heart_rate_bpm <= FASTEST_BPM)
