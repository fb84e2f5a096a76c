"""Which beats and intervals can be trusted.

A clean beat is never doubted for its timing, so an irregular rhythm is not taken for noise.
"""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from screening.ecg import artefacts
from screening.ecg.cleaning import RATE_HZ, Flags, Trace, around
from screening.ecg.peaks import Peaks
from screening.recording import Floats
from screening.signal.likeness import unit_rows

#: The QRS complex and the start of the T wave.
SHAPE_S = (-0.12, 0.16)
#: A beat is real if two of this many on either side share its shape, as ectopic beats also do.
NEIGHBOURS = 20
SAME_SHAPE_CORRELATION = 0.9
#: Tremor and hum repeat as well, but never fall quiet between their peaks.
LEAST_CONTRAST = 4.0
#: A peak of no known shape is still listed as a beat from this contrast.
LIKELY_CONTRAST = 3.0
#: Longer than this is more often lost contact than a pause.
LONGEST_INTERVAL_S = 3.0
#: About half a small square of ECG paper. Under it, a converter's own steps could pass for beats.
LEAST_QRS_MV = 0.06
#: The share of a beat's swing above 3 Hz. A pulse wave given in place of an ECG has less.
LEAST_SHARPNESS = 0.4
#: A beat's size above 40 Hz over its size in the QRS band. Real beats stay under 0.25, with a
#: pacemaker's spike too. A bare spike has over 1.5, and a jump has 0.26.
MOST_ABOVE_BAND, MOST_ABOVE_BAND_IN_JUMP = 0.9, 0.2
QRS_S, ST_S = (-0.04, 0.04), (0.1, 0.18)
#: A jump covers this much more of its swing in 16 ms one way than the other. A QRS comes back.
JUMP_SHARE, EDGE_SAMPLES = 0.5, 4
#: Correlation with the commonest shape from which a beat is conducted normally.
USUAL_SHAPE_CORRELATION = 0.85
#: Enough beats to find the commonest shape by comparing every pair.
SAMPLE_BEATS = 400


@dataclass(frozen=True)
class BeatQuality:
    #: For each interval: both beats are real, and none can be hiding between them.
    readable: Flags
    #: For each beat: it is real and has the commonest shape.
    usual: Flags
    #: For each beat: it is real, or at least stands clear of the trace around it.
    likely: Flags


def judge(trace: Trace, peaks: Peaks) -> BeatQuality:
    if peaks.index.size < 3:
        unsure = np.zeros(peaks.index.size, dtype=bool)
        return BeatQuality(unsure[1:], unsure, unsure)
    beats = around(trace.shape_mv, peaks.index, *SHAPE_S)
    present = (np.ptp(beats, axis=1) > LEAST_QRS_MV) & ~trace.bridged[peaks.index]
    shapes = unit_rows(beats)
    repeat = _second_best_match(shapes)
    plausible = present & (repeat > SAME_SHAPE_CORRELATION) & (peaks.contrast > LEAST_CONTRAST)
    real = plausible & ~artefacts.in_noise(trace, peaks, plausible, repeat)
    real &= _has_qrs_shape(trace, peaks)
    unbroken = np.diff(np.cumsum(trace.bridged)[peaks.index]) == 0
    plain = ~peaks.may_hide_beat & (np.diff(peaks.time_s) < LONGEST_INTERVAL_S)
    likely = present & (peaks.contrast > LIKELY_CONTRAST)
    usual = (
        real & (shapes @ _commonest(shapes[real]) > USUAL_SHAPE_CORRELATION) if real.any() else real
    )
    return BeatQuality(real[:-1] & real[1:] & unbroken & plain, usual, likely)


def _has_qrs_shape(trace: Trace, peaks: Peaks) -> bool:
    """A loose electrode or a switching hum repeats its shape too, and at random, like fibrillation.

    Such edges are faster than any QRS complex, and a pulse wave is slower.
    """
    whole = around(trace.mv, peaks.index, *SHAPE_S)
    swing_mv = np.median(np.ptp(whole, axis=1))
    at_beats, after_beats = (
        np.median(np.square(around(trace.above_band_mv, peaks.index, *span_s)).mean(axis=1))
        for span_s in (QRS_S, ST_S)
    )
    above_band_mv = np.sqrt(max(at_beats - after_beats, 0))
    qrs_mv = np.median(around(trace.shape_mv, peaks.index, *QRS_S).std(axis=1))
    edges = whole[:, EDGE_SAMPLES:] - whole[:, :-EDGE_SAMPLES]
    one_way = np.median(np.abs(edges.max(axis=1) + edges.min(axis=1))) > JUMP_SHARE * swing_mv
    too_fast = above_band_mv > (MOST_ABOVE_BAND_IN_JUMP if one_way else MOST_ABOVE_BAND) * qrs_mv
    sharp_mv = np.median(np.ptp(around(trace.shape_mv, peaks.index, *SHAPE_S), axis=1))
    return bool(not too_fast and sharp_mv > LEAST_SHARPNESS * swing_mv)


def _commonest(shapes: Floats) -> Floats:
    """The mean of the largest family of like shapes."""
    sample = shapes[:: 1 + len(shapes) // SAMPLE_BEATS]
    similar = sample @ sample.T > SAME_SHAPE_CORRELATION
    return unit_rows(sample[similar[similar.sum(axis=1).argmax()]].sum(axis=0))


def _second_best_match(shapes: Floats) -> Floats:
    matches = np.full((2 * NEIGHBOURS, len(shapes)), -1.0)
    for lag in range(1, min(NEIGHBOURS + 1, len(shapes))):
        correlation = np.einsum("ij,ij->i", shapes[lag:], shapes[:-lag])
        matches[lag - 1, lag:] = matches[-lag, :-lag] = correlation
    return np.asarray(np.partition(matches, -2, axis=0)[-2])


def published_indices(mv: Floats) -> dict[str, float]:
    """Kurtosis, and the share of 5-50 Hz power in 5-14 Hz (Boursalie 2016). They decide nothing.

    Both are taken from the cleaned trace, so hum is not counted.
    """
    if np.ptp(mv) < LEAST_QRS_MV:
        return {}
    squares = np.square(mv - mv.mean())
    seconds = mv[: mv.size - mv.size % RATE_HZ].reshape(-1, RATE_HZ)
    power = np.square(np.abs(np.fft.rfft(seconds * signal.get_window("hann", RATE_HZ)))).sum(axis=0)
    return {
        "kurtosis": float(np.square(squares).mean() / squares.mean() ** 2),
        "qrs_power_ratio": float(power[5:15].sum() / (power[5:51].sum() or 1.0)),
    }
