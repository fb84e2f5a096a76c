"""The maximal information coefficient, as estimated by MICe (Reshef and others, 2016)."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

from screening.recording import Floats

#: A grid has at most n ** GRID_EXPONENT cells, the authors' default.
GRID_EXPONENT = 0.6
#: Finer grids cost much and, for ranking features, add nothing.
MOST_CELLS = 40
#: Cuts are sought among this many equally filled bins for each column wanted.
BINS_PER_COLUMN = 5


def mic(x: Floats, y: Floats) -> float:
    """From near 0 for unrelated numbers to 1 for a noiseless relation of any shape."""
    return _mic(x.astype(float).tobytes(), y.astype(float).tobytes())


@lru_cache(maxsize=128)
def _mic(x_bytes: bytes, y_bytes: bytes) -> float:
    """Cached, because several candidates rank the same features of the same fold."""
    x, y = _ranks(np.frombuffer(x_bytes)), _ranks(np.frombuffer(y_bytes))
    cells = int(np.clip(x.size**GRID_EXPONENT, 4, MOST_CELLS))
    return max(
        _best_grid(cut, even, rows, min(rows, cells // rows))
        for cut, even in ((x, y), (y, x))
        for rows in range(2, cells // 2 + 1)
    )


def _ranks(values: Floats) -> Floats:
    """Mid-ranks from 0 to 1, so that ties always share a bin."""
    ordered = np.sort(values)
    below, through = np.searchsorted(ordered, values), np.searchsorted(ordered, values, "right")
    return np.asarray((below + through) / (2 * values.size))


def _best_grid(cut: Floats, even: Floats, rows: int, most_columns: int) -> float:
    """The highest normalised mutual information with `even` in equal rows and `cut` cut freely."""
    bins = BINS_PER_COLUMN * most_columns
    cell = (cut * bins).astype(int) * rows + (even * rows).astype(int)
    counts = np.bincount(cell, minlength=bins * rows).reshape(bins, rows)
    running = np.vstack([np.zeros(rows, dtype=int), counts.cumsum(axis=0)])
    # cost[i, j] is the entropy left in one column that spans bins i to j.
    cost = _entropy(np.maximum(running[None, :] - running[:, None], 0))
    cost[np.tril_indices(bins + 1, -1)] = np.inf
    least, best = cost[0], 0.0
    for columns in range(2, most_columns + 1):
        least = (least[:, None] + cost).min(axis=0)
        best = max(best, float(cost[0, -1] - least[-1]) / (cut.size * float(np.log(columns))))
    return best


def _entropy(counts: NDArray[np.int_]) -> Floats:
    """Entropy over the last axis, in nats, times the number of points."""
    total = counts.sum(axis=-1)
    return np.asarray(xlogy(total, total) - xlogy(counts, counts).sum(axis=-1))
