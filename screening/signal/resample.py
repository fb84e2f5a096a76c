"""From samples at any times to samples on an even grid."""

import numpy as np

from screening.recording import Floats
from screening.signal.filters import cubic_at

#: Samples closer than this share of the usual step are merged, or a spline would overshoot there.
BURST_SHARE = 0.4
SPLINE_ITERATIONS = 6
#: Input this near the new rate is averaged, so that a clock a little slow changes nothing.
SPLINE_BELOW_SHARE = 0.95


def standardise(samples: Floats) -> Floats:
    """The samples on -1 to 1 about their median, whatever their unit. Flat gives zeros."""
    scaled = samples / (np.abs(samples).max() or 1.0)
    centred = scaled - np.median(scaled)
    return np.asarray(centred / (np.abs(centred).max() or 1.0))


def sampling_rate_hz(time_s: Floats) -> float:
    """Samples a second, leaving out the longest steps so that a pause does not count."""
    steps_s = np.sort(np.diff(time_s))
    usual_s = steps_s[: steps_s.size - steps_s.size // 50]
    return 1 / max(float(usual_s.mean()), 1e-9)


def resample(time_s: Floats, samples: Floats, rate_hz: float) -> Floats:
    """The samples at `rate_hz`, from the first time to the last.

    Slower input goes through a cubic spline. Faster input is averaged over each new step,
    so that its noise does not fold into the band of interest.
    """
    elapsed_s = time_s - time_s[0]
    grid_s = np.arange(int(elapsed_s[-1] * rate_hz + 1e-6) + 1) / rate_hz
    source_hz = sampling_rate_hz(time_s)
    if source_hz < SPLINE_BELOW_SHARE * rate_hz:
        return _spline(*_merged(elapsed_s, samples, BURST_SHARE / source_hz), grid_s)
    edges_s = np.clip(np.append(grid_s, grid_s[-1] + 1 / rate_hz) - 0.5 / rate_hz, 0, elapsed_s[-1])
    return _averages(elapsed_s, samples, edges_s)


def _merged(time_s: Floats, samples: Floats, burst_s: float) -> tuple[Floats, Floats]:
    """Samples that arrived together, as one at their mean time."""
    apart = np.diff(time_s) >= burst_s
    if apart.all():
        return time_s, samples
    firsts = np.flatnonzero(np.append(True, apart))
    counts = np.diff(firsts, append=time_s.size)
    return np.add.reduceat(time_s, firsts) / counts, np.add.reduceat(samples, firsts) / counts


def _spline(time_s: Floats, samples: Floats, grid_s: Floats) -> Floats:
    steps_s, rises = np.diff(time_s), np.diff(samples)
    slopes = _spline_slopes(steps_s, rises / steps_s)
    places = np.interp(grid_s, time_s, np.arange(time_s.size, dtype=float))
    curve = cubic_at(samples, slopes[:-1] * steps_s, slopes[1:] * steps_s, places)
    # Across a long gap a spline swings far beyond anything that was recorded.
    low, high = samples.min(), samples.max()
    return np.asarray(curve.clip(low - (high - low) / 4, high + (high - low) / 4))


def _spline_slopes(steps_s: Floats, chords: Floats) -> Floats:
    """A cubic spline's slope at each sample, by iterations that each at least halve the error.

    SciPy's spline gives the same curve, but the phone runs this one and must agree.
    """
    before = steps_s[1:] / (steps_s[1:] + steps_s[:-1])
    guess = before * chords[:-1] + (1 - before) * chords[1:]
    slopes = np.concatenate([chords[:1], guess, chords[-1:]])
    target, from_before, from_after = 1.5 * guess, before / 2, (1 - before) / 2
    for _ in range(SPLINE_ITERATIONS):
        slopes[1:-1] = target - from_before * slopes[:-2] - from_after * slopes[2:]
    return slopes


def _averages(time_s: Floats, samples: Floats, edges_s: Floats) -> Floats:
    """The exact mean, between each pair of edges, of straight lines through the samples."""
    steps_s = np.diff(time_s)
    areas = np.append(0, ((samples[1:] + samples[:-1]) * steps_s).cumsum() / 2)
    before = np.minimum(np.searchsorted(time_s, edges_s, side="right") - 1, steps_s.size - 1)
    into_s = edges_s - time_s[before]
    left, right = samples[before], samples[before + 1]
    partial = into_s * (left + (right - left) * (into_s / steps_s[before] / 2))
    return np.asarray(np.diff(areas[before] + partial) / np.diff(edges_s))
