"""The beats found in a trace, and how far each is trusted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from screening.ppg.beats import is_regular
from screening.ppg.trace import RATE_HZ, Trace
from screening.recording import Floats
from screening.signal.filters import Indices

Mask = NDArray[np.bool_]

#: The rate leaves out an interval this share off the median, since a beat was misplaced. If both
#: its beats have `CERTAIN_CORRELATION`, it is left out only when long enough to hide a missed beat.
MISPLACED_SHARE, CERTAIN_CORRELATION, MISSED_SHARE = 0.25, 0.95, 0.6


@dataclass(frozen=True)
class Pulse:
    """Arrays about intervals are one shorter than those about beats."""

    trace: Trace
    #: Multiplies the trace to make systole point up.
    sign: int
    #: Each beat's steepest rise, as a fractional index into the trace.
    beats: Floats
    #: Each beat's correlation with the typical one.
    correlations: Floats
    #: Which intervals lie between two good beats, with no gap or artefact.
    trusted: Mask
    #: The same pulse followed through noisier stretches too: good for its rate, not its timing.
    recount: "Pulse | None" = None

    @cached_property
    def intervals_ms(self) -> Floats:
        """Every interval, with NaN for those that are not trusted."""
        return np.where(self.trusted, np.diff(self.beats) * (1000 / RATE_HZ), np.nan)

    @cached_property
    def trusted_intervals(self) -> Floats:
        """In samples."""
        return np.diff(self.beats)[self.trusted]

    @cached_property
    def usual_interval(self) -> float:
        """In samples."""
        return float(np.median(self.trusted_intervals))

    @cached_property
    def regular(self) -> bool:
        return is_regular(self.trusted_intervals)

    @cached_property
    def trusted_beats(self) -> Mask:
        beats = np.zeros(self.beats.size, dtype=bool)
        beats[1:] = self.trusted
        beats[:-1] |= self.trusted
        return beats

    @cached_property
    def trusted_s(self) -> float:
        return float(self.trusted_intervals.sum()) / RATE_HZ

    @cached_property
    def coverage(self) -> float:
        """The trusted share of the time, not counting one interval for the two ends."""
        edges_s = self.usual_interval / RATE_HZ
        return min(self.trusted_s / (self.trace.duration_s - edges_s), 1.0)

    @cached_property
    def mean_correlation(self) -> float:
        return float(self.correlations[self.trusted_beats].mean())

    @property
    def quality(self) -> float:
        """From 0 to 1: the trusted share of the time, times the beats' mean correlation."""
        return self.coverage * max(self.mean_correlation, 0)

    @cached_property
    def heart_rate_bpm(self) -> float:
        """From the mean interval. In a regular rhythm, an odd one is a missed or misplaced beat."""
        if self.recount:
            return self.recount.heart_rate_bpm
        intervals = self.trusted_intervals
        if self.regular:
            excess = intervals / self.usual_interval - 1
            correlations = np.minimum(self.correlations[1:], self.correlations[:-1])[self.trusted]
            limits = np.where(correlations >= CERTAIN_CORRELATION, MISSED_SHARE, MISPLACED_SHARE)
            intervals = intervals[abs(excess) < limits]
        return 60 * RATE_HZ / float(intervals.mean())

    @property
    def recorded(self) -> Floats:
        """The samples of the trusted stretches, as recorded."""
        bounds = self.trace.time_s.searchsorted(self.stretches_s).tolist()
        return np.concatenate([self.trace.recorded[first:end] for first, end in bounds])

    @cached_property
    def stretches_s(self) -> Floats:
        """The start and end of each run of trusted intervals, one run a row."""
        return self.trace.seconds(self.beats[runs(self.trusted)])


def runs(mask: Mask) -> Indices:
    """The first index of each run of true values and the one after its last, one run a row."""
    padded = np.concatenate([[False], mask, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)
