"""The pulse wave score of a beat and its parts (Ouyang 2020), made continuous in the beat's shape.

The thesis gives no units. Here a beat has 300 points and a height of 0 to 1, derivatives are per
point, and both area ratios are multiplied by 600, which reproduces its group medians.

The thesis picks single points, such as the highest. A pick jumps when two humps swap rank, and
the score with it. Here each pick is a weighted mean, and each condition fades in gradually. For a
beat with one clear peak, the result is almost the same.
"""

from dataclasses import dataclass

import numpy as np

from screening.recording import Floats
from screening.signal.filters import Indices

POINTS = 300
_RATIO_SCALE = 600
#: A hump counts towards the peak if it is within this much of the top, and more if it is nearer.
_HUMP_DEPTH = 0.18
#: A hump is where the slope falls through this range about zero, as a share of the steepest rise.
_HUMP_SLOPE = 0.3
#: The slope to this power weights the place of the steepest rise.
_STEEPEST_POWER = 8
#: The diastolic wave comes before the first of these shares of a beat. Ripples after the second
#: lead into the next beat.
_UNDULATION_FADES = (0.7, 0.8)
#: An undulation counts in full once the wave has fallen at this slope before it.
_FALLING_SLOPE = 0.001
#: An undulation is at most this many times its smaller side, so that a new one starts from zero.
_SIDE_RATIO = 4


@dataclass(frozen=True)
class Scores:
    """The parameters of some beats. Each array has one entry a beat."""

    rising_slope: Floats
    rising_edge_area_ratio: Floats
    sd_parameter: Floats
    #: The point at which the fall is slowest, or reverses. It means nothing with no undulation.
    undulation: Indices

    @property
    def rising_edge_parameter(self) -> Floats:
        return 100 * self.rising_slope + self.rising_edge_area_ratio

    @property
    def pwa_score(self) -> Floats:
        return self.rising_edge_parameter + self.sd_parameter


def scores(beats: Floats) -> Scores:
    """Measure beats of unit height, one a row. Parameters are scaled to `POINTS` points."""
    stride = (POINTS - 1) / (beats.shape[1] - 1)
    # Entry n of these is half way between points n and n + 1.
    slopes, heights = np.diff(beats) / stride, (beats[:, 1:] + beats[:, :-1]) / 2
    places = (np.arange(slopes.shape[1]) + 0.5) * stride
    steepness = slopes.max(axis=1, keepdims=True) + 1e-300
    relative = slopes / steepness
    steepest = _mean_place(places, np.maximum(relative, 0) ** _STEEPEST_POWER)
    turning = np.maximum(-np.gradient(relative.clip(-_HUMP_SLOPE, _HUMP_SLOPE), axis=1), 0)
    peak = _mean_place(places, turning * np.maximum(heights - 1 + _HUMP_DEPTH, 0))
    between = np.minimum(places - steepest, peak - places) / stride + 0.5
    area = np.maximum(stride * np.vecdot(heights, between.clip(0, 1)), 1)
    undulations = _undulations(slopes, places, steepest)
    return Scores(
        rising_slope=1 / peak[:, 0],
        rising_edge_area_ratio=_RATIO_SCALE * steepness[:, 0] / area,
        sd_parameter=_RATIO_SCALE * undulations.max(axis=1) / area,
        undulation=undulations.argmax(axis=1),
    )


def _mean_place(places: Floats, weights: Floats) -> Floats:
    """One row a beat. With no weight anywhere, it is the beat's middle."""
    weights = weights + 1e-30
    return np.asarray(weights @ places / weights.sum(axis=1))[:, None]


def _undulations(slopes: Floats, places: Floats, steepest: Floats) -> Floats:
    """How far the slope has climbed at each place on the fall, plus how far it drops after it.

    These are the thesis's two integrals of f'', since each is the change in f' along a stretch.
    """
    lowest = np.minimum.accumulate(np.where(places < steepest, 1, slopes), axis=1)
    climb = np.maximum(slopes - lowest, 0) * (-lowest / _FALLING_SLOPE).clip(0, 1)
    drop = slopes - np.minimum.accumulate(slopes[:, ::-1], axis=1)[:, ::-1]
    sizes = np.minimum(climb + drop, _SIDE_RATIO * np.minimum(climb, drop))
    return np.asarray(sizes * np.interp(places / (POINTS - 1), _UNDULATION_FADES, (1, 0)))
