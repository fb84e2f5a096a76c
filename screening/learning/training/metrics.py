"""How good held-out predictions are, with 95% intervals from resampling whole people."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from screening.learning.recipe import Recipe
from screening.learning.training.table import Mask, Table
from screening.recording import Floats

RESAMPLES = 400
#: Resamples handled at once, which bounds memory on large studies.
CHUNK = 50
#: Fewer people than this give figures that only mislead.
FEWEST_TO_REPORT = 10
CALIBRATION_BINS = 10
DECIMALS = 4


@dataclass(frozen=True)
class Figure:
    value: float
    low: float
    high: float

    @classmethod
    def of(cls, scores: Floats) -> Self:
        """From the score on the sample itself, followed by those of its resamples."""
        low, high = np.nanpercentile(scores, [2.5, 97.5])
        return cls(*(rounded(number) for number in (scores[0], low, high)))


@dataclass(frozen=True)
class Comparison:
    """A model beside the baseline on the same people: by AUC, or by mean absolute error."""

    name: str
    people: int
    model: Figure
    baseline: Figure
    #: How much better the model is than the baseline, and than one answer for everyone.
    gain: Figure
    gain_over_chance: Figure
    details: dict[str, float]

    @property
    def shows_gain(self) -> bool:
        return self.gain.low > 0 and self.gain_over_chance.low > 0


@dataclass(frozen=True)
class HeldOut:
    """Predictions for people whom the model was not fitted on."""

    recipe: Recipe
    table: Table
    predicted: Floats
    half_width: Floats
    baseline: Floats

    def rows(self, mask: Mask) -> "HeldOut":
        columns = self.predicted[mask], self.half_width[mask], self.baseline[mask]
        return HeldOut(self.recipe, self.table.rows(mask), *columns)

    def compare(self, name: str) -> Comparison | None:
        """None if these people are too few, or all alike, to say anything."""
        y, people = self.table.y, np.unique(self.table.person).size
        if people < FEWEST_TO_REPORT or np.ptp(y) == 0:
            return None
        classify = self.recipe.gives == "probability"
        score, sign = (_auc, 1) if classify else (_mean_absolute_error, -1)
        predictions = self.predicted, self.baseline, np.full(y.size, np.median(y))
        person, random = self.table.person_numbers(), np.random.default_rng(0)
        scores = [[score(each, y, np.ones((1, y.size))) for each in predictions]]
        for _ in range(RESAMPLES // CHUNK):
            drawn = random.integers(people, size=(CHUNK, people))
            counts = np.array([np.bincount(draw, minlength=people) for draw in drawn], dtype=float)
            weights = counts[:, person]
            scores.append([score(each, y, weights) for each in predictions])
        model, baseline, chance = np.hstack(scores)
        gains = sign * (model - baseline), sign * (model - chance)
        details = self._classification() if classify else self._errors()
        plain = {key: rounded(number) for key, number in details.items()}
        return Comparison(
            name,
            people,
            Figure.of(model),
            Figure.of(baseline),
            Figure.of(gains[0]),
            Figure.of(gains[1]),
            plain,
        )

    def _classification(self) -> dict[str, Any]:
        y, p = self.table.y, self.predicted
        bins = calibration_bins(p, y)
        return agreement(p >= 0.5, y) | {
            "prevalence": y.mean(),
            "mean_probability": p.mean(),
            "brier": ((p - y) ** 2).mean(),
            "calibration_error": sum(abs(said - seen) * n for said, seen, n in bins) / y.size,
        }

    def _errors(self) -> dict[str, Any]:
        error = self.predicted - self.table.y
        return {
            "mean_error": error.mean(),
            "error_sd": error.std(ddof=1),
            "r2": 1 - (error**2).mean() / self.table.y.var(),
            "coverage": (np.abs(error) <= self.half_width).mean(),
            "half_width": self.half_width.mean(),
        }


def agreement(said_yes: Mask, y: Floats) -> dict[str, float]:
    return {
        "accuracy": rounded((said_yes == y).mean()),
        "sensitivity": rounded(said_yes[y == 1].mean()),
        "specificity": rounded(1 - said_yes[y == 0].mean()),
    }


def calibration_bins(p: Floats, y: Floats) -> list[tuple[float, float, int]]:
    """Mean probability, share of cases and size of equally filled groups, lowest first."""
    count = int(np.clip(p.size // FEWEST_TO_REPORT, 1, CALIBRATION_BINS))
    edges = np.quantile(p, np.linspace(0, 1, count + 1)[1:-1])
    place = np.searchsorted(edges, p)
    groups = (place == number for number in np.unique(place))
    return [(rounded(p[g].mean()), rounded(y[g].mean()), int(g.sum())) for g in groups]


def rounded(number: Any) -> float:
    return round(float(number), DECIMALS) + 0.0


def _auc(predicted: Floats, y: Floats, weights: Floats) -> Floats:
    """For each row of weights, how often a case outranks a non-case. Ties count half."""
    order = np.argsort(predicted)
    ties = np.flatnonzero(np.r_[True, np.diff(predicted[order]) > 0])
    ordered = weights[:, order]
    cases = np.add.reduceat(ordered * y[order], ties, axis=1)
    others = np.add.reduceat(ordered, ties, axis=1) - cases
    wins = (cases * (others.cumsum(axis=1) - others / 2)).sum(axis=1)
    with np.errstate(invalid="ignore"):
        return np.asarray(wins / (cases.sum(axis=1) * others.sum(axis=1)))


def _mean_absolute_error(predicted: Floats, y: Floats, weights: Floats) -> Floats:
    return np.asarray(weights @ np.abs(predicted - y) / weights.sum(axis=1))
