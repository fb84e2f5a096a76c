"""The loudness of each band of a sound over time."""

from collections.abc import Sequence

import numpy as np
from scipy import signal

from screening.recording import Floats

RATE_HZ = 2000
#: Loudness is measured this often.
FRAME_HZ = 100
#: 120 dB down, under the floor of any recorder. It keeps logarithms finite.
FLOOR_SHARE = 1e-12
#: Lower frequencies come from handling and from the chest's own movement.
RUMBLE_HZ = 20


def without_rumble(sound: Floats) -> Floats:
    sections = signal.butter(4, RUMBLE_HZ, "highpass", fs=RATE_HZ, output="sos")
    return np.asarray(signal.sosfiltfilt(sections, sound))


def band_powers(
    sound: Floats, edges_hz: Sequence[int], frame_s: float, window: str = "hann", every: int = 1
) -> Floats:
    """One row a band and one column for every so many frames, as shares of the mean power."""
    size = round(frame_s * RATE_HZ)
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(sound, size // 2), size)
    tapered = frames[:: every * RATE_HZ // FRAME_HZ] * signal.get_window(window, size)
    power = np.square(np.abs(np.fft.rfft(tapered)))
    edges = np.searchsorted(np.fft.rfftfreq(size, 1 / RATE_HZ), edges_hz)
    bands = np.add.reduceat(power, edges, axis=1)[:, :-1].T
    return np.asarray(bands / (bands.sum(axis=0).mean() or 1.0) + FLOOR_SHARE)
