"""The canonical beat of a recording, its landmarks, and its score with an interval."""

import math
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from screening.ppg.pulse import Pulse
from screening.ppg.score import POINTS, Scores, scores
from screening.ppg.trace import RATE_HZ, SHAPE_HZ
from screening.recording import Floats
from screening.signal.filters import local_maxima, read_at

#: The diastolic wave comes before this point. Later ripples lead into the next beat.
_LAST_INFLECTION = 3 * (POINTS - 1) // 4
#: Beats further than this share from the median length have another shape, once stretched.
_USUAL_LENGTH = 0.2
#: A beat this many times further from the average than the median beat is left out of it.
_OUTLIER_DISTANCE = 2.0
#: Slopes at the inflection, as shares of the mean falling slope, that count as level.
_LEVEL_SLOPE = 0.25
#: A smaller S-D parameter is no undulation that an eye would see.
_VISIBLE_SD = 0.05
#: The interval comes from this many parts of the take. Student's t is for one fewer.
_PARTS, _T_90 = 5, 2.132
#: A finger changes more between takes than within one. This factor and least margin make the
#: intervals of two real takes in a row agree about nine times in ten.
_BETWEEN_TAKES, _LEAST_MARGIN = 1.5, 0.05

#: Single beats are read at a third of the points, which holds all that the filter leaves.
_COARSE_PHASE = np.linspace(0, 1, POINTS // 3)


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
    #: Half the width of the score's 90% interval.
    score_margin: float

    @property
    def undulates(self) -> bool:
        return self.values["sd_parameter"] >= _VISIBLE_SD


def pulse_shape(pulse: Pulse) -> Shape | None:
    wave = pulse.sign * pulse.trace.spectrum.band(0, SHAPE_HZ)
    feet = beat_feet(wave, pulse.beats)
    return average_shape(wave, feet[:-1][pulse.trusted], feet[1:][pulse.trusted])


def beat_feet(wave: Floats, rises: Floats) -> Floats:
    """Where each beat starts: the usual time before its steepest rise. Negative if not recorded.

    The usual time is the median from the last trough. Noise moves each single trough, and beats
    that were cut there would average to a blurred rise.
    """
    troughs = local_maxima(-wave)
    before = troughs.searchsorted(rises) - 1
    leads = rises[before >= 0] - troughs[before[before >= 0]]
    return rises - (np.median(leads) if leads.size else np.inf)


def average_shape(wave: Floats, starts: Floats, ends: Floats) -> Shape | None:
    """The shape of the beats between these feet, less outlying ones. None if none is whole."""
    whole = (starts >= 0) & (ends > starts)
    if not whole.any():
        return None
    starts, lengths = starts[whole], (ends - starts)[whole]
    usual = abs(lengths / np.sort(lengths)[lengths.size // 2] - 1) <= _USUAL_LENGTH
    starts, lengths = starts[usual], lengths[usual]
    beats = read_at(wave, starts[:, None] + lengths[:, None] * _COARSE_PHASE)
    beats = _unit_height(beats - (beats[:, -1:] - beats[:, :1]) * _COARSE_PHASE)
    distance = np.linalg.norm(beats - beats.mean(axis=0), axis=1)
    typical = distance <= _OUTLIER_DISTANCE * np.median(distance)
    beats = beats[typical]
    beat = _unit_height(read_at(beats.mean(axis=0), np.linspace(0, beats.shape[1] - 1, POINTS)))
    found = scores(beat[None])
    varied = scores(np.concatenate([beats, _without_each_part(beats)])).pwa_score
    single_scores, part_scores = np.split(varied, [len(beats)])
    return Shape(
        beat,
        float(lengths[typical].mean()) / RATE_HZ,
        _landmarks(beat, found),
        _values(beat, found, single_scores),
        _score_margin(part_scores),
    )


def _unit_height(beats: Floats) -> Floats:
    raised = beats - beats.min(axis=-1, keepdims=True)
    return np.asarray(raised / (raised.max(axis=-1, keepdims=True) + 1e-300))


def _without_each_part(beats: Floats) -> Floats:
    """The mean beat with each part of the take left out in turn. Empty for too few beats.

    Whole parts are left out, since the shape drifts and neighbouring beats are not independent.
    """
    if len(beats) < _PARTS:
        return beats[:0]
    sums = np.array([part.sum(axis=0) for part in np.array_split(beats, _PARTS)])
    return _unit_height(sums.sum(axis=0) - sums)


def _score_margin(part_scores: Floats) -> float:
    """Half the score's 90% interval, by the jackknife."""
    if not part_scores.size:
        return math.inf
    error = math.sqrt(_PARTS - 1) * float(part_scores.std())
    return math.hypot(_BETWEEN_TAKES * _T_90 * error, _LEAST_MARGIN)


def _landmarks(beat: Floats, found: Scores) -> dict[str, int]:
    slope, undulation = np.diff(beat), int(found.undulation[0])
    # Of two humps with a dip between them, the first is the systolic peak, even if it is lower.
    has_dip = found.sd_parameter[0] > 0 and slope[undulation] > 0
    peak = 2 + int(beat[2 : max(undulation, 3) if has_dip else _LAST_INFLECTION - 2].argmax())
    inflection = peak + _inflection(slope[peak:], _LAST_INFLECTION - peak)
    notch = crest = inflection
    while notch > peak and beat[notch - 1] < beat[notch]:
        notch -= 1
    while crest < POINTS - 1 and beat[crest + 1] > beat[crest]:
        crest += 1
    return {
        "steepest_rise": int(slope[:peak].argmax()),
        "peak": peak,
        "notch": notch,
        "inflection": inflection,
        "diastolic_peak": crest,
    }


def _inflection(slope: Floats, last: int) -> int:
    """Where a fall is slowest, or reverses. With no undulation, where it slows the most."""
    crests = local_maxima(slope[: max(last, 0) + 2])
    if not crests.size:
        return 1 + int(np.diff(slope[: max(last, 0) + 2]).argmax())
    lowest_before, lowest_after = (np.minimum.accumulate(s) for s in (slope, slope[::-1]))
    return int(crests[(2 * slope - lowest_before - lowest_after[::-1])[crests].argmax()])


def _values(beat: Floats, found: Scores, single_scores: Floats) -> dict[str, float]:
    return {
        "rising_slope": float(found.rising_slope[0]),
        "rising_edge_area_ratio": float(found.rising_edge_area_ratio[0]),
        "rising_edge_parameter": float(found.rising_edge_parameter[0]),
        "sd_parameter": float(found.sd_parameter[0]),
        "pwa_score": float(found.pwa_score[0]),
        "pwa_score_best_four": fmean(sorted(single_scores.tolist())[-4:]),
        "dawber_class": _dawber_class(beat, found),
    }


def _dawber_class(beat: Floats, found: Scores) -> int:
    """1 for a distinct notch, 2 a level shelf, 3 a change of slope and 4 none."""
    if found.sd_parameter[0] < _VISIBLE_SD:
        return 4
    inflection = found.undulation[0]
    climb = (beat[inflection + 1] - beat[inflection]) * (POINTS - 1 / found.rising_slope[0])
    return 1 if climb > _LEVEL_SLOPE else 2 if climb > -_LEVEL_SLOPE else 3
