"""Plain steps give what scikit-learn gives."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logit
from sklearn.metrics import roc_auc_score

from screening.learning import recipes, steps
from screening.learning.recipe import Candidate
from screening.learning.training import pipelines
from screening.learning.training.metrics import HeldOut
from screening.learning.training.mic import mic
from screening.learning.training.plain_steps import to_steps
from screening.learning.training.table import Table

NAMES = ("bmi", "weight_kg", "age_years", "male", "a", "b", "constant", "empty")
CANDIDATES = [
    Candidate("linear"),
    Candidate("some features", features=("bmi", "a")),
    Candidate("selected and reduced", select=5, components=3),
    Candidate("machine", "svm"),
    Candidate("banded machine", "svm", "banded"),
    Candidate("one-hot network", "mlp", "one_hot", layers=(6,)),
    Candidate("deep network", "mlp", layers=(60, 60)),
    Candidate("forest", "forest"),
]


def rows(count, seed):
    """With gaps; also returns each BMI as it was before any went missing."""
    random = np.random.default_rng(seed)
    male, weight = random.integers(2, size=count), random.normal(70, 10, count)
    bmi = weight / ((160 + 12 * male + random.normal(0, 2, count)) / 100) ** 2
    others = [random.integers(20, 80, count), male, *random.normal(size=(2, count))]
    x = np.column_stack([bmi, weight, *others, np.ones(count), np.full(count, np.nan)])
    x[::4, 0] = x[::7, 4] = x[::9, 1] = np.nan
    return x, bmi


@pytest.mark.parametrize("gives", ["probability", "quantity"])
@pytest.mark.parametrize("candidate", CANDIDATES, ids=lambda candidate: candidate.name)
def test_steps_equal_scikit_learn(candidate, gives):
    recipe = replace(recipes.get("pwv_risk"), gives=gives, impute_height=True)
    (x, bmi), (new, _) = rows(120, 0), rows(200, 1)
    y = bmi + x[:, 5] if gives == "quantity" else (bmi + x[:, 5] > 25).astype(float)
    whole = replace(candidate, features=candidate.features or NAMES)
    penalty = pipelines.PENALTIES[candidate.family][-1]
    (fitted,) = pipelines.fit(recipe, whole, NAMES, x, y, [penalty], seed=0)
    if gives == "quantity":
        expected = fitted.predict(new)
    elif hasattr(fitted, "decision_function"):
        expected = fitted.decision_function(new)
    elif candidate.family == "forest":
        expected = fitted.predict_proba(new)[:, 1]
    else:
        expected = logit(fitted.predict_proba(new)[:, 1])
    stored = json.dumps(
        [(op, {k: a.tolist() for k, a in to.items()}) for op, to in to_steps(fitted)]
    )
    got = steps.run([steps.step(op, **arrays) for op, arrays in json.loads(stored)], new)[:, 0]
    assert np.ptp(expected) > 0.1
    np.testing.assert_allclose(got, expected, atol=1e-5 if candidate.family == "forest" else 1e-6)


def test_a_missing_bmi_comes_from_a_regressed_height():
    x, bmi = rows(400, 0)
    filled = pipelines.HeightRegression([0, 1, 2, 3]).fit_transform(x)[:, 0]
    gaps = np.isnan(x[:, 0]) & ~np.isnan(x[:, 1])
    assert np.abs(filled - bmi)[gaps].mean() < 0.3 * np.abs(bmi - bmi.mean()).mean()


def test_the_auc_equals_scikit_learns_with_ties():
    random = np.random.default_rng(0)
    y = random.integers(2, size=200).astype(float)
    predicted = np.round(0.2 * y + 0.8 * random.random(200), 1)
    table = Table((), np.empty((200, 0)), y, np.arange(200).astype(str))
    found = HeldOut(recipes.get("pwv_risk"), table, predicted, y * 0, y * 0).compare("")
    assert found.model.value == pytest.approx(roc_auc_score(y, predicted), abs=1e-4)
    assert found.model.low < found.model.value < found.model.high
    assert found.baseline.value == 0.5


def test_the_information_coefficient_finds_relations_of_any_shape():
    x, noise = np.random.default_rng(0).uniform(-1, 1, (2, 500))
    assert mic(x, 3 * x) == pytest.approx(1)
    assert min(mic(x, x**2), mic(x, np.sin(6 * x)), mic(x, x > 0)) > 0.8
    assert mic(x, noise) < 0.12 < mic(x, x**2 + 0.5 * noise) < 0.6
    assert mic(x, np.ones(500)) == pytest.approx(0, abs=1e-9)
