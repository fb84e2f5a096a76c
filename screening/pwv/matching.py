"""Finding the pulse at one probe with the help of another probe's."""

import numpy as np

from screening.ppg.beats import find_beats
from screening.ppg.pulse import Pulse
from screening.ppg.quality import (
    FEWEST_INTERVALS,
    WIDE,
    beat_correlations,
    good_intervals,
    long_runs,
)
from screening.ppg.trace import Trace
from screening.signal.filters import refine_maxima

#: Intervals at two probes lengthen and shorten together: they differ by less than this share
#: of how much they vary.
_MATCHING_SHARE = 0.6


def matching_pulse(trace: Trace, guide: Pulse) -> Pulse | None:
    """The beats of a probe whose intervals match an accepted pulse's, with the same polarity.

    The match shows that it is a pulse, so a wave too flattened to be skewed is still timed.
    """
    finding_slope = guide.sign * trace.normalised_slope(WIDE.finding_hz)
    beats = find_beats(finding_slope)
    if beats.size <= FEWEST_INTERVALS:
        return None
    slope = guide.sign * np.gradient(trace.band(WIDE.judging_hz))
    correlations = beat_correlations(slope, beats, guide.trusted_intervals)
    trusted = long_runs(good_intervals(trace, beats, slope, correlations))
    pulse = Pulse(trace, guide.sign, refine_maxima(finding_slope, beats), correlations, trusted)
    if pulse.trusted_s < guide.trusted_s / 3:
        return None
    expected = np.interp(
        pulse.beats[1:][trusted], guide.beats[1:][guide.trusted], guide.trusted_intervals
    )
    difference = np.median(abs(pulse.trusted_intervals - expected))
    variation = np.median(abs(expected - guide.usual_interval))
    return pulse if difference < _MATCHING_SHARE * variation else None
