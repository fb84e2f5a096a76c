"""A fitted scikit-learn pipeline, rewritten as plain steps that give the same numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from screening.learning.steps import Step, step

#: Shortens the JSON by half. Inputs are standardised, so the error stays near 1e-7.
WEIGHT_DECIMALS = 9
#: Thresholds are drawn at random, so further digits carry nothing.
TREE_DECIMALS = 5


def to_steps(pipeline: Any) -> list[Step]:
    """The steps that give a regression's prediction, or a classifier's log-odds or margin."""
    return [item for _, stage in pipeline.steps for item in _export(stage)]


def _export(stage: Any) -> list[Step]:
    return EXPORTERS[type(stage).__name__](stage)


def _affine(weights: Any, bias: Any) -> Step:
    return step(
        "affine", weights=np.round(weights, WEIGHT_DECIMALS), bias=np.round(bias, WEIGHT_DECIMALS)
    )


def _linear(model: Any) -> list[Step]:
    return [_affine(np.reshape(model.coef_, (-1, 1)), np.ravel(model.intercept_))]


def _network(model: Any) -> list[Step]:
    layers = map(_affine, model.coefs_, model.intercepts_)
    return [item for layer in layers for item in (layer, step("relu"))][:-1]


def _rescaled(model: Any) -> list[Step]:
    scaler = model.transformer_
    return [*_export(model.regressor_), _affine([scaler.scale_], scaler.mean_)]


def _bands(bands: Any) -> list[Step]:
    # Columns with fewer bands are padded with an edge that nothing reaches.
    edges = np.full((len(bands.bin_edges_), bands.n_bins - 1), 1e300)
    for row, own in zip(edges, bands.bin_edges_, strict=True):
        row[: own[1:-1].size] = own[1:-1]
    return [step("bands", edges=edges)]


def _one_hot(coder: Any) -> list[Step]:
    columns = [index for index, levels in enumerate(coder.categories_) for _ in levels]
    return [step("one_hot", columns=columns, levels=np.concatenate(coder.categories_))]


def _kernel(sampler: Any) -> list[Step]:
    return [
        _affine(sampler.random_weights_, sampler.random_offset_),
        step("cosine"),
        step("scale", mean=0.0, scale=np.sqrt(sampler.n_components / 2)),
    ]


def _forest(forest: Any) -> list[Step]:
    """A classifier's margin is its share of votes, which calibration then makes a probability."""
    trees = [estimator.tree_ for estimator in forest.estimators_]
    roots = np.cumsum([0, *(tree.node_count for tree in trees[:-1])])
    columns, numbers, rights = [], [], []
    for root, tree in zip(roots, trees, strict=True):
        leaf = tree.feature < 0
        columns.append(np.where(leaf, -1, tree.feature))
        numbers.append(np.where(leaf, tree.value[:, 0, -1], tree.threshold))
        rights.append(np.where(leaf, 0, root + tree.children_right))
    number = np.concatenate(numbers).round(TREE_DECIMALS)
    column, right = np.concatenate(columns), np.concatenate(rights)
    return [step("forest", roots=roots, column=column, number=number, right=right)]


EXPORTERS: dict[str, Callable[[Any], list[Step]]] = {
    "HeightRegression": lambda stage: list(stage.steps_),
    "SimpleImputer": lambda stage: [step("fill", values=np.nan_to_num(stage.statistics_))],
    "SelectKBest": lambda stage: [step("take", columns=stage.get_support(indices=True))],
    "StandardScaler": lambda stage: [step("scale", mean=stage.mean_, scale=stage.scale_)],
    "KBinsDiscretizer": _bands,
    "OneHotEncoder": _one_hot,
    "PCA": lambda pca: [_affine(pca.components_.T, -pca.mean_ @ pca.components_.T)],
    "RBFSampler": _kernel,
    "LogisticRegression": _linear,
    "Ridge": _linear,
    "LinearSVC": _linear,
    "LinearSVR": _linear,
    "ExtraTreesClassifier": _forest,
    "ExtraTreesRegressor": _forest,
    "MLPClassifier": _network,
    "MLPRegressor": _network,
    "TransformedTargetRegressor": _rescaled,
}
