"""The one trainer: from a recipe and examples to a model, its card and its grade.

Every figure comes from people held out of the whole procedure: imputation, scaling, selection,
tuning, the choice of candidate and calibration are all done afresh without them.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np
from sklearn import config_context
from threadpoolctl import threadpool_limits

from screening.kinds import Progress
from screening.learning.datasets.examples import Dataset, Example
from screening.learning.model import Model, Part
from screening.learning.recipe import Candidate, Recipe, Variant
from screening.learning.training import card, readiness
from screening.learning.training.metrics import HeldOut
from screening.learning.training.pipelines import HEIGHT_COLUMNS
from screening.learning.training.selection import INNER_FOLDS, Learner, choose
from screening.learning.training.table import Mask, Table
from screening.result import Grade

OUTER_FOLDS = 5


def train(
    recipe: Recipe, dataset: Dataset, *, seed: int = 0, progress: Progress | None = None
) -> dict[str, Any]:
    """The model as plain JSON, with its card under `card`. Raises NotEnoughData."""
    if not (state := readiness.of_recipe(recipe, dataset.examples)).ready:
        raise readiness.NotEnoughData(state.message)
    known = readiness.prepared(recipe, dataset.examples)
    examples = {variant: readiness.usable(variant, known) for variant in recipe.variants}
    states = {variant: readiness.of_variant(recipe, own) for variant, own in examples.items()}
    trainable = [variant for variant in recipe.variants if states[variant].ready]
    after_fit = _progress_counter(len(trainable) * _fit_count(recipe, dataset), progress)
    # One thread gives the same numbers on any number of cores, and leaves the rest to analyses.
    with threadpool_limits(1), config_context(skip_parameter_validation=True):
        trained = [_train(recipe, v, examples[v], dataset, seed, after_fit) for v in trainable]
    trained.sort(key=lambda pair: pair[0].grade is Grade.RESEARCH)
    model = Model(recipe.name, tuple(part for part, _ in trained))
    skipped = {variant.name: state.message for variant, state in states.items() if not state.ready}
    if progress:
        progress(1.0)
    sections = [section for _, section in trained]
    return model.to_json() | {"card": card.whole_card(model, dataset, sections, skipped)}


def _train(
    recipe: Recipe,
    variant: Variant,
    examples: Sequence[Example],
    dataset: Dataset,
    seed: int,
    after_fit: Callable[[], None],
) -> tuple[Part, dict[str, Any]]:
    present = set().union(*(example.facts for example in examples))
    wanted = variant.features + recipe.baseline + (HEIGHT_COLUMNS if recipe.impute_height else ())
    table = Table.of(examples, [name for name in dict.fromkeys(wanted) if name in present])
    learner = Learner(recipe, _candidates(recipe, variant, present), seed, after_fit)

    procedure, each = _cross_validate(learner, table, table.folds(OUTER_FOLDS, seed))
    tuned = learner.tune(table)
    chosen = choose(tuned, table)
    part, baseline = learner.finish(tuned[chosen], table), learner.finish(tuned[0], table)
    evaluation = card.Evaluation(
        examples=examples,
        procedure=procedure,
        candidates=dict(zip(learner.candidates, each, strict=True)),
        chosen=learner.candidates[chosen],
        left_out=_leave_each_out(learner, table, examples, dataset.leave_out),
        external={
            name: _test(recipe, part, baseline, Table.of(others, table.names))
            for name, raw in dataset.external.items()
            if (others := readiness.usable(variant, readiness.prepared(recipe, raw)))
        },
    )
    grade, section = card.section(variant, dataset, evaluation)
    named = replace(part, name=variant.name, requires=variant.requires)
    return replace(named, grade=grade, is_baseline=chosen == 0), section


def _candidates(recipe: Recipe, variant: Variant, present: set[str]) -> tuple[Candidate, ...]:
    """The baseline and the recipe's candidates, each with the features that it can have."""
    offered = [name for name in variant.features if name in present]
    own = (
        replace(c, features=tuple(name for name in offered if name in (c.features or offered)))
        for c in recipe.candidates
    )
    baseline = Candidate(card.BASELINE, features=tuple(n for n in recipe.baseline if n in present))
    return (baseline, *(candidate for candidate in own if candidate.features))


def _cross_validate(
    learner: Learner, table: Table, folds: Iterable[Mask]
) -> tuple[HeldOut, list[HeldOut]]:
    """Held-out predictions of whichever candidate each fold chose, and of every candidate."""
    shape = (len(learner.candidates) + 1, table.y.size)
    predicted, half_width = np.empty(shape), np.empty(shape)
    for held in folds:
        fitting, testing = table.rows(~held), table.rows(held)
        tuned = learner.tune(fitting)
        parts = [learner.finish(item, fitting) for item in tuned]
        for place, part in enumerate([*parts, parts[choose(tuned, fitting)]]):
            predicted[place, held] = part.predict(testing.columns(part.features))
            half_width[place, held] = part.half_width
    # A baseline with no inputs predicts each fold's mean. Give everyone the same value, or the
    # small differences between folds would count in its AUC.
    baseline = predicted[0]
    if not learner.candidates[0].features:
        baseline[:] = baseline.mean()
    *each, procedure = (
        HeldOut(learner.recipe, table, *pair, baseline)
        for pair in zip(predicted, half_width, strict=True)
    )
    return procedure, each


def _leave_each_out(
    learner: Learner, table: Table, examples: Sequence[Example], grouping: str
) -> HeldOut | None:
    if not grouping:
        return None
    groups = np.array([example.groups[grouping] for example in examples])
    return _cross_validate(learner, table, (groups == group for group in np.unique(groups)))[0]


def _test(recipe: Recipe, part: Part, baseline: Part, table: Table) -> HeldOut:
    ours, theirs = (p.predict(table.columns(p.features)) for p in (part, baseline))
    return HeldOut(recipe, table, ours, np.full(ours.size, part.half_width), theirs)


def _fit_count(recipe: Recipe, dataset: Dataset) -> int:
    """How many times one variant's training fits a candidate."""
    left_out = {e.groups[dataset.leave_out] for e in dataset.examples} if dataset.leave_out else ()
    rounds = (OUTER_FOLDS + len(left_out)) * (INNER_FOLDS + 1) + INNER_FOLDS
    return rounds * (len(recipe.candidates) + 1) + 2


def _progress_counter(total: int, progress: Progress | None) -> Callable[[], None]:
    done = count(1)
    return lambda: progress(next(done) / (total + 1)) if progress else None
