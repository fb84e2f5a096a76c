"""Zero-phase filters on evenly spaced samples."""

import numpy as np
from numpy.typing import NDArray

from screening.recording import Floats

Indices = NDArray[np.intp]

#: This much is mirrored at each end, so that a filter has settled before the first sample.
PAD_S = 1.5


class Spectrum:
    """A signal transformed once, from which several bands can be taken cheaply.

    Each band has the gain of a Butterworth filter run forwards and backwards. SciPy's filters are
    not used because the phone runs this same filter, and must get the same answer.
    """

    def __init__(self, samples: Floats, rate_hz: float) -> None:
        pad = min(int(PAD_S * rate_hz), samples.size - 1)
        before, after = samples[pad:0:-1], samples[-2 : -pad - 2 : -1]
        # The next power of two, which the phone's simple FFT needs.
        self._size = 1 << (samples.size + 2 * pad).bit_length()
        spare = self._size - samples.size - 2 * pad
        bridge = after[-1] + (before[0] - after[-1]) / spare * np.arange(spare)
        self._bins = np.fft.rfft(np.concatenate([before, samples, after, bridge]))
        self._step_hz = rate_hz / self._size
        self._kept = slice(pad, pad + samples.size)

    def band(self, low_hz: float, high_hz: float) -> Floats:
        """Fourth order above, and second order below. A `low_hz` of 0 makes it a low-pass."""
        fourth = np.square(np.square(np.arange(self._bins.size) * self._step_hz))
        gain = high_hz**8 / (high_hz**8 + fourth * fourth)
        if low_hz:
            gain *= fourth / (low_hz**4 + fourth)
        return np.fft.irfft(self._bins * gain, self._size)[self._kept]


def running_mean(samples: Floats, width: int) -> Floats:
    """The mean of `width` samples about each one; near an end, of the first or last `width`."""
    width = min(width, samples.size)
    sums = np.append(0, samples.cumsum())
    starts = (np.arange(samples.size) - width // 2).clip(0, samples.size - width)
    return np.asarray((sums[starts + width] - sums[starts]) / width)


def local_maxima(samples: Floats) -> Indices:
    inner = samples[1:-1]
    return ((inner > samples[:-2]) & (inner >= samples[2:])).nonzero()[0] + 1


def refine_maxima(samples: Floats, maxima: Indices) -> Floats:
    """Each maximum's place between samples, from a parabola through it and its neighbours."""
    left, centre, right = (samples.take(maxima + step, mode="clip") for step in (-1, 0, 1))
    bend = np.minimum(left - 2 * centre + right, -1e-300)
    return np.asarray(maxima + np.clip((left - right) / 2, bend, -bend) / bend)


def read_at(samples: Floats, places: Floats) -> Floats:
    """The signal at fractional indices of any shape, on a curve with no corners (Catmull-Rom)."""
    slope = np.gradient(samples)
    return cubic_at(samples, slope[:-1], slope[1:], places)


def cubic_at(samples: Floats, leaving: Floats, arriving: Floats, places: Floats) -> Floats:
    """As `read_at`, given each step's slope where it leaves one sample and arrives at the next."""
    rises = np.diff(samples)
    cubic = leaving + arriving - 2 * rises
    whole = np.minimum(places.astype(np.intp), rises.size - 1)
    part = places - whole
    square = rises - leaving - cubic
    return np.asarray(
        ((cubic[whole] * part + square[whole]) * part + leaving[whole]) * part + samples[whole]
    )
