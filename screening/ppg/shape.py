"""The canonical beat, its landmarks and its score (Ouyang 2020).

The thesis gives no units. Here a beat has 300 points and a height of 0 to 1, derivatives are per
point, and both area ratios are multiplied by 600, which reproduces its group medians.
"""

from dataclasses import dataclass
from statistics import fmean

import numpy as np

from screening.ppg.pulse import Pulse
from screening.ppg.trace import RATE_HZ, SHAPE_HZ
from screening.recording import Floats
from screening.signal.filters import Indices, local_maxima, read_at

POINTS = 300
_RATIO_SCALE = 600
#: The diastolic wave comes within this share of a beat; later ripples lead into the next.
_LAST_UNDULATION = 0.75
#: Beats further than this share from the median length have another shape, once stretched.
_USUAL_LENGTH = 0.2
#: A beat this many times further from the average than the median beat is left out of it.
_OUTLIER_DISTANCE = 2.0
#: Slopes at the inflection, as shares of the mean falling slope, that count as level.
_LEVEL_SLOPE = 0.25
#: A smaller S-D parameter is no undulation that an eye would see.
_VISIBLE_SD = 0.05

#: Single beats are read at a third of the points, which holds all that the filter leaves.
_COARSE_PHASE = np.linspace(0, 1, POINTS // 3)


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
    beats = read_at(wave, starts[:, None] + lengths[:, None] * _COARSE_PHASE)
    beats = _unit_height(beats - (beats[:, -1:] - beats[:, :1]) * _COARSE_PHASE)
    distance = np.linalg.norm(beats - beats.mean(axis=0), axis=1)
    typical = distance <= _OUTLIER_DISTANCE * np.median(distance)
    beat = _unit_height(
        read_at(beats[typical].mean(axis=0), np.linspace(0, beats.shape[1] - 1, POINTS))
    )
    found = contours(beat[None])
    return Shape(
        beat,
        float(lengths[typical].mean()) / RATE_HZ,
        _landmarks(beat, found),
        _values(beat, found, contours(beats[typical]).pwa_score),
        int(typical.sum()),
    )


def _unit_height(beats: Floats) -> Floats:
    raised = beats - beats.min(axis=-1, keepdims=True)
    return np.asarray(raised / (raised.max(axis=-1, keepdims=True) + 1e-300))


def contours(beats: Floats) -> Contours:
    """Measure beats of unit height, one a row. Parameters are scaled to `POINTS` points."""
    index, stride = np.arange(beats.shape[1] - 1), (POINTS - 1) / (beats.shape[1] - 1)
    last = int(_LAST_UNDULATION * index.size)
    slopes = np.diff(beats)
    peak = beats[:, 2 : last - 2].argmax(axis=1) + 2
    rising = index < peak[:, None]
    rises = slopes * rising
    steepest = rises.argmax(axis=1)
    area = np.maximum(np.vecdot(beats[:, :-1], rising & (steepest[:, None] <= index)), 1)
    # The integral of f'' over a stretch is the change in f' along it.
    climb = slopes - np.minimum.accumulate(np.where(rising, 1, slopes), axis=1)
    drop = slopes - np.minimum.accumulate(slopes[:, ::-1], axis=1)[:, ::-1]
    bends = np.diff(slopes[:, : last + 2])
    crests = (bends[:, :-1] > 0) & (bends[:, 1:] <= 0) & (climb[:, 1 : last + 1] > 0)
    undulation = np.where(crests, (climb + drop)[:, 1 : last + 1], 0)
    size = undulation.max(axis=1)
    slowing = np.where(rising[:, : last + 1], -1, bends).argmax(axis=1)
    scale = _RATIO_SCALE / stride**2 / area
    return Contours(
        steepest_rise=steepest,
        peak=peak,
        inflection=np.where(size > 0, undulation.argmax(axis=1), slowing) + 1,
        rising_slope=1 / (stride * peak),
        rising_edge_area_ratio=scale * rises.max(axis=1),
        sd_parameter=scale * size,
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


def _values(beat: Floats, found: Contours, single_scores: Floats) -> dict[str, float]:
    return {
        "rising_slope": float(found.rising_slope[0]),
        "rising_edge_area_ratio": float(found.rising_edge_area_ratio[0]),
        "rising_edge_parameter": float(found.rising_edge_parameter[0]),
        "sd_parameter": float(found.sd_parameter[0]),
        "pwa_score": float(found.pwa_score[0]),
        "pwa_score_best_four": fmean(sorted(single_scores.tolist())[-4:]),
        "dawber_class": _dawber_class(beat, found),
    }


def _dawber_class(beat: Floats, found: Contours) -> int:
    """1 for a distinct notch, 2 a level shelf, 3 a change of slope and 4 none."""
    if found.sd_parameter[0] < _VISIBLE_SD:
        return 4
    inflection = found.inflection[0]
    climb = (beat[inflection + 1] - beat[inflection]) * (POINTS - found.peak[0])
    return 1 if climb > _LEVEL_SLOPE else 2 if climb > -_LEVEL_SLOPE else 3
