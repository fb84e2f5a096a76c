"""How alike the beats of a signal are."""

import numpy as np

from screening.recording import Floats
from screening.signal.filters import Indices, running_mean

#: The template starts from the best run of this many beats, so noise elsewhere cannot shape it.
SEED_BEATS = 8


def windows(samples: Floats, centres: Indices, before: int, after: int) -> Floats:
    """One row of samples about each centre. The end values continue beyond the ends."""
    return samples.take(centres[:, None] + np.arange(-before, after + 1), mode="clip")


def unit_rows(rows: Floats) -> Floats:
    """Each row with zero mean and unit length, so that a dot product is a correlation."""
    centred = rows - rows.mean(axis=-1, keepdims=True)
    return np.asarray(centred / (np.linalg.norm(centred, axis=-1, keepdims=True) + 1e-300))


def template_correlations(beats: Floats) -> Floats:
    """Each beat's correlation with the typical one. Takes one beat a row, and two or more."""
    shapes = unit_rows(beats)
    with_next = np.vecdot(shapes[1:], shapes[:-1])
    middle = int(running_mean(with_next, SEED_BEATS).argmax())
    first = max(middle - SEED_BEATS // 2, 0)
    with_seed = shapes @ unit_rows(shapes[first : first + SEED_BEATS + 1].sum(axis=0))
    return np.asarray(shapes @ unit_rows(np.maximum(with_seed, 0) ** 8 @ shapes))
