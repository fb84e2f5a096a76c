"""Where the first and second sounds fall, and how loud each phase of the cycle is.

A murmur fills systole or diastole. Setting one phase against another cancels the stethoscope's
own response, which the plain spectrum cannot do.
"""

import numpy as np
from scipy import ndimage, signal

from screening.recording import Floats
from screening.sound import CONTRASTS, PHASE_EDGES_HZ
from screening.sound.bands import FRAME_HZ, band_powers
from screening.sound.cycle import SLOW_CHANGE_S

FRAME_S = 0.032
#: From the first sound to the second, at any resting rate.
SYSTOLE_S = (0.18, 0.46)
#: Where no rate was found, the cycle is sought among resting ones.
RESTING_CYCLE_S = (0.5, 1.4)
#: A first sound follows the last by at least this share of a cycle.
LEAST_CYCLE_SHARE = 0.7


def phase_contrasts(sound: Floats, rate_bpm: float | None) -> Floats:
    """For each of `CONTRASTS` and each band, the median log ratio of the two phases' power."""
    powers = band_powers(sound, PHASE_EDGES_HZ, FRAME_S)
    loudness = np.sqrt(powers[:2].sum(axis=0))
    loudness = ndimage.gaussian_filter1d(np.minimum(loudness, np.quantile(loudness, 0.98)), 1.5)
    loudness /= ndimage.uniform_filter1d(loudness, _frames(SLOW_CHANGE_S))
    autocorrelation = signal.correlate(loudness - loudness.mean(), loudness - loudness.mean())
    autocorrelation = autocorrelation[loudness.size - 1 :]
    cycle = _frames(60 / rate_bpm) if rate_bpm else _best_lag(autocorrelation, *RESTING_CYCLE_S)
    systole = _best_lag(autocorrelation, SYSTOLE_S[0], min(SYSTOLE_S[1], cycle / FRAME_HZ / 2))
    # A first sound is one that has another a systole after it.
    paired = loudness[:-systole] * loudness[systole:]
    firsts = signal.find_peaks(paired, distance=LEAST_CYCLE_SHARE * cycle)[0]
    spans = _spans(systole)
    inside = (firsts + spans["presystole"][0] >= 0) & (
        firsts + spans["diastole"][1] < loudness.size
    )
    if not inside.any():
        return np.zeros(len(CONTRASTS) * len(powers))
    levels = {
        name: np.log(powers[:, firsts[inside, None] + np.arange(*span)]).mean(axis=2)
        for name, span in spans.items()
    }
    ratios = [np.median(levels[a] - levels[b], axis=1) for a, b in CONTRASTS]
    return np.concatenate(ratios)


def _spans(systole: int) -> dict[str, tuple[int, int]]:
    """Each phase in frames from the first sound. The silences keep clear of the sounds' tails."""
    return {
        "presystole": (-18, -7),
        "first": (-2, 3),
        "systole": (9, systole - 6),
        "second": (systole - 2, systole + 3),
        "diastole": (systole + 9, systole + 24),
    }


def _best_lag(autocorrelation: Floats, shortest_s: float, longest_s: float) -> int:
    return _frames(shortest_s) + int(
        autocorrelation[_frames(shortest_s) : _frames(longest_s) + 1].argmax()
    )


def _frames(seconds: float) -> int:
    return round(seconds * FRAME_HZ)
