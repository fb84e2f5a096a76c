"""When each beat reaches a probe, and how much later it reaches another."""

import math
from dataclasses import dataclass

import numpy as np

from screening.ppg.pulse import Pulse
from screening.ppg.trace import RATE_HZ, SHAPE_HZ
from screening.recording import Floats
from screening.signal.filters import read_at, refine_maxima
from screening.signal.likeness import windows

#: How far the steepest rise may move between the detector's band and this one.
_RISE_SEARCH_S = 0.05
#: The trough lies within this time, and this share of a beat, before the steepest rise.
_TROUGH_SEARCH_S, _TROUGH_SEARCH_SHARE = 0.2, 0.4
#: No pulse takes longer from ear to toe.
_LONGEST_MS = 450
#: Delays this many SDs from the trend are mistimed beats.
_OUTLYING_SDS = 3
#: Turns a median absolute deviation into a standard deviation.
_MAD_TO_SD = 1.4826
#: Breathing and vessel tone move the delay slowly, so beats closer than this are not independent.
_WANDER_S = 8
_FEWEST_PAIRS = 6


@dataclass(frozen=True)
class TransitTime:
    """The delay from one site to another. It is negative if the pulse arrives there first."""

    #: Without outliers. It is steadier than the median, most of all on noisy or slow probes.
    mean_ms: float
    spread_ms: float
    beats: int
    #: How much a straight line through the delays rises from the first beat to the last.
    drift_ms: float
    #: The spread about that line.
    scatter_ms: float
    span_s: float

    @property
    def error_ms(self) -> float:
        """The standard error of the mean."""
        return self.spread_ms / math.sqrt(1 + self.span_s / _WANDER_S)

    @property
    def drift_error_ms(self) -> float:
        """The standard error of a line's rise over evenly spread, independent points."""
        return self.scatter_ms * math.sqrt(12 * _WANDER_S / self.span_s)


def feet(pulse: Pulse) -> Floats:
    """Where the tangent at each trusted beat's steepest rise meets the level of its trough.

    Fractional indices, from curves through the samples, so that no finer grid is needed.
    """
    wave = pulse.sign * pulse.trace.band(SHAPE_HZ)
    # Entry n is the slope half way between samples n and n + 1.
    slope = np.diff(wave)
    reach = int(_RISE_SEARCH_S * RATE_HZ)
    near = pulse.beats[pulse.trusted_beats].astype(np.intp)
    rises = near - reach + windows(slope, near, reach, reach).argmax(axis=1)
    steepest = refine_maxima(slope, rises).clip(0, slope.size - 1)
    back = int(min(_TROUGH_SEARCH_S * RATE_HZ, _TROUGH_SEARCH_SHARE * pulse.usual_interval))
    heights = read_at(wave, steepest + 0.5) - windows(wave, rises, back, 0).min(axis=1)
    lead = heights / np.maximum(read_at(slope, steepest), 1e-30)
    return np.sort((steepest + 0.5 - lead)[(rises >= back) & (lead < back)])


def transit_time(proximal: Floats, distal: Floats) -> TransitTime | None:
    """The delay between the feet of the same beats at two sites. None if too few pair up.

    Beats are paired by time, not by index, so one missed beat costs one pair. At a fast rate both
    the foot before and the foot after are near; the true partner keeps the steadier delay.
    """
    if min(proximal.size, distal.size) < _FEWEST_PAIRS:
        return None
    following = np.searchsorted(distal, proximal)
    around_ms = (distal.take([following - 1, following], mode="clip") - proximal) * 1000 / RATE_HZ
    options = [
        option
        for delays_ms in around_ms
        if (possible := delays_ms[abs(delays_ms) < _LONGEST_MS]).size
        and (option := _paired(proximal, around_ms, float(np.median(possible))))
    ]
    most = max((option.beats for option in options), default=0)
    options = [option for option in options if option.beats > most / 2]
    return min(options, key=_implausibility, default=None)


def _implausibility(option: TransitTime) -> float:
    # A paced heart has no variability to tell the pairings apart: then the shorter delay wins.
    return option.scatter_ms + abs(option.mean_ms) / 100


def _paired(proximal: Floats, around_ms: Floats, expected_ms: float) -> TransitTime | None:
    """Give each beat the partner nearest to the expected delay, then drop the outliers."""
    before_ms, after_ms = around_ms
    nearer = abs(before_ms - expected_ms) < abs(after_ms - expected_ms)
    delays_ms = np.where(nearer, before_ms, after_ms)
    kept = abs(delays_ms - expected_ms) < np.median(np.diff(proximal)) * 1000 / RATE_HZ / 3
    times_s, delays_ms = proximal[kept] / RATE_HZ, delays_ms[kept]
    if times_s.size < _FEWEST_PAIRS:
        return None
    half = times_s.size // 2
    # Each beat against the one half a recording later: a slope that outliers cannot tilt.
    rate = np.median((delays_ms[half:] - delays_ms[:-half]) / (times_s[half:] - times_s[:-half]))
    residuals_ms = delays_ms - rate * times_s
    residuals_ms = abs(residuals_ms - np.median(residuals_ms))
    scatter_ms = _MAD_TO_SD * np.median(residuals_ms)
    delays_ms = delays_ms[residuals_ms <= _OUTLYING_SDS * scatter_ms + 1]
    span_s = float(times_s[-1] - times_s[0])
    return TransitTime(
        float(delays_ms.mean()),
        float(delays_ms.std(ddof=1)),
        delays_ms.size,
        float(rate * span_s),
        float(scatter_ms),
        span_s,
    )
