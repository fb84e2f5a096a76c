"""From samples as a device gave them to an even trace without hum or wander."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from screening.recording import Floats
from screening.signal.filters import Indices
from screening.signal.likeness import windows
from screening.signal.resample import sampling_rate_hz

Flags = NDArray[np.bool_]

#: Every later stage works at this rate. R peaks are timed between samples.
RATE_HZ = 250
#: The band of a bedside monitor: it keeps P, QRS and T, and drops breathing and muscle.
BAND_HZ = (0.5, 40.0)
#: Keeps the QRS complex and the start of the T wave, for comparing the shapes of beats.
SHAPE_BAND_HZ = (3.0, 30.0)
MAINS_HZ = (50.0, 60.0)
#: Wide notches, because weak grids and cheap sampling clocks both run off their nominal rate.
NOTCH_Q = 8.0
#: A hole this long can hide a QRS complex.
GAP_S = 0.06
#: Faster sampling adds nothing below 40 Hz.
MOST_OVERSAMPLING = 8


@dataclass(frozen=True)
class Trace:
    """An ECG at `RATE_HZ`, and the samples that only bridge a gap in the recording."""

    mv: Floats
    #: The same in `SHAPE_BAND_HZ`.
    shape_mv: Floats
    bridged: Flags
    #: What was taken out above the band, hum aside.
    above_band_mv: Floats
    #: Root mean square of the mains hum that was taken out.
    hum_mv: float


def clean(time_s: Floats, mv: Floats) -> Trace:
    """Filter with no phase shift, so that no wave moves. Both mains frequencies are removed."""
    factor = min(int(np.ceil(sampling_rate_hz(time_s) / RATE_HZ - 0.01)), MOST_OVERSAMPLING) or 1
    fine_hz = RATE_HZ * factor
    fine = np.interp(np.arange(int(time_s[-1] * fine_hz) + 1) / fine_hz, time_s, mv)
    fine -= np.median(fine[::factor])
    quiet = signal.sosfiltfilt(_notches(fine_hz), fine)
    hum_mv = float(np.std(fine[::factor] - quiet[::factor]))
    smooth = signal.sosfiltfilt(_butterworth(4, BAND_HZ[1], "lowpass", fine_hz), quiet)[::factor]
    level = signal.sosfiltfilt(
        _butterworth(2, BAND_HZ[0], "highpass", RATE_HZ), smooth, padtype="even", padlen=RATE_HZ
    )
    shape_mv, bridged = band(level, *SHAPE_BAND_HZ), _bridged(time_s, level.size)
    return Trace(level, shape_mv, bridged, quiet[::factor] - smooth, hum_mv)


def band(mv: Floats, low_hz: float, high_hz: float) -> Floats:
    """One band of a trace at `RATE_HZ`."""
    sections = _butterworth(2, (low_hz, high_hz), "bandpass", RATE_HZ)
    return np.asarray(signal.sosfiltfilt(sections, mv))


def around(samples: Floats, beats: Indices, start_s: float, end_s: float) -> Floats:
    """One row for each beat, from `start_s` to `end_s` after it."""
    return windows(samples, beats, -round(start_s * RATE_HZ), round(end_s * RATE_HZ))


def _bridged(time_s: Floats, size: int) -> Flags:
    bridged = np.zeros(size, dtype=bool)
    for gap in np.flatnonzero(np.diff(time_s) > GAP_S):
        bridged[int(time_s[gap] * RATE_HZ) : int(time_s[gap + 1] * RATE_HZ) + 1] = True
    return bridged


@cache
def _butterworth(order: int, edge_hz: float | tuple[float, float], kind: str, rate: int) -> Floats:
    return np.asarray(signal.butter(order, edge_hz, kind, fs=rate, output="sos"))


@cache
def _notches(rate_hz: int) -> Floats:
    return np.array([np.concatenate(signal.iirnotch(hz, NOTCH_Q, rate_hz)) for hz in MAINS_HZ])
