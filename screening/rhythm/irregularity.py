"""The features that the rhythm models take.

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
BREATH_BEATS = (2.3, 2.6, 3, 3.5, 4, 5, 6, 8, 12)
#: What breathing does not explain is measured by this quantile, which ignores a few extra beats.
RESIDUAL_QUANTILE = 0.6
#: Changes under this share of an interval are timing noise. It is added before a logarithm.
NOISE_SHARE = 0.02
#: Intervals within this share of each other count as the same.
SAME_SHARE = 0.05
#: An interval is compared with this many after it, so that a slow drift does not count.
NEIGHBOURS = 8
#: Autocorrelation is summed up to this lag, and weighted as if from 30 s of beats at most.
ORDER_LAGS, ORDER_BEATS = 6, 40
#: Intervals are clipped at this many median deviations, so that one pause does not dominate.
MOST_DEVIATIONS = 3


def features(intervals_ms: ArrayLike) -> dict[str, float]:
    """The inputs of the rhythm models, or nothing if there are too few beats to judge.

    Takes every interval in order, extra beats included, with NaN for each break in the series.
    """
    logs = np.log(np.asarray(intervals_ms, dtype=float))
    changes = [_known(abs(logs[lag:] - logs[:-lag])) for lag in range(1, NEIGHBOURS + 1)]
    steps, nearby = changes[0], np.concatenate(changes)
    if steps.size < LEAST_STEPS:
        return {}
    patterns = [sizes for sizes in changes[1:LONGEST_PATTERN] if sizes.size >= LEAST_STEPS - 1]
    small, usual, large = np.quantile(steps, [0.25, 0.5, 0.75])
    centre = np.median(_known(logs))
    values = (
        centre,
        _log_change(small),
        _log_change(large),
        _log_change(min([usual, *map(np.median, patterns)])),
        _log_change(_beyond_breathing(logs, otherwise=usual)),
        _log_change(np.median(nearby)),
        np.mean(nearby < SAME_SHARE),
        _turn_share(logs),
        _order(logs - centre),
    )
    return dict(zip(FEATURES, np.array(values).tolist(), strict=True))


def _beyond_breathing(logs: Floats, *, otherwise: float) -> float:
    """The variation left once the best-fitting sine wave is taken out.

    In a sine wave of frequency w, x[i-1] + x[i+1] = 2 cos(w) x[i].
    """
    sides, middle = logs[:-2] + logs[2:], logs[1:-1]
    known = np.isfinite(sides + middle)
    if known.sum() < LEAST_STEPS - 2:
        return otherwise
    weights = 2 * np.cos(2 * np.pi / np.array(BREATH_BEATS))[:, None]
    residuals = (sides[known] - weights * middle[known]) / np.sqrt(2 + weights**2)
    sizes = abs(residuals - np.median(residuals, axis=1, keepdims=True))
    return float(np.quantile(sizes, RESIDUAL_QUANTILE, axis=1).min())


def _turn_share(logs: Floats) -> float:
    """How often the intervals turn from lengthening to shortening: two times in three by chance."""
    steps = np.diff(logs)
    products = _known(steps[1:] * steps[:-1])
    return float(((products < 0).sum() + 1) / (products.size + 2))


def _order(offsets: Floats) -> float:
    """How well intervals predict later ones: the statistic of Box and Pierce (1970).

    Deep breathing varies the intervals as widely as fibrillation does, but predictably.
    """
    known = np.isfinite(offsets)
    deviations = np.where(known, offsets, 0)
    limit = MOST_DEVIATIONS * np.median(abs(deviations[known])) + NOISE_SHARE
    deviations = deviations.clip(-limit, limit)
    deviations -= known * deviations[known].mean()
    sums = np.array([deviations[lag:] @ deviations[:-lag] for lag in range(1, ORDER_LAGS + 1)])
    correlations = sums / (deviations @ deviations or 1.0)
    return float(np.log1p(min(known.sum(), ORDER_BEATS) * (correlations @ correlations)))


def _known(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def _log_change(change: float) -> float:
    return float(np.log(change + NOISE_SHARE))
