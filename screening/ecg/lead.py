"""One lead, cleaned and judged, and the choice of the best lead of a recording."""

from dataclasses import dataclass

import numpy as np

from screening.ecg import quality
from screening.ecg.cleaning import RATE_HZ, Trace, clean
from screening.ecg.peaks import Peaks, find_peaks
from screening.recording import Floats

#: Leads come in order of preference, so one this good ends the search.
GOOD_LEAD_SHARE = 0.9


@dataclass(frozen=True)
class Lead:
    trace: Trace
    peaks: Peaks
    beat_quality: quality.BeatQuality

    @property
    def beats_s(self) -> Floats:
        return self.peaks.time_s[self.beat_quality.likely]

    @property
    def intervals_ms(self) -> Floats:
        """Every interval between beats, with NaN where it cannot be trusted."""
        return np.where(self.beat_quality.readable, 1000 * np.diff(self.peaks.time_s), np.nan)

    @property
    def readable_s(self) -> float:
        return float(np.nansum(self.intervals_ms)) / 1000

    @property
    def readable_share(self) -> float:
        return self.readable_s * RATE_HZ / self.trace.mv.size


def best_lead(time_s: Floats, channels: list[Floats]) -> Lead:
    """The channel in which the heartbeat can be followed for longest."""
    best = _read(time_s, channels[0])
    for mv in channels[1:]:
        if best.readable_share >= GOOD_LEAD_SHARE:
            break
        best = max(best, _read(time_s, mv), key=lambda lead: lead.readable_s)
    return best


def _read(time_s: Floats, mv: Floats) -> Lead:
    trace = clean(time_s, mv)
    peaks = find_peaks(trace)
    return Lead(trace, peaks, quality.judge(trace, peaks))
