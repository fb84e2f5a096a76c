"""Heart rate variability from a pulse, given only when the beat times are good enough."""

import numpy as np

from screening.ppg.pulse import Pulse

#: Noise that makes a beat less like the others than this also moves it by several ms.
_WELL_TIMED_CORRELATION = 0.9
#: Intervals further than this share from the median come from early or missed beats.
_NORMAL_SHARE = 0.3
#: Below this share of normal intervals, variability describes an arrhythmia instead.
_LEAST_NORMAL = 0.85
_FEWEST_DIFFERENCES = 12
#: Slower frames cannot place a beat's rise within a few ms.
_SLOWEST_HZ = 20


def variability(pulse: Pulse) -> dict[str, float]:
    """RMSSD and SDNN of the normal intervals, in ms, or nothing. No difference spans a break."""
    intervals_ms = pulse.intervals_ms
    normal = abs(intervals_ms / np.median(intervals_ms[pulse.trusted]) - 1) < _NORMAL_SHARE
    well_timed = pulse.correlations >= _WELL_TIMED_CORRELATION
    kept = normal & well_timed[1:] & well_timed[:-1]
    differences_ms = np.diff(intervals_ms)[kept[1:] & kept[:-1]]
    if (
        pulse.trace.source_hz < _SLOWEST_HZ
        or normal.sum() < _LEAST_NORMAL * pulse.trusted.sum()
        or differences_ms.size < max(_FEWEST_DIFFERENCES, pulse.trusted.sum() / 2)
    ):
        return {}
    return {
        "rmssd_ms": float(np.sqrt(np.mean(differences_ms**2))),
        "sdnn_ms": float(intervals_ms[kept].std(ddof=1)),
    }
