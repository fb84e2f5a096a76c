"""The model card as plain JSON, and the evidence grade that follows from its figures.

A card holds summaries only, never one person's values.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from screening.learning import recipes
from screening.learning.datasets import Published
from screening.learning.datasets.examples import Dataset, Example
from screening.learning.model import Model
from screening.learning.recipe import Candidate, Rule, Variant
from screening.learning.training.metrics import (
    Comparison,
    HeldOut,
    agreement,
    calibration_bins,
    rounded,
)
from screening.learning.training.table import subgroups
from screening.recording import Floats
from screening.result import Grade

BASELINE = "Baseline"
ROC_POINTS = 41
#: A Bland-Altman plot is kept as counts on a grid of this many cells a side.
GRID_CELLS = 16


@dataclass(frozen=True)
class Evaluation:
    """All held-out predictions for one variant."""

    examples: Sequence[Example]
    #: By the candidate that each fold chose for itself.
    procedure: HeldOut
    candidates: Mapping[Candidate, HeldOut]
    chosen: Candidate
    left_out: HeldOut | None
    external: Mapping[str, HeldOut]


def whole_card(
    model: Model,
    source: Dataset | Published,
    sections: Sequence[dict[str, Any]] = (),
    skipped: Mapping[str, str] | None = None,
) -> dict[str, Any]:
    recipe = recipes.get(model.recipe)
    people = [section["overall"]["people"] for section in sections]
    return {
        "model": model.id,
        "recipe": recipe.name,
        "title": recipe.title,
        "value": recipe.value,
        "gives": recipe.gives,
        "unit": recipe.unit,
        "grade": model.parts[0].grade.value,
        "people": source.people if isinstance(source, Published) else max(people),
        "data": source.description,
        "credit": source.credit,
        "remarks": list(source.remarks),
        "published": recipe.published,
        "not_for": recipe.not_for,
        "variants": list(sections),
        "skipped": [{"name": name, "why": why} for name, why in (skipped or {}).items()],
    }


def section(
    variant: Variant, dataset: Dataset, evaluation: Evaluation
) -> tuple[Grade, dict[str, Any]]:
    """One variant's grade, and its part of the card."""
    procedure, groups = evaluation.procedure, subgroups(evaluation.examples)
    overall = procedure.compare("Everyone")
    assert overall, "readiness asks for more people than a comparison does"
    external = _without_none(held.compare(name) for name, held in evaluation.external.items())
    left_out = []
    if held := evaluation.left_out:
        sources = {k: rows for k, rows in groups.items() if k.startswith(f"{dataset.leave_out}: ")}
        each = [held.rows(rows).compare(name) for name, rows in sources.items()]
        left_out = _without_none([held.compare("All, each left out in turn"), *each])
    grade, why = _grade(evaluation.chosen, overall, left_out, external, dataset.needs_external)
    return grade, {
        "name": variant.name,
        "grade": grade.value,
        "why": why,
        "measurements": len(evaluation.examples),
        "chosen": evaluation.chosen.name,
        "features": list(evaluation.chosen.features),
        "baseline_features": list(next(iter(evaluation.candidates)).features),
        "overall": asdict(overall),
        "candidates": [
            asdict(found) | {"published_by": candidate.published_by}
            for candidate, held in evaluation.candidates.items()
            if (found := held.compare(candidate.name))
        ],
        "subgroups": [
            asdict(found)
            for found in _without_none(
                procedure.rows(rows).compare(name) for name, rows in groups.items()
            )
        ],
        "left_out": list(map(asdict, left_out)),
        "external": list(map(asdict, external)),
        "rule": _rule(procedure.recipe.rule, variant, evaluation),
        "limits": _limits(procedure.recipe.error_limits, [overall, *external]),
        "plots": _plots(procedure),
    }


def _grade(
    chosen: Candidate,
    overall: Comparison,
    left_out: Sequence[Comparison],
    external: Sequence[Comparison],
    needs_external: bool,
) -> tuple[Grade, str]:
    """`supported` needs a gain whose 95% interval excludes zero, wherever the model was tried."""
    if chosen.name == BASELINE:
        return Grade.RESEARCH, "No candidate was clearly better than the baseline, so it is used."
    if not overall.shows_gain:
        return Grade.RESEARCH, "No gain is shown over the baseline and over chance."
    if left_out and not (left_out[0].shows_gain and all(c.gain.value > 0 for c in left_out)):
        return Grade.RESEARCH, "It beats the baseline, but not clearly on a source left out."
    if failed := [test.name for test in external if not test.shows_gain]:
        return Grade.RESEARCH, f"It beats the baseline, but no gain is shown on {failed[0]}."
    if needs_external and not external:
        return Grade.RESEARCH, "It beats the baseline, but was not tried on another device."
    return Grade.SUPPORTED, "It beats the baseline on people that it was not fitted on."


def _without_none(comparisons: Iterable[Comparison | None]) -> list[Comparison]:
    return [comparison for comparison in comparisons if comparison]


def _rule(rule: Rule | None, variant: Variant, evaluation: Evaluation) -> dict[str, Any] | None:
    """The plain rule's figures, from the same inputs as the model, if they suffice."""
    known = [{k: e.facts[k] for k in variant.features if k in e.facts} for e in evaluation.examples]
    if rule is None or not all(name in own for own in known for name in rule.requires):
        return None
    said_yes = np.array([rule.holds(own) for own in known])
    return {"name": rule.name, **agreement(said_yes, evaluation.procedure.table.y)}


def _limits(
    limits: tuple[float, float, str] | None, tests: Sequence[Comparison]
) -> dict[str, Any] | None:
    if limits is None:
        return None
    mean, sd, name = limits
    met = all(abs(t.details["mean_error"]) <= mean and t.details["error_sd"] <= sd for t in tests)
    return {"name": name, "mean_error": mean, "error_sd": sd, "met": met}


def _plots(held: HeldOut) -> dict[str, Any]:
    y, predicted = held.table.y, held.predicted
    if held.recipe.gives == "probability":
        return {
            "roc": _roc(predicted, y),
            "baseline_roc": _roc(held.baseline, y),
            "calibration": [list(group) for group in calibration_bins(predicted, y)],
        }
    counts, means, errors = np.histogram2d((predicted + y) / 2, predicted - y, GRID_CELLS)
    return {
        "bland_altman": [
            [rounded(means[i : i + 2].mean()), rounded(errors[j : j + 2].mean()), int(counts[i, j])]
            for i, j in np.argwhere(counts)
        ]
    }


def _roc(predicted: Floats, y: Floats) -> list[list[float]]:
    """False and true positive rates, from the highest threshold to the lowest."""
    thresholds = np.unique(np.quantile(predicted, np.linspace(0, 1, ROC_POINTS)))[::-1]
    return [
        [rounded((predicted[y == truth] >= threshold).mean()) for truth in (0, 1)]
        for threshold in (np.inf, *thresholds)
    ]
