"""The canonical beat, its landmarks and its score (Ouyang 2020).

The thesis gives no units. Here a beat has 300 points and a height of 0 to 1, derivatives are per
point, and both area ratios are multiplied by 600, which reproduces its group medians.
"""

from dataclasses import dataclass

import numpy as np

from screening.ppg.pulse import Pulse
from screening.ppg.trace import RATE_HZ, SHAPE_HZ
from screening.recording import Floats
from screening.signal.filters import Indices, local_maxima, read_at
from screening.signal.resample import median

POINTS = 300
_RATIO_SCALE = 600
#: The diastolic wave comes before this point; later ripples lead into the next beat.
_LAST_UNDULATION = int(0.75 * POINTS)
#: Beats further than this share from the median length have another shape, once stretched.
_USUAL_LENGTH = 0.2
#: A beat this many times further from the average than the median beat is left out of it.
_OUTLYING = 2.0
#: Slopes at the inflection, as shares of the mean falling slope, that count as level.
_LEVEL = 0.25
#: A smaller S-D parameter is no undulation that an eye would see.
_VISIBLE_SD = 0.05

_PHASE = np.linspace(0, 1, POINTS)
_INDEX = np.arange(POINTS)


@dataclass(frozen=True)
class Contours:
    """Landmarks, as indices, and parameters of some beats. Each array has one entry a beat."""

    steepest_rise: Indices
    peak: Indices
    #: Where the fall is slowest, or reverses. With no undulation, where it slows the most.
    inflection: Indices
    rising_slope: Floats
    rising_edge_area_ratio: Floats
    sd_parameter: Floats

    @property
    def rising_edge_parameter(self) -> Floats:
        return 100 * self.rising_slope + self.rising_edge_area_ratio

    @property
    def pwa_score(self) -> Floats:
        return self.rising_edge_parameter + self.sd_parameter


@dataclass(frozen=True)
class Shape:
    """The average of a recording's good beats, foot to foot, from 0 to 1."""

    beat: Floats
    duration_s: float
    #: Point indices of steepest_rise, peak, notch, inflection and diastolic_peak.
    #: With no dip, the last three are one point.
    landmarks: dict[str, int]
    #: The published parameters, by the names that they have in a result.
    values: dict[str, float]
    beat_count: int

    @property
    def undulates(self) -> bool:
        return self.values["sd_parameter"] >= _VISIBLE_SD


def pulse_shape(pulse: Pulse) -> Shape | None:
    wave = pulse.sign * pulse.trace.spectrum.band(0, SHAPE_HZ)
    feet = troughs_before(wave, pulse.beats)
    return average_shape(wave, feet[:-1][pulse.trusted], feet[1:][pulse.trusted])


def troughs_before(wave: Floats, rises: Floats | Indices) -> Indices:
    """The last minimum before each rise, or 0 where the wave starts on the way up."""
    troughs = np.append(0, local_maxima(-wave))
    return troughs[np.maximum(np.searchsorted(troughs, rises) - 1, 0)]


def average_shape(wave: Floats, starts: Indices, ends: Indices) -> Shape | None:
    """The shape of the beats between these feet, less outlying ones. None if none is whole."""
    whole = (starts > 0) & (ends > starts)
    if not whole.any():
        return None
    starts, lengths = starts[whole], (ends - starts)[whole]
    usual = abs(lengths / np.sort(lengths)[lengths.size // 2] - 1) <= _USUAL_LENGTH
    starts, lengths = starts[usual], lengths[usual]
    beats = read_at(wave, starts[:, None] + lengths[:, None] * _PHASE)
    beats = _unit_height(beats - (beats[:, -1:] - beats[:, :1]) * _PHASE)
    distance = np.sqrt(np.square(beats - beats.mean(axis=0)).sum(axis=1))
    typical = distance <= _OUTLYING * median(distance)
    beat = _unit_height(beats[typical].mean(axis=0))
    found = contours(np.vstack([beat, beats[typical]]))
    return Shape(
        beat,
        float(lengths[typical].mean()) / RATE_HZ,
        _landmarks(beat, found),
        _values(beat, found),
        int(typical.sum()),
    )


def _unit_height(beats: Floats) -> Floats:
    raised = beats - beats.min(axis=-1, keepdims=True)
    return np.asarray(raised / (raised.max(axis=-1, keepdims=True) + 1e-300))


def contours(beats: Floats) -> Contours:
    """Measure beats of `POINTS` points and unit height, one a row."""
    rows = np.arange(len(beats))
    slopes = np.diff(beats, axis=1, append=beats[:, -1:])
    peak = np.clip(beats.argmax(axis=1), 2, _LAST_UNDULATION - 2)
    falling = peak[:, None] <= _INDEX
    steepest = np.where(falling, -np.inf, slopes).argmax(axis=1)
    area = np.maximum((beats * (~falling & (steepest[:, None] <= _INDEX))).sum(axis=1), 1)
    # The integral of f'' over a stretch is the change in f' along it.
    climb = slopes - np.minimum.accumulate(np.where(falling, slopes, 1), axis=1)
    drop = slopes - np.minimum.accumulate(slopes[:, ::-1], axis=1)[:, ::-1]
    crest = np.zeros_like(falling)
    crest[:, 1:-1] = (slopes[:, 1:-1] > slopes[:, :-2]) & (slopes[:, 1:-1] >= slopes[:, 2:])
    undulation = ((climb + drop) * (crest & falling & (climb > 0)))[:, :_LAST_UNDULATION]
    size = undulation.max(axis=1)
    bend = (np.diff(slopes, axis=1) * falling[:, 1:] - ~falling[:, 1:])[:, :_LAST_UNDULATION]
    return Contours(
        steepest_rise=steepest,
        peak=peak,
        inflection=np.where(size > 0, undulation.argmax(axis=1), bend.argmax(axis=1)),
        rising_slope=1 / peak,
        rising_edge_area_ratio=_RATIO_SCALE * slopes[rows, steepest] / area,
        sd_parameter=_RATIO_SCALE * np.abs(size) / area,
    )


def _landmarks(beat: Floats, found: Contours) -> dict[str, int]:
    peak, inflection = int(found.peak[0]), int(found.inflection[0])
    notch = crest = inflection
    while notch > peak and beat[notch - 1] < beat[notch]:
        notch -= 1
    while crest < POINTS - 1 and beat[crest + 1] > beat[crest]:
        crest += 1
    return {
        "steepest_rise": int(found.steepest_rise[0]),
        "peak": peak,
        "notch": notch,
        "inflection": inflection,
        "diastolic_peak": crest,
    }


def _values(beat: Floats, found: Contours) -> dict[str, float]:
    """From the contours of the average beat, which comes first, and then of each single beat."""
    scores = found.pwa_score
    return {
        "rising_slope": float(found.rising_slope[0]),
        "rising_edge_area_ratio": float(found.rising_edge_area_ratio[0]),
        "rising_edge_parameter": float(found.rising_edge_parameter[0]),
        "sd_parameter": float(found.sd_parameter[0]),
        "pwa_score": float(scores[0]),
        "pwa_score_best_four": float(np.sort(scores[1:])[-4:].mean()),
        "dawber_class": _dawber_class(beat, found),
    }


def _dawber_class(beat: Floats, found: Contours) -> int:
    """1 for a distinct notch, 2 a level shelf, 3 a change of slope and 4 none."""
    if found.sd_parameter[0] < _VISIBLE_SD:
        return 4
    inflection = found.inflection[0]
    climb = (beat[inflection + 1] - beat[inflection]) * (POINTS - found.peak[0])
    return 1 if climb > _LEVEL else 2 if climb > -_LEVEL else 3
