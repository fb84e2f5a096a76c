"""The operations that a model is made of. Each maps rows of numbers to rows of numbers."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from screening.recording import Floats

#: An operation's name and its arrays.
Step = tuple[str, Mapping[str, Floats]]


def _fill(x: Floats, values: Floats) -> Floats:
    return np.where(np.isnan(x), values, x)


def _fill_bmi(x: Floats, columns: Floats, weights: Floats, bias: Floats) -> Floats:
    """Fill gaps in BMI from a regressed height. Columns: BMI, weight, then age and sex."""
    index = columns.astype(int)
    height_m = (x[:, index[1:]] @ weights + bias) / 100
    filled = x.copy()
    filled[:, index[0]] = _fill(x[:, index[0]], x[:, index[1]] / height_m**2)
    return filled


def _take(x: Floats, columns: Floats) -> Floats:
    return x[:, columns.astype(int)]


def _scale(x: Floats, mean: Floats, scale: Floats) -> Floats:
    return (x - mean) / scale


def _bands(x: Floats, edges: Floats) -> Floats:
    """How many of its column's edges each number reaches."""
    reached: Floats = (x[:, :, None] >= edges).sum(axis=2, dtype=float)
    return reached


def _one_hot(x: Floats, columns: Floats, levels: Floats) -> Floats:
    return np.equal(_take(x, columns), levels).astype(float)


def _affine(x: Floats, weights: Floats, bias: Floats) -> Floats:
    return x @ weights + bias


def _constant(x: Floats, value: Floats) -> Floats:
    return np.tile(value, (len(x), 1))


def _forest(x: Floats, roots: Floats, column: Floats, number: Floats, right: Floats) -> Floats:
    """The mean of the leaves that each row reaches, one in each tree.

    Nodes are in depth-first order, so a left child follows its parent. A node's number is its
    threshold or, where its column is -1, its value as a leaf.
    """
    node, rows = np.tile(roots.astype(int), (len(x), 1)), np.arange(len(x))[:, None]
    columns = column.astype(int)
    # Every step goes to a later node, so a damaged model cannot cause an endless loop.
    rights = np.maximum(right.astype(int), np.arange(right.size) + 1)
    while (inner := (asked := columns[node]) >= 0).any():
        node = np.where(inner & (x[rows, asked] > number[node]), rights[node], node + inner)
    mean: Floats = number[node].mean(axis=1, keepdims=True)
    return mean


def _relu(x: Floats) -> Floats:
    return np.maximum(x, 0.0)


def _cosine(x: Floats) -> Floats:
    return np.cos(x)


def _sigmoid(x: Floats) -> Floats:
    # This form cannot overflow.
    return 0.5 + 0.5 * np.tanh(x / 2)


OPERATIONS: dict[str, Callable[..., Floats]] = {
    "fill": _fill,
    "fill_bmi": _fill_bmi,
    "take": _take,
    "scale": _scale,
    "bands": _bands,
    "one_hot": _one_hot,
    "affine": _affine,
    "constant": _constant,
    "forest": _forest,
    "relu": _relu,
    "cosine": _cosine,
    "sigmoid": _sigmoid,
}


def step(operation: str, /, **arrays: Any) -> Step:
    # Adding zero turns -0.0, which some databases do not keep, into 0.0.
    return operation, {name: np.asarray(a, dtype=float) + 0.0 for name, a in arrays.items()}


def run(steps: Sequence[Step], x: Floats) -> Floats:
    """Pass rows of inputs, with NaN for unknown, through the steps."""
    for operation, arrays in steps:
        x = OPERATIONS[operation](x, **arrays)
    return x
