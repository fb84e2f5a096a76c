"""Heart rate and RMSSD from NeuroKit2 and HeartPy, which answer whenever they can."""

import warnings
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec

import numpy as np

from screening.recording import Floats, Recording

#: Takes an even trace with systole up and its rate; gives the heart rate and RMSSD.
Peer = Callable[[Floats, int], tuple[float, float]]

#: Both find peaks on whole samples, so a finer grid than a camera's helps them.
RATE_HZ = 100


def installed() -> bool:
    return all(map(find_spec, ("neurokit2", "heartpy")))


def _neurokit(samples: Floats, rate_hz: int, *, mend: bool) -> tuple[float, float]:
    import neurokit2

    cleaned = neurokit2.ppg_clean(samples, sampling_rate=rate_hz)
    _, found = neurokit2.ppg_peaks(cleaned, sampling_rate=rate_hz, correct_artifacts=mend)
    intervals_ms = np.diff(found["PPG_Peaks"]) * 1000 / rate_hz
    return 60_000 / intervals_ms.mean(), np.sqrt(np.mean(np.diff(intervals_ms) ** 2))


def _heartpy(samples: Floats, rate_hz: int, *, clean: bool) -> tuple[float, float]:
    import heartpy

    filtered = heartpy.filter_signal(samples, [0.7, 3.5], rate_hz, order=3, filtertype="bandpass")
    _, measures = heartpy.process(filtered, rate_hz, clean_rr=clean)
    return measures["bpm"], measures["rmssd"]


PEERS: dict[str, Peer] = {
    "NeuroKit2": partial(_neurokit, mend=False),
    "NeuroKit2 correcting artefacts": partial(_neurokit, mend=True),
    "HeartPy": partial(_heartpy, clean=False),
    "HeartPy cleaning intervals": partial(_heartpy, clean=True),
}


def answers(peer: Peer, recordings: list[Recording], colour: str) -> Floats:
    """A heart rate and an RMSSD for each recording, with NaN where the peer gives none."""
    from scipy.interpolate import CubicSpline

    given = np.full((len(recordings), 2), np.nan)
    for row, recording in zip(given, recordings, strict=True):
        grid_s = np.arange(0, recording.duration_s, 1 / RATE_HZ)
        upright = -CubicSpline(recording.time_s, recording.channels[colour])(grid_s)
        with warnings.catch_warnings(action="ignore"):
            try:
                row[:] = peer(upright, RATE_HZ)
            except Exception:  # Each refuses a poor trace with errors of many types.
                continue
    return np.where(np.isfinite(given), given, np.nan)
