"""The quality rule: which beats of a trace can be trusted, and whether they are a pulse at all.

Two measures decide it. A beat's *correlation* with the typical beat shows noise. That is not
enough, since the cycles of a tremor are alike too. So a pulse must also have *skewness*: it rises
faster than it falls. A sine wave has none, and on average nor has Gaussian noise of any spectrum.
"""

from dataclasses import dataclass

import numpy as np

from screening.ppg.arterial import is_arterial
from screening.ppg.pulse import Mask, Pulse, runs
from screening.ppg.retake import SHORTEST_S
from screening.ppg.trace import RATE_HZ, Trace
from screening.recording import Floats
from screening.signal.filters import Indices, refine_maxima, running_mean
from screening.signal.likeness import template_correlations, windows

SLOWEST_BPM, FASTEST_BPM = 28, 230
#: A longer interval between two beats means that the signal was lost.
LONGEST_INTERVAL_S = 2.5
#: The least correlation of a trusted beat with the typical one.
TRUSTED_BEAT_CORRELATION = 0.8
#: At this mean correlation, the beats have almost no noise.
CLEAN_BEAT_CORRELATION = 0.96
#: Beats are compared over these shares of an interval, before and after their steepest rise.
COMPARED_BEFORE, COMPARED_AFTER = 0.35, 0.55
#: A beat this many times steeper than its neighbours is a movement artefact.
ARTEFACT_STEEPNESS = 2.5
#: A local average is taken over this many beats.
LOCAL_BEATS = 7
#: Noise makes one or two good beats by chance, so shorter runs of intervals are not trusted.
SHORTEST_RUN = 3
FEWEST_INTERVALS = 5
#: This much trusted time is enough if the beats are clean. It is what remains of the shortest
#: recording when a beat is lost at each end.
SHORTEST_CLEAN_S = 6
#: A beat's skewness is capped here, so that one artefact cannot raise the mean.
MOST_SKEWNESS = 1.5
#: A regular pulse needs this mean skewness, after this many standard errors are subtracted.
REGULAR_SKEWNESS, STANDARD_ERRORS = 0.22, 2.5
#: Misplaced beats also look irregular, so an irregular pulse must pass stricter limits.
IRREGULAR_SKEWNESS, IRREGULAR_CORRELATION = 0.42, 0.945
#: Above this frequency a pulse has only noise.
HIGHEST_HZ = 12


@dataclass(frozen=True)
class Bands:
    """The upper edges of the filters with which beats are found and judged."""

    finding_hz: float
    judging_hz: float
    #: For a fast pulse, the judging band is widened to hold this many of its harmonics.
    harmonics: float


#: The usual bands. The judging band is wide enough for noise to lower the correlations.
WIDE = Bands(finding_hz=5, judging_hz=7, harmonics=3.5)
#: These find a weak pulse under a camera's noise, but can also make noise look like beats.
NARROW = Bands(finding_hz=2.5, judging_hz=3, harmonics=2.5)


def accepted_pulse(trace: Trace, sign: int, beats: Indices, bands: Bands) -> Pulse | None:
    """The pulse that these beats make, or None if they fail the quality rule."""
    pulse, skewness = mark_trusted(trace, sign, beats, bands)
    return pulse if pulse and _is_convincing(pulse, skewness) and is_arterial(pulse) else None


def mark_trusted(
    trace: Trace, sign: int, beats: Indices, bands: Bands
) -> tuple[Pulse | None, Floats]:
    """The beats with their trusted intervals marked, and the skewness of each such interval."""
    if beats.size <= FEWEST_INTERVALS:
        return None, np.empty(0)
    intervals = np.diff(beats)
    harmonics_hz = bands.harmonics * RATE_HZ / float(np.median(intervals))
    wave = sign * trace.band(min(max(harmonics_hz, bands.judging_hz), HIGHEST_HZ))
    slope = np.gradient(wave)
    skewness = pulse_skewness(
        _skewness_by_interval(slope, beats), _skewness_by_interval(wave, beats)
    )
    local = running_mean(np.minimum(skewness, 1), LOCAL_BEATS)
    if local.max() < REGULAR_SKEWNESS:
        return None, np.empty(0)
    skewed = local >= local.max() / 3
    correlations = beat_correlations(slope, beats, intervals[skewed])
    trusted = long_runs(skewed & good_intervals(trace, beats, slope, correlations))
    places = refine_maxima(sign * trace.normalised_slope(bands.finding_hz), beats)
    return Pulse(trace, sign, places, correlations, trusted), skewness[trusted]


def pulse_skewness(of_slope: Floats, of_wave: Floats) -> Floats:
    """Narrow peaks over broad troughs count too, by half: some probes even out rise and fall."""
    return of_slope + of_wave / 2


def beat_correlations(slope: Floats, beats: Indices, intervals: Floats | Indices) -> Floats:
    """The correlation of each beat's slope with the typical beat's."""
    # The shorter intervals set the window, so that an early beat does not spoil the one before.
    span = min(np.sort(intervals)[intervals.size // 4], RATE_HZ)
    before, after = int(COMPARED_BEFORE * span), int(COMPARED_AFTER * span)
    return template_correlations(windows(slope, beats, before, after))


def good_intervals(trace: Trace, beats: Indices, slope: Floats, correlations: Floats) -> Mask:
    """Intervals of a possible length, between well-correlated beats, with no artefact or gap."""
    size = np.log(np.maximum(slope[beats], 1e-30))
    no_artefact = size - running_mean(size, LOCAL_BEATS) < np.log(ARTEFACT_STEEPNESS)
    good = (correlations >= TRUSTED_BEAT_CORRELATION) & no_artefact
    no_gap = np.diff(trace.gaps.searchsorted(beats)) == 0
    possible = np.diff(beats) <= LONGEST_INTERVAL_S * RATE_HZ
    return np.asarray(good[1:] & good[:-1] & no_gap & possible)


def long_runs(mask: Mask) -> Mask:
    """The mask without its short runs of true values."""
    kept = np.zeros_like(mask)
    for first, end in runs(mask).tolist():
        kept[first:end] = end - first >= SHORTEST_RUN
    return kept


def _skewness_by_interval(signal: Floats, beats: Indices) -> Floats:
    """The skewness of the signal between each beat and the next."""
    squares = signal * signal
    mean, second, third = (
        np.add.reduceat(power, beats)[:-1] / np.diff(beats)
        for power in (signal, squares, squares * signal)
    )
    variance = np.maximum(second - mean * mean, 1e-30)
    return np.asarray((third - mean * (3 * second - 2 * mean * mean)) / variance**1.5)


def _is_convincing(pulse: Pulse, skewness: Floats) -> bool:
    """Whether the trusted beats are too many, too skewed and too alike to be chance."""
    if skewness.size < FEWEST_INTERVALS:
        return False
    needed_s = SHORTEST_CLEAN_S if pulse.mean_correlation >= CLEAN_BEAT_CORRELATION else SHORTEST_S
    if pulse.trusted_s < min(needed_s, pulse.trace.duration_s / 2):
        return False
    skewness = np.minimum(skewness, MOST_SKEWNESS)
    error = skewness.std(ddof=1) / np.sqrt(skewness.size)
    # Student's t, to first order: a few beats can agree by chance.
    errors = STANDARD_ERRORS * (1 + (STANDARD_ERRORS**2 + 1) / (4 * (skewness.size - 1)))
    at_least = skewness.mean() - errors * error
    if pulse.regular:
        passes = at_least >= REGULAR_SKEWNESS
    else:
        passes = at_least >= IRREGULAR_SKEWNESS and pulse.mean_correlation >= IRREGULAR_CORRELATION
    return bool(passes and SLOWEST_BPM <= pulse.heart_rate_bpm <= FASTEST_BPM)
