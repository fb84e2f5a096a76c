"""From samples at any times to samples on an even grid."""

import numpy as np
from numpy.typing import NDArray

from screening.recording import Floats

#: Samples closer than this share of the usual step arrived together; a spline would whip there.
_BURST_SHARE = 0.4


def standardise(samples: Floats) -> Floats:
    """The samples on -1 to 1 about their median, whatever their unit. Flat gives zeros."""
    scaled = samples / (np.abs(samples).max() or 1.0)
    centred = scaled - median(scaled)
    return np.asarray(centred / (np.abs(centred).max() or 1.0))


def median(values: NDArray[np.number]) -> float:
    """As `np.median` of a flat array that is not empty, at a tenth of its overhead."""
    ordered = np.sort(values)
    return float(ordered[(ordered.size - 1) // 2] + ordered[ordered.size // 2]) / 2


def sampling_rate_hz(time_s: Floats) -> float:
    """Samples a second, leaving out the longest steps so that a pause does not count."""
    steps_s = np.sort(np.diff(time_s))
    usual_s = steps_s[: int(np.ceil(0.98 * steps_s.size))]
    return 1 / max(float(usual_s.mean()), 1e-9)


def resample(time_s: Floats, samples: Floats, rate_hz: float) -> Floats:
    """The samples (along the last axis) at `rate_hz`, from the first time to the last.

    Slower input goes through a cubic spline. Faster input is averaged over each new step,
    so that its noise does not fold into the band of interest.
    """
    elapsed_s = time_s - time_s[0]
    grid_s = np.arange(int(elapsed_s[-1] * rate_hz + 1e-6) + 1) / rate_hz
    source_hz = sampling_rate_hz(time_s)
    if source_hz < 0.95 * rate_hz:
        return _spline(elapsed_s, samples, grid_s, _BURST_SHARE / source_hz)
    edges_s = np.clip(np.append(grid_s, grid_s[-1] + 1 / rate_hz) - 0.5 / rate_hz, 0, elapsed_s[-1])
    return _averages(elapsed_s, samples, edges_s)


def _spline(time_s: Floats, samples: Floats, grid_s: Floats, burst_s: float) -> Floats:
    from scipy.interpolate import CubicSpline

    firsts = np.flatnonzero(np.diff(time_s, prepend=-np.inf) >= burst_s)
    if firsts.size < time_s.size:
        counts = np.diff(firsts, append=time_s.size)
        time_s = np.add.reduceat(time_s, firsts) / counts
        samples = np.add.reduceat(samples, firsts, axis=-1) / counts
    curve = CubicSpline(time_s, samples, axis=-1)(np.clip(grid_s, time_s[0], time_s[-1]))
    # Across a long gap a spline swings far beyond anything that was recorded.
    low, high = samples.min(axis=-1, keepdims=True), samples.max(axis=-1, keepdims=True)
    return np.ascontiguousarray(np.clip(curve, low - (high - low) / 4, high + (high - low) / 4))


def _averages(time_s: Floats, samples: Floats, edges_s: Floats) -> Floats:
    """The exact mean, between each pair of edges, of straight lines through the samples."""
    steps_s = np.diff(time_s)
    areas = np.zeros_like(samples)
    np.cumsum((samples[..., 1:] + samples[..., :-1]) * (steps_s / 2), axis=-1, out=areas[..., 1:])
    before = np.minimum(np.searchsorted(time_s, edges_s, side="right") - 1, steps_s.size - 1)
    into_s = edges_s - time_s[before]
    left, right = samples.take(before, axis=-1), samples.take(before + 1, axis=-1)
    partial = into_s * (left + (right - left) * (into_s / steps_s[before] / 2))
    return np.asarray(np.diff(areas.take(before, axis=-1) + partial) / np.diff(edges_s))
