"""From training rows to a finished model: tune, choose, calibrate and refit.

Everything here sees only the rows that it is given, so the trainer can test the whole of it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logit
from sklearn.linear_model import LogisticRegression

from screening.learning import steps
from screening.learning.model import Part
from screening.learning.recipe import Candidate, Recipe
from screening.learning.training import pipelines
from screening.learning.training.plain_steps import to_steps
from screening.learning.training.table import Table
from screening.recording import Floats
from screening.result import Grade

INNER_FOLDS = 3
COVERAGE = 0.9
#: A candidate is as good as the best within one standard error, or this share of the loss.
NEGLIGIBLE_LOSS = 0.005
#: Calibration must not reverse the order of the scores of a model that learned nothing.
LEAST_SLOPE = 1e-3


@dataclass(frozen=True)
class Tuned:
    """A candidate at one penalty, with what its held-out predictions showed."""

    candidate: Candidate
    penalty: float
    #: The loss of each row, when its person was held out.
    losses: Floats
    calibration: tuple[steps.Step, ...] = ()
    half_width: float = 0.0


@dataclass(frozen=True)
class Learner:
    recipe: Recipe
    #: The baseline first, then simplest first, each with its features spelled out.
    candidates: tuple[Candidate, ...]
    seed: int
    #: Called after each fit, for progress.
    after_fit: Callable[[], None]

    def tune(self, table: Table) -> list[Tuned]:
        """Each candidate at its best penalty, by cross-validation within these rows."""
        penalties = [pipelines.PENALTIES[candidate.family] for candidate in self.candidates]
        scores = [np.empty((len(tried), table.y.size)) for tried in penalties]
        for held in table.folds(INNER_FOLDS, self.seed):
            fitting, testing = table.rows(~held), table.rows(held)
            for candidate, tried, score in zip(self.candidates, penalties, scores, strict=True):
                parts = self._fit(candidate, tried, fitting)
                score[:, held] = [part.predict(testing.columns(part.features)) for part in parts]
        judge = _calibrated if self.recipe.gives == "probability" else _conformal
        return [
            min(
                (judge(candidate, *pair, table.y) for pair in zip(tried, score, strict=True)),
                key=lambda tuned: float(tuned.losses.mean()),
            )
            for candidate, tried, score in zip(self.candidates, penalties, scores, strict=True)
        ]

    def finish(self, tuned: Tuned, table: Table) -> Part:
        """Refit on all these rows, with the calibration or interval found by holding them out."""
        (part,) = self._fit(tuned.candidate, [tuned.penalty], table)
        return replace(part, steps=part.steps + tuned.calibration, half_width=tuned.half_width)

    def _fit(self, candidate: Candidate, penalties: Sequence[float], table: Table) -> list[Part]:
        helpers = pipelines.HEIGHT_COLUMNS if self.recipe.impute_height else ()
        wanted = candidate.features + (helpers if "bmi" in candidate.features else ())
        names = tuple(name for name in table.names if name in wanted)
        x = table.columns(names)
        if names and np.ptp(table.y) > 0:
            fitted = pipelines.fit(self.recipe, candidate, names, x, table.y, penalties, self.seed)
            step_lists = [tuple(to_steps(pipeline)) for pipeline in fitted]
        else:
            step_lists = [self._constant(table.y)] * len(penalties)
        low, high = (
            tuple(np.nan_to_num(extreme.reduce(x, axis=0)).tolist())
            for extreme in (np.fmin, np.fmax)
        )
        self.after_fit()
        return [
            Part("", Grade.RESEARCH, names, (), low, high, own_steps) for own_steps in step_lists
        ]

    def _constant(self, y: Floats) -> tuple[steps.Step, ...]:
        """With nothing to learn from, the mean; for a probability, calibration finds it."""
        bias = 0.0 if self.recipe.gives == "probability" else y.mean()
        return (steps.step("constant", value=[bias]),)


def choose(tuned: Sequence[Tuned], table: Table) -> int:
    """The place of the first, and so simplest, candidate that is as good as the best."""
    best = min(tuned, key=lambda item: float(item.losses.mean()))
    person = table.person_numbers()

    def as_good(item: Tuned) -> bool:
        excess = item.losses - best.losses
        by_person = np.bincount(person, excess - excess.mean())
        standard_error = np.sqrt((by_person**2).sum()) / excess.size
        return bool(excess.mean() <= max(standard_error, NEGLIGIBLE_LOSS * best.losses.mean()))

    return next(place for place, item in enumerate(tuned) if as_good(item))


def _calibrated(candidate: Candidate, penalty: float, score: Floats, y: Floats) -> Tuned:
    """Platt scaling: a logistic curve from held-out scores to probabilities."""
    centre, spread = score.mean(), score.std() or 1.0
    slope, bias = LEAST_SLOPE, logit((y.sum() + 0.5) / (y.size + 1))
    if np.ptp(y) > 0 and np.ptp(score) > 0:
        curve = LogisticRegression(C=10.0)
        curve.fit(((score - centre) / spread)[:, None], y)
        if curve.coef_[0, 0] > LEAST_SLOPE:
            slope, bias = curve.coef_[0, 0], curve.intercept_[0]
    line = steps.step("affine", weights=[[slope / spread]], bias=[bias - slope * centre / spread])
    log_odds = steps.run([line], score[:, None])[:, 0]
    losses = np.logaddexp(0, log_odds) - y * log_odds
    return Tuned(candidate, penalty, losses, calibration=(line, steps.step("sigmoid")))


def _conformal(candidate: Candidate, penalty: float, score: Floats, y: Floats) -> Tuned:
    """A conformal interval: wide enough for 90% of the held-out errors and one new error."""
    errors = np.abs(score - y)
    rank = min(math.ceil(COVERAGE * (errors.size + 1)), errors.size)
    return Tuned(candidate, penalty, errors, half_width=float(np.sort(errors)[rank - 1]))
