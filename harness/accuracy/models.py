"""Learned models, trained afresh on today's features.

Only each recipe's linear candidates run here, which takes seconds. The built-in models' cards,
from `python -m screening.learning`, compare every candidate.
"""

import csv
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
from sklearn.metrics import roc_auc_score

from harness.accuracy import DATASETS, Measured, dataset
from screening import analyze
from screening.learning import recipes
from screening.learning.datasets import metabolic, pulse
from screening.learning.datasets.examples import Dataset
from screening.learning.recipe import PERSON, Candidate, Recipe
from screening.learning.training.trainer import train

QUANTITIES = ("systolic", "diastolic", "haemoglobin", "glucose")
#: The recipes in which the pulse tells something by itself. In the blood tests it does not.
SEEN_IN_THE_PULSE = ("hypertension", "systolic", "diastolic")
#: By their place in the recipe: with all inputs, and with lifestyle but no cuff.
METABOLIC_VARIANTS = (0, 2)
#: Enough people to place a mean probability within about two points.
THROUGH_THE_PRODUCT = 2000


def rows() -> Iterator[Measured]:
    yield from metabolic_rows()
    yield from hypertension_rows()
    yield from _other_device_rows()
    for name in QUANTITIES:
        yield from quantity_rows(name)
    for name in SEEN_IN_THE_PULSE:
        measure = "gain of the pulse alone over a guess, lower limit"
        unit = recipes.get(name).unit
        yield Measured(name.capitalize(), measure, pulse_alone_gain(name), unit)


def metabolic_rows() -> Iterator[Measured]:
    dataset("nhanes")
    recipe = recipes.get("metabolic_syndrome")
    data = metabolic.load(recipe, DATASETS)
    for place in METABOLIC_VARIANTS:
        variant = recipe.variants[place]
        overall = _figures(replace(recipe, variants=(variant,)), data)["overall"]
        subject = f"Metabolic syndrome: {variant.name.lower()}"
        yield Measured(subject, "AUC", overall["model"]["value"], digits=3)
        error_pct = 100 * overall["details"]["calibration_error"]
        yield Measured(subject, "calibration error", error_pct, "%", digits=1)
    yield from _built_in_metabolic()


def _built_in_metabolic() -> Iterator[Measured]:
    """The shipped model through `analyze`, against the set's own labels. It was fitted on them."""
    with (dataset("nhanes") / "nhanes_mets.csv").open(newline="", encoding="utf-8") as file:
        labels = {row["seqn"]: int(row["mets"]) for row in csv.DictReader(file)}
    people = list(islice(metabolic.answers(DATASETS), 0, 5 * THROUGH_THE_PRODUCT, 5))
    results = (analyze("questionnaire", **given, waist_population="us") for _, given in people)
    pairs = [
        (result.values["metabolic_syndrome_probability"], labels[person])
        for (person, _), result in zip(people, results, strict=True)
        if result.status == "ok"
    ]
    said, truth = np.array(pairs, dtype=float).T
    subject = "Built-in metabolic model, US waist limits, not held out"
    yield Measured(subject, "AUC", roc_auc_score(truth, said), digits=3)
    bias_pct = 100 * (said.mean() - truth.mean())
    yield Measured(subject, "mean probability less prevalence", bias_pct, "%", digits=1)


def hypertension_rows() -> Iterator[Measured]:
    recipe, data = _pulse("hypertension")
    found = _figures(recipe, data)
    (camera_rate,) = (group for group in found["subgroups"] if "frames" in group["name"])
    subjects = {"Hypertension": found["overall"], "Hypertension, 30 frames a second": camera_rate}
    for subject, scored in subjects.items():
        yield Measured(subject, "AUC", scored["model"]["value"], digits=3)
        yield Measured(subject, "gain over the baseline", scored["gain"]["value"], digits=3)
    shuffled = _figures(recipe, _shuffled(data))["overall"]["model"]["value"]
    yield Measured("Hypertension, shuffled labels", "AUC", shuffled)


def other_device_figures(*, pulse_alone: bool = False) -> dict[str, Any]:
    """The hypertension model with its test on a device that it was not fitted on.

    With the pulse alone the baseline is chance, which the model clearly beats on its own devices.
    """
    recipe, data = _pulse("hypertension")
    if pulse_alone:
        (variant,) = recipe.variants
        alone = replace(variant, features=tuple(f for f in variant.features if f not in PERSON))
        recipe = replace(recipe, variants=(alone,), candidates=(Candidate("Pulse"),), baseline=())
    return _figures(recipe, data)


def _other_device_rows() -> Iterator[Measured]:
    (other,) = other_device_figures()["external"]
    yield Measured(f"Hypertension, {other['name']}", "AUC", other["model"]["value"], digits=3)


def quantity_rows(name: str) -> Iterator[Measured]:
    """The error is that of the ridge model itself, since training falls back on the baseline."""
    recipe, data = _pulse(name)
    found, subject, unit = _figures(recipe, data), name.capitalize(), recipe.unit
    (ridge,) = (each for each in found["candidates"] if each["name"] == "Ridge regression")
    error = ridge["model"]["value"]
    yield Measured(subject, "mean absolute error with the pulse", error, unit)
    yield Measured(subject, "the baseline's", ridge["baseline"]["value"], unit)
    coverage_pct = 100 * found["overall"]["details"]["coverage"]
    yield Measured(subject, "90% intervals cover", coverage_pct, "%", digits=1)


def pulse_alone_gain(name: str, *, shuffled: bool = False) -> float:
    """How much the pulse, with no age, sex or size, beats a guess: the 95% lower limit."""
    recipe, data = _pulse(name)
    features = tuple(f for f in recipe.variants[0].features if f not in PERSON)
    alone = replace(recipe, candidates=(Candidate("Pulse alone", features=features),))
    _, scored = _figures(alone, _shuffled(data) if shuffled else data)["candidates"]
    return float(scored["gain_over_chance"]["low"])


def _pulse(name: str) -> tuple[Recipe, Dataset]:
    for needed in ("ppg-bp", "hb-ppg", "cali-bp"):
        dataset(needed)
    recipe = recipes.get(name)
    return recipe, replace(pulse.load(recipe, DATASETS), leave_out="")


def _shuffled(data: Dataset) -> Dataset:
    """Each person with another's target."""
    targets = {example.person: example.target for example in data.examples}
    mixed = np.random.default_rng(0).permutation(list(targets.values())).tolist()
    dealt = dict(zip(targets, mixed, strict=True))
    return replace(data, examples=[replace(e, target=dealt[e.person]) for e in data.examples])


def _figures(recipe: Recipe, data: Dataset) -> dict[str, Any]:
    linear = tuple(candidate for candidate in recipe.candidates if candidate.family == "linear")
    figures: dict[str, Any] = train(replace(recipe, candidates=linear), data)["card"]["variants"][0]
    return figures
