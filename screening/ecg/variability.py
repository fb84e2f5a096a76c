"""Heart rate variability from normal beats, as the 1996 Task Force standard defines it.

A series of intervals is in ms and in order, with NaN for each one that is left out.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import interpolate, ndimage, signal

from screening.recording import Floats

#: An interval is early or late if it differs from its neighbours by this many median deviations.
MOST_MEDIAN_DEVIATIONS = 6.0
#: That limit is held within these shares: breathing can reach the first, and rarely the second.
LIMIT_SHARES = (0.12, 0.25)
#: Successive differences needed: about ten seconds of beats.
LEAST_STEPS = 8
LF_HZ, HF_HZ = (0.04, 0.15), (0.15, 0.4)
#: Two minutes, less the part beat at each end.
LEAST_SPECTRUM_S = 116.0
#: Bridging more than a fifth of the time would move power from the high band to the low.
LEAST_SPECTRUM_COVER = 0.8
SPECTRUM_HZ = 4
SEGMENT_S = 100


def normal_intervals(intervals_ms: Floats, usual: NDArray[np.bool_]) -> Floats:
    """Only the intervals between two beats of the usual shape, neither of them early or late."""
    normal = np.where(usual[:-1] & usual[1:], intervals_ms, np.nan)
    known = np.flatnonzero(np.isfinite(normal))
    if known.size:
        nearby_ms = ndimage.median_filter(normal[known], size=11, mode="mirror")
        departure = normal[known] / nearby_ms - 1
        limit = np.clip(MOST_MEDIAN_DEVIATIONS * np.median(np.abs(departure)), *LIMIT_SHARES)
        after_early = known[departure < -limit] + 1
        normal[known[np.abs(departure) > limit]] = np.nan
        normal[after_early[after_early < normal.size]] = np.nan
    return normal


def time_domain(normal_ms: Floats) -> dict[str, float]:
    """Mean, SDNN, RMSSD and pNN50, or nothing. No difference is taken across a gap."""
    steps_ms = np.diff(normal_ms)
    steps_ms = steps_ms[np.isfinite(steps_ms)]
    if steps_ms.size < LEAST_STEPS:
        return {}
    return {
        "mean_rr_ms": float(np.nanmean(normal_ms)),
        "sdnn_ms": float(np.nanstd(normal_ms, ddof=1)),
        "rmssd_ms": float(np.sqrt(np.mean(steps_ms**2))),
        "pnn50_pct": float(100 * np.mean(np.abs(steps_ms) > 50)),
    }


def frequency_domain(beats_s: Floats, normal_ms: Floats) -> dict[str, float]:
    """LF and HF power by Welch's method, or nothing if the series is too short or broken."""
    known = np.isfinite(normal_ms)
    ends_s, values_ms = beats_s[1:][known], normal_ms[known]
    span_s = float(np.ptp(ends_s) + values_ms[0] / 1000) if known.any() else 0.0
    if span_s < LEAST_SPECTRUM_S or values_ms.sum() / 1000 < LEAST_SPECTRUM_COVER * span_s:
        return {}
    # Gaps are bridged by straight lines first, because a spline would swing across them.
    inside_s = beats_s[(beats_s >= ends_s[0]) & (beats_s <= ends_s[-1])]
    curve = interpolate.CubicSpline(inside_s, np.interp(inside_s, ends_s, values_ms))
    even_ms = curve(np.arange(ends_s[0], ends_s[-1], 1 / SPECTRUM_HZ))
    hz, density = signal.welch(
        even_ms, SPECTRUM_HZ, nperseg=SEGMENT_S * SPECTRUM_HZ, nfft=1024, detrend="linear"
    )
    low, high = (float(density[(hz >= a) & (hz < b)].sum() * hz[1]) for a, b in (LF_HZ, HF_HZ))
    powers = {"lf_power_ms2": low, "hf_power_ms2": high}
    return powers | ({"lf_hf_ratio": low / high} if high else {})
