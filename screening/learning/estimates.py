"""Adding learned values to results, with NumPy alone."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, TypeVar

import numpy as np

from screening import kinds
from screening.errors import InvalidInput
from screening.fields import Inputs
from screening.learning import recipes
from screening.learning.model import Json, Model, Part, built_in, parsed
from screening.learning.recipe import Facts, Recipe, facts
from screening.notes import N_, Note
from screening.result import Grade, Result, Status
from screening.visit import Entry

T = TypeVar("T")

#: A required input beyond the training range by this share of the range gets no value.
FAR_OUTSIDE = 0.5
#: A child younger than everyone in the training data gets no value.
ADULT_YEARS = 18
DECIMALS = {"probability": 4, "quantity": 1}

SENTENCES = {
    "model_needs_input": N_("{value} was not worked out. It needs: {inputs}."),
    "model_needs_signal": N_("{value} was not worked out: the recording is too short or unclear."),
    "model_needs_sex": N_("{value} was not worked out: its model knows only female and male."),
    "model_unusable": N_("{value} was not worked out: its model is not usable. Tell your admin."),
    "model_out_of_range": N_(
        "{value} was not worked out: the model has seen nobody like this ({inputs})."
    ),
    "outside_training_range": N_(
        "{value} is less sure: the model has not seen values like these ({inputs})."
    ),
    "inputs_assumed": N_("{value} uses typical values for what is not known: {inputs}."),
    "baseline_only": N_("{value} comes from age, sex and body size alone."),
    "measured_wins": N_("{value} is only an estimate. Use the measured result."),
}
RESEARCH = Note(
    "research_estimate", N_("Research estimates are not proven. Do not use them to decide care.")
)


@dataclass(frozen=True)
class Estimate:
    """A value with its cautions or, with no value, the reason."""

    part: Part
    notes: tuple[Note, ...]
    value: float | None = None


def apply(result: Result, inputs: Inputs, models: Sequence[Json] | None = None) -> Result:
    """The result with every learned value of its kind, in place of any that it had.

    Each of `models`, a study's own as plain JSON, replaces the built-in one of its recipe.
    """
    family = recipes.for_kind(result.kind)
    if result.status is not Status.OK or not family:
        return result
    learned = {recipe.value for recipe in family}
    values, evidence = _without(result.values, learned), _without(result.evidence, learned)
    intervals, ids = _without(result.intervals, learned), _without(result.models, learned)
    caveats = _without(result.caveats, learned)
    warnings = [note for note in result.warnings if note.code not in SENTENCES]
    known = facts(inputs, values, result.features)
    for recipe in family:
        if not recipe.applies(known):
            continue
        model = active(recipe, models)
        if model is None:
            if built_in(recipe.name):
                warnings.append(_note("model_unusable", recipe, result.kind))
            continue
        found, name = _estimate(recipe, model, known, result.kind), recipe.value
        if found.value is None and found.part.grade is not Grade.RESEARCH:
            warnings += found.notes
        elif found.notes:
            caveats[name] = found.notes
        if found.value is not None:
            decimals, half = DECIMALS[recipe.gives], found.part.half_width
            values[name] = round(found.value, decimals)
            evidence[name], ids[name] = found.part.grade, model.id
            if half:
                low, high = max(found.value - half, 0.0), found.value + half
                intervals[name] = (round(low, decimals), round(high, decimals))
    return replace(
        result,
        values=values,
        intervals=intervals,
        evidence=evidence,
        models=ids,
        caveats=caveats,
        warnings=tuple(warnings),
    )


def complete(entries: Sequence[Entry], models: Sequence[Json] | None = None) -> list[Entry]:
    """The entries of one visit, each with what it learns from the others.

    A model borrows a missing input (the camera's pulse rate), and an estimate of something
    that was also measured is marked as such.
    """
    measured: dict[str, Any] = {}
    for entry in entries:
        if entry.result.status is Status.OK:
            measured |= {**entry.inputs, **_without(entry.result.values, entry.result.models)}
    return [replace(entry, result=_completed(entry, measured, models)) for entry in entries]


def active(recipe: Recipe, models: Sequence[Json] | None) -> Model | None:
    """The study's model for this recipe, or else the built-in one. None if it is damaged."""
    for data in models or ():
        if data.get("recipe") == recipe.name:
            try:
                return parsed(data)
            except InvalidInput:
                return None
    return built_in(recipe.name)


def _completed(entry: Entry, measured: Facts, models: Sequence[Json] | None) -> Result:
    result, family = entry.result, recipes.for_kind(entry.result.kind)
    borrowed = {
        name: measured[source]
        for recipe in family
        for name, source in recipe.borrows.items()
        if name not in entry.inputs and source in measured
    }
    if borrowed:
        result = apply(result, {**entry.inputs, **borrowed}, models)
    for recipe in family:
        if recipe.value in result.values and any(name in measured for name in recipe.measured_by):
            note = _note("measured_wins", recipe, result.kind)
            notes = result.caveats.get(recipe.value, ())
            if note not in notes:
                result = replace(result, caveats={**result.caveats, recipe.value: (*notes, note)})
    return result


def _estimate(recipe: Recipe, model: Model, known: Facts, kind: str) -> Estimate:
    assumed = [name for name in recipe.defaults if name not in known]
    known = recipe.with_derived(known)
    part = min(model.parts, key=lambda part: sum(name not in known for name in part.requires))
    if "other_sex" in known and ("sex" in part.requires or "male" in part.features):
        return Estimate(part, (_note("model_needs_sex", recipe, kind),))
    if missing := [name for name in part.requires if name not in known]:
        code = "model_needs_input" if labels(kind).keys() & missing else "model_needs_signal"
        return Estimate(part, (_note(code, recipe, kind, missing),))
    row = [float(known.get(name, math.nan)) for name in part.features]
    outside, far = _out_of_range(part, row)
    if far:
        return Estimate(part, (_note("model_out_of_range", recipe, kind, far),))
    notes = [RESEARCH] if part.grade is Grade.RESEARCH else []
    if part.is_baseline and part.features:
        notes.append(_note("baseline_only", recipe, kind))
    if outside:
        notes.append(_note("outside_training_range", recipe, kind, outside))
    assumed += [name for name in part.features if name not in known and name in labels(kind)]
    if assumed:
        notes.append(_note("inputs_assumed", recipe, kind, assumed))
    if any(name in known for name in recipe.measured_by):
        notes.append(_note("measured_wins", recipe, kind))
    return Estimate(part, tuple(notes), float(part.predict(np.array([row]))[0]))


def _out_of_range(part: Part, row: list[float]) -> tuple[list[str], list[str]]:
    """The features outside the training range, and those of them that rule out a value."""
    outside, far = [], []
    for name, value, low, high in zip(part.features, row, part.low, part.high, strict=True):
        if value < low or value > high:
            outside.append(name)
            distant = max(low - value, value - high) > FAR_OUTSIDE * (high - low)
            child = name == "age_years" and value < min(low, ADULT_YEARS)
            if child or (distant and name in part.requires):
                far.append(name)
    return outside, far


def _note(code: str, recipe: Recipe, kind: str, names: Iterable[str] = ()) -> Note:
    label = labels(kind)
    # A recording's features have no labels, so the message names the kind of recording.
    inputs = [label[name] for name in names if name in label] or [label[kind]]
    value = label.get(recipe.value, recipe.title)
    return Note(code, SENTENCES[code], {"value": value, "inputs": inputs})


@cache
def labels(kind_name: str) -> dict[str, str]:
    """The words for a kind, and for each of its answers and values."""
    kind = kinds.get(kind_name)
    named = {kind.name: kind.title} | {
        quantity.name: quantity.label for quantity in kind.quantities
    }
    named |= {field.name: field.label for field in kind.fields}
    return named | ({"male": named["sex"]} if "sex" in named else {})


def _without(mapping: Mapping[str, T], names: Iterable[str]) -> dict[str, T]:
    return {name: item for name, item in mapping.items() if name not in names}
