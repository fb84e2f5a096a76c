"""Zero-phase filters on evenly spaced samples."""

import numpy as np
from numpy.typing import NDArray

from screening.recording import Floats

Indices = NDArray[np.intp]

#: Mirrored at each end, so that a filter has settled before the first sample.
_PAD_S = 1.5


class Spectrum:
    """A signal transformed once, from which several bands can be taken cheaply.

    Each band has the gain of a Butterworth filter run forwards and backwards.
    """

    def __init__(self, samples: Floats, rate_hz: float) -> None:
        pad = min(int(_PAD_S * rate_hz), samples.size - 1)
        before, after = samples[pad:0:-1], samples[-2 : -pad - 2 : -1]
        self._size = _fast_size(samples.size + 2 * pad + 1)
        bridge = np.linspace(after[-1], before[0], self._size - samples.size - 2 * pad)
        self._bins = np.fft.rfft(np.concatenate([before, samples, after, bridge]))
        self._squared_hz = (np.arange(self._bins.size) * (rate_hz / self._size)) ** 2
        self._kept = slice(pad, pad + samples.size)

    def band(self, low_hz: float, high_hz: float) -> Floats:
        """Fourth order above, and second order below. A `low_hz` of 0 makes it a low-pass."""
        gain = 1 / (1 + np.square(np.square(self._squared_hz / high_hz**2)))
        if low_hz:
            fourth = np.square(self._squared_hz / low_hz**2)
            gain *= fourth / (1 + fourth)
        return np.fft.irfft(self._bins * gain, self._size)[self._kept]


def _fast_size(least: int) -> int:
    """The smallest length of at least this that is a power of two times a small number."""
    return min(odd << (-(-least // odd) - 1).bit_length() for odd in (1, 3, 5, 7, 9, 15))


def derivative(samples: Floats) -> Floats:
    """Central differences, per sample: `np.gradient` without its overhead."""
    slope = np.empty_like(samples)
    slope[1:-1] = (samples[2:] - samples[:-2]) / 2
    slope[0], slope[-1] = samples[1] - samples[0], samples[-1] - samples[-2]
    return slope


def running_mean(samples: Floats, width: int) -> Floats:
    """The mean of `width` samples about each one; near an end, of the first or last `width`."""
    width = min(width, samples.size)
    sums = np.concatenate([[0.0], np.cumsum(samples)])
    means = np.empty_like(samples)
    first, last = width // 2, width // 2 + samples.size - width
    means[first : last + 1] = (sums[width:] - sums[:-width]) / width
    means[:first], means[last:] = means[first], means[last]
    return means


def local_maxima(samples: Floats) -> Indices:
    inner = samples[1:-1]
    return np.flatnonzero((inner > samples[:-2]) & (inner >= samples[2:])) + 1


def refine_maxima(samples: Floats, maxima: Indices) -> Floats:
    """Each maximum's place between samples, from a parabola through it and its neighbours."""
    left, centre, right = (samples.take(maxima + step, mode="clip") for step in (-1, 0, 1))
    bend = np.minimum(left - 2 * centre + right, -1e-300)
    return np.asarray(maxima + np.clip((left - right) / 2, bend, -bend) / bend)


def read_at(samples: Floats, places: Floats) -> Floats:
    """The signal at fractional indices of any shape, on a curve with no corners (Catmull-Rom)."""
    whole = places.astype(np.intp)
    part = places - whole
    slope = derivative(samples)
    left, right = samples.take(whole, mode="clip"), samples.take(whole + 1, mode="clip")
    leaving, arriving = slope.take(whole, mode="clip"), slope.take(whole + 1, mode="clip")
    step = right - left
    cubic = leaving + arriving - 2 * step
    return np.asarray(left + part * (leaving + part * (step - leaving - cubic + part * cubic)))
