"""Zero-phase filters on evenly spaced samples."""

from functools import lru_cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from screening.recording import Floats

Indices = NDArray[np.intp]
Number = TypeVar("Number", np.float64, np.intp)

#: Mirrored at each end, so that a filter has settled before the first sample.
_PAD_S = 1.5
#: Longer filters are not kept between recordings, which bounds the memory at 2 MB.
_MOST_KEPT_BINS = 8192


class Spectrum:
    """A signal transformed once, from which several bands can be taken cheaply.

    Each band has the gain of a Butterworth filter run forwards and backwards.
    """

    def __init__(self, samples: Floats, rate_hz: float) -> None:
        pad = min(int(_PAD_S * rate_hz), samples.size - 1)
        before, after = samples[pad:0:-1], samples[-2 : -pad - 2 : -1]
        self._size = _fast_size(samples.size + 2 * pad + 1)
        spare = self._size - samples.size - 2 * pad
        bridge = after[-1] + (before[0] - after[-1]) / spare * np.arange(spare)
        self._bins = np.fft.rfft(np.concatenate([before, samples, after, bridge]))
        self._step_hz = rate_hz / self._size
        self._kept = slice(pad, pad + samples.size)

    def band(self, low_hz: float, high_hz: float) -> Floats:
        """Fourth order above, and second order below. A `low_hz` of 0 makes it a low-pass."""
        gains = _kept_gains if self._bins.size <= _MOST_KEPT_BINS else _gains
        gain = gains(self._bins.size, self._step_hz, low_hz, high_hz)
        return np.fft.irfft(self._bins * gain, self._size)[self._kept]


def _gains(count: int, step_hz: float, low_hz: float, high_hz: float) -> Floats:
    fourth = np.square(np.square(np.arange(count) * step_hz))
    gain = high_hz**8 / (high_hz**8 + fourth * fourth)
    if low_hz:
        gain *= fourth / (low_hz**4 + fourth)
    return np.asarray(gain)


#: Recordings of about one length are padded to one size, and so share their filters.
_kept_gains = lru_cache(maxsize=32)(_gains)


def _fast_size(least: int) -> int:
    """The smallest length of at least this that is a power of two times a small number."""
    return min(odd << (-(-least // odd) - 1).bit_length() for odd in (1, 3, 5, 9, 15, 27))


def derivative(samples: Floats) -> Floats:
    """Central differences, per sample: `np.gradient` without its overhead."""
    slope = np.empty_like(samples)
    slope[1:-1] = (samples[2:] - samples[:-2]) * 0.5
    slope[0], slope[-1] = samples[1] - samples[0], samples[-1] - samples[-2]
    return slope


def steps(values: NDArray[Number]) -> NDArray[Number]:
    """`np.diff` of a flat array, without an overhead that outweighs the work on a few beats."""
    return values[1:] - values[:-1]


def running_mean(samples: Floats, width: int) -> Floats:
    """The mean of `width` samples about each one; near an end, of the first or last `width`."""
    width = min(width, samples.size)
    sums = np.zeros(samples.size + 1)
    samples.cumsum(out=sums[1:])
    means = np.empty_like(samples)
    first, last = width // 2, width // 2 + samples.size - width
    means[first : last + 1] = (sums[width:] - sums[:-width]) * (1 / width)
    means[:first], means[last:] = means[first], means[last]
    return means


def local_maxima(samples: Floats) -> Indices:
    inner = samples[1:-1]
    return ((inner > samples[:-2]) & (inner >= samples[2:])).nonzero()[0] + 1


def refine_maxima(samples: Floats, maxima: Indices) -> Floats:
    """Each maximum's place between samples, from a parabola through it and its neighbours."""
    left, centre, right = (samples.take(maxima + step, mode="clip") for step in (-1, 0, 1))
    bend = np.minimum(left - 2 * centre + right, -1e-300)
    return np.asarray(maxima + np.minimum(np.maximum((left - right) / 2, bend), -bend) / bend)


def read_at(samples: Floats, places: Floats) -> Floats:
    """The signal at fractional indices of any shape, on a curve with no corners (Catmull-Rom)."""
    slope = derivative(samples)
    return cubic_at(samples, slope[:-1], slope[1:], places)


def cubic_at(samples: Floats, leaving: Floats, arriving: Floats, places: Floats) -> Floats:
    """As `read_at`, given each step's slope where it leaves one sample and arrives at the next."""
    rises = samples[1:] - samples[:-1]
    cubic = leaving + arriving - 2 * rises
    whole = np.minimum(places.astype(np.intp), rises.size - 1)
    part = places - whole
    curve = cubic.take(whole)
    for term in (rises - leaving - cubic, leaving, samples):
        curve *= part
        curve += term.take(whole)
    return curve
