"""Candidates as scikit-learn pipelines, each fitted from scratch on the rows that it is given."""

import warnings
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.compose import TransformedTargetRegressor
from sklearn.decomposition import PCA
from sklearn.ensemble import ExtraTreesClassifier, ExtraTreesRegressor
from sklearn.feature_selection import SelectKBest
from sklearn.impute import SimpleImputer
from sklearn.kernel_approximation import RBFSampler
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.neural_network import MLPClassifier, MLPRegressor
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import KBinsDiscretizer, OneHotEncoder, StandardScaler
from sklearn.svm import LinearSVC, LinearSVR

from screening.learning import steps
from screening.learning.recipe import Candidate, Recipe
from screening.learning.training.mic import mic
from screening.recording import Floats

#: The L2 penalties tried for each family, strongest first. Networks are too slow to tune.
PENALTIES = {"linear": (300.0, 30.0, 1.0), "svm": (10.0, 1.0), "mlp": (5.0,), "forest": (3.0,)}
#: A forest's penalty is its least rows a leaf. The depth bounds its size in a large study.
FOREST = {"n_estimators": 100, "max_features": 0.3, "max_depth": 12}
BANDS = 4
#: Random cosine features stand in for the radial kernel (Rahimi and Recht 2007): an exact
#: machine would keep patients' rows as its support vectors, and grow with the study.
KERNEL_FEATURES = 200
MOST_EPOCHS = 100
#: Above this, L-BFGS is slower than stochastic descent.
SMALL_NETWORK_UNITS = 100
#: The columns that `fill_bmi` works on, in its order.
HEIGHT_COLUMNS = ("bmi", "weight_kg", "age_years", "male")


class HeightRegression(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Fills a missing BMI from weight and a height predicted from weight, age and sex."""

    def __init__(self, columns: Sequence[int]) -> None:
        self.columns = columns

    def fit(self, x: Floats, y: Floats | None = None) -> Self:
        whole = x[:, self.columns]
        whole = whole[np.isfinite(whole).all(axis=1)]
        self.steps_ = []
        if len(whole) > len(self.columns):
            line = LinearRegression().fit(whole[:, 1:], 100 * np.sqrt(whole[:, 1] / whole[:, 0]))
            arrays = {"columns": self.columns, "weights": line.coef_, "bias": line.intercept_}
            self.steps_.append(steps.step("fill_bmi", **arrays))
        return self

    def transform(self, x: Floats) -> Floats:
        return steps.run(self.steps_, x)


def fit(
    recipe: Recipe,
    candidate: Candidate,
    names: Sequence[str],
    x: Floats,
    y: Floats,
    penalties: Sequence[float],
    seed: int,
) -> list[Pipeline]:
    """One fitted pipeline for each penalty. They share their preparation of the inputs."""
    preparation = make_pipeline(*_preparation(recipe, candidate, names, len(x), seed))
    with warnings.catch_warnings():
        # Epochs are capped on purpose, and constant features and merged bands are ordinary.
        warnings.simplefilter("ignore", UserWarning)
        warnings.simplefilter("ignore", RuntimeWarning)
        prepared = preparation.fit_transform(x, y)
        estimators = [_estimator(recipe, candidate, p, seed).fit(prepared, y) for p in penalties]
    return [Pipeline([*preparation.steps, ("estimator", fitted)]) for fitted in estimators]


def _preparation(
    recipe: Recipe, candidate: Candidate, names: Sequence[str], rows: int, seed: int
) -> list[Any]:
    stages: list[Any] = []
    if recipe.impute_height and set(HEIGHT_COLUMNS) <= set(names):
        stages.append(HeightRegression([names.index(name) for name in HEIGHT_COLUMNS]))
    stages.append(SimpleImputer(keep_empty_features=True))
    wanted = np.array([name in candidate.features for name in names], dtype=float)
    width = int(wanted.sum())
    if width < len(names):
        stages.append(SelectKBest(lambda x, y: wanted, k=width))
    if 0 < candidate.select < width:
        width = candidate.select
        stages.append(SelectKBest(_mic_scores, k=width))
    if candidate.coding != "scaled":
        stages.append(KBinsDiscretizer(BANDS, encode="ordinal", subsample=None))
    if candidate.coding == "one_hot":
        stages.append(OneHotEncoder(sparse_output=False, handle_unknown="ignore"))
    else:
        stages.append(StandardScaler())
    if 0 < candidate.components < min(width, rows):
        stages.append(PCA(candidate.components, svd_solver="full"))
    if candidate.family == "svm":
        stages.append(
            RBFSampler(gamma=0.5 / width, n_components=KERNEL_FEATURES, random_state=seed)
        )
    return stages


def _mic_scores(x: Floats, y: Floats) -> Floats:
    return np.array([mic(column, y) for column in x.T])


def _estimator(recipe: Recipe, candidate: Candidate, penalty: float, seed: int) -> Any:
    classify = recipe.gives == "probability"
    if candidate.family == "mlp":
        estimator = _network(MLPClassifier if classify else MLPRegressor, candidate, penalty, seed)
    elif candidate.family == "forest":
        trees = ExtraTreesClassifier if classify else ExtraTreesRegressor
        estimator = trees(min_samples_leaf=int(penalty), random_state=seed, **FOREST)
    elif candidate.family == "svm" and classify:
        estimator = LinearSVC(C=1 / penalty, dual=False)
    elif candidate.family == "svm":
        estimator = LinearSVR(C=1 / penalty, epsilon=0.1, random_state=seed)
    elif classify:
        estimator = LogisticRegression(C=1 / penalty, solver="newton-cholesky")
    else:
        estimator = Ridge(alpha=penalty)
    if classify:
        return estimator
    return TransformedTargetRegressor(estimator, transformer=StandardScaler(), check_inverse=False)


def _network(network: Any, candidate: Candidate, penalty: float, seed: int) -> Any:
    """A small network is solved under its penalty; a large one is held back by stopping early."""
    common = {"hidden_layer_sizes": candidate.layers, "max_iter": MOST_EPOCHS, "random_state": seed}
    if sum(candidate.layers) <= SMALL_NETWORK_UNITS:
        return network(solver="lbfgs", alpha=penalty, **common)
    return network(early_stopping=True, validation_fraction=0.15, batch_size=64, **common)
