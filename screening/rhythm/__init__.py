"""How irregular a series of beat intervals is, from an ECG or a pulse alike.

Fibrillation makes nearly every interval unlike the last, with no pattern. The features are
quantiles and shares, so a few extra or missed beats barely move them. `irregular_probability`
itself comes from a model fitted on these features.
"""

import numpy as np
from numpy.typing import ArrayLike

from screening.recording import Floats

FEATURES = (
    "rhythm_log_interval",
    "rhythm_small_steps",
    "rhythm_large_steps",
    "rhythm_beyond_pattern",
    "rhythm_beyond_breathing",
    "rhythm_spread",
    "rhythm_same_share",
    "rhythm_turn_share",
    "rhythm_order",
)

#: Fewer pairs of neighbouring intervals cannot tell one extra beat from fibrillation.
LEAST_STEPS = 5
#: Extra beats can come every second, third or fourth beat.
LONGEST_PATTERN = 4
#: A breath lasts this many beats.
BREATH_BEATS = np.array([2.3, 2.6, 3, 3.5, 4, 5, 6, 8, 12])
#: Changes under this share of an interval are timing noise; it keeps the logarithms level.
NOISE_SHARE = 0.02
#: Intervals within this share of each other count as the same.
SAME_SHARE = 0.05
#: An interval is compared with this many after it, so that a slow drift does not count.
NEIGHBOURS = 8
#: Order is sought up to this lag, and weighed as if from 30 s of beats at most.
ORDER_LAGS, ORDER_BEATS = 6, 40
#: An interval counts as no more than this many median departures, so that one pause cannot rule.
MOST_DEPARTURES = 3


def features(intervals_ms: ArrayLike) -> dict[str, float]:
    """The inputs of the rhythm models, or nothing if there are too few beats to judge.

    Takes every interval in order, extra beats included, with NaN for each break in the series.
    """
    logs = np.log(np.asarray(intervals_ms, dtype=float))
    changes = _changes(logs)
    steps, nearby = changes[0], _sizes(np.concatenate(changes))
    if steps.size < LEAST_STEPS:
        return {}
    patterns = [sizes for sizes in changes[:LONGEST_PATTERN] if sizes.size >= LEAST_STEPS - 1]
    values = (
        _quantile(np.sort(logs[np.isfinite(logs)]), 0.5),
        _level(_quantile(steps, 0.25)),
        _level(_quantile(steps, 0.75)),
        _level(min(_quantile(sizes, 0.5) for sizes in patterns)),
        _level(_beyond_breathing(logs, otherwise=_quantile(steps, 0.5))),
        _level(_quantile(nearby, 0.5)),
        float(np.searchsorted(nearby, SAME_SHARE) / nearby.size),
        _turn_share(logs),
        _order(logs),
    )
    return dict(zip(FEATURES, values, strict=True))


def _changes(logs: Floats) -> list[Floats]:
    """For each lag, the sizes of the known changes over it, smallest first."""
    later = np.arange(logs.size) + np.arange(1, NEIGHBOURS + 1)[:, None]
    sizes = np.abs(np.append(logs, np.nan).take(later, mode="clip") - logs)
    sizes.sort(axis=1)
    counts = np.isfinite(sizes).sum(axis=1).tolist()
    return [row[:count] for row, count in zip(sizes, counts, strict=True)]


def _beyond_breathing(logs: Floats, *, otherwise: float) -> float:
    """What the best-fitting sine wave leaves: in one, x[i-1] + x[i+1] = 2 cos(w) x[i]."""
    sides, middle = logs[:-2] + logs[2:], logs[1:-1]
    known = np.isfinite(sides + middle)
    if known.sum() < LEAST_STEPS - 2:
        return otherwise
    weights = 2 * np.cos(2 * np.pi / BREATH_BEATS)[:, None]
    rest = (sides[known] - weights * middle[known]) / np.sqrt(2 + weights**2)
    rest.sort(axis=1)
    sizes = np.abs(rest - _quantiles(rest.T, 0.5)[:, None])
    sizes.sort(axis=1)
    return float(_quantiles(sizes.T, 0.6).min())


def _turn_share(logs: Floats) -> float:
    """How often the intervals turn from lengthening to shortening: two times in three by chance."""
    steps = np.diff(logs)
    bends = steps[1:] * steps[:-1]
    return float(((bends < 0).sum() + 1) / (np.isfinite(bends).sum() + 2))


def _order(logs: Floats) -> float:
    """How surely intervals foretell later ones, after Box and Pierce (1970).

    Deep breathing swings them as widely as fibrillation does, but in order.
    """
    known = np.isfinite(logs)
    departures = np.where(known, logs - _quantile(np.sort(logs[known]), 0.5), 0)
    limit = MOST_DEPARTURES * _quantile(_sizes(departures[known]), 0.5) + NOISE_SHARE
    departures = departures.clip(-limit, limit)
    departures -= known * departures[known].mean()
    sums = np.array([departures[lag:] @ departures[:-lag] for lag in range(1, ORDER_LAGS + 1)])
    correlations = sums / (departures @ departures or 1.0)
    return float(np.log1p(min(known.sum(), ORDER_BEATS) * (correlations @ correlations)))


def _sizes(changes: Floats) -> Floats:
    """The sizes of the known changes, smallest first."""
    return np.sort(np.abs(changes[np.isfinite(changes)]))


def _quantile(ordered: Floats, share: float) -> float:
    """As `np.quantile` of sorted values, whose overhead would outweigh a whole pulse analysis."""
    return float(_quantiles(ordered, share))


def _quantiles(ordered: Floats, share: float) -> Floats:
    """The same for each column."""
    below, part = divmod(share * (len(ordered) - 1), 1)
    low: Floats = ordered[int(below)]
    high: Floats = ordered[int(below) + (part > 0)]
    return low * (1 - part) + high * part


def _level(change: float) -> float:
    return float(np.log(change + NOISE_SHARE))
