"""Fasting adults of NHANES 2005-2018, labelled by the harmonised definition."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from screening.learning.datasets.examples import Dataset, Example
from screening.learning.recipe import Recipe, facts
from screening.risk import metabolic

NUMBERS = {
    "age_years": "age",
    "height_cm": "height_cm",
    "weight_kg": "weight_kg",
    "waist_cm": "waist_cm",
    "systolic_mmhg": "sbp",
    "diastolic_mmhg": "dbp",
    "pulse_bpm": "pulse",
    "activity_level": "activity_level",
    "triglycerides_mg_dl": "triglycerides_mgdl",
    "hdl_mg_dl": "hdl_mgdl",
    "fasting_glucose_mg_dl": "glucose_mgdl",
}
#: An answer is yes if any of its columns is.
ANSWERS = {
    "smoker": ("smoker",),
    "alcohol": ("alcohol",),
    "bp_medication": ("bp_med",),
    "diabetes_medication": ("diabetes_med",),
    "lipid_medication": ("lipid_med",),
    "diabetes": ("diabetes_told",),
    "kidney_disease": ("kidney_disease",),
    "cvd_history": ("heart_disease", "stroke"),
}
#: One population for each distinct pair of waist limits.
POPULATIONS = ("us", "european", "south_asian")


def answers(folder: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each person's number and their questionnaire, blood values included."""
    with (folder / "nhanes" / "nhanes_mets.csv").open(newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            given: dict[str, Any] = {k: float(row[c]) for k, c in NUMBERS.items() if row[c]}
            for name, columns in ANSWERS.items():
                if said := [row[column] == "1" for column in columns if row[column]]:
                    given[name] = any(said)
            yield row["seqn"], given | {"sex": row["sex"]}


def example(person: str, given: dict[str, Any], population: str) -> Example:
    inputs = given | {"waist_population": population}
    limits = metabolic.WAIST_LIMITS_CM[population]
    group = f"{limits['male']} cm for men, {limits['female']} for women"
    present = bool(metabolic.verdict(metabolic.signs(inputs)))
    return Example(person, facts(inputs), float(present), {"Waist limit": group})


def load(recipe: Recipe, folder: Path) -> Dataset:
    return Dataset(
        description="Fasting adults in the United States, NHANES 2005-2018",
        credit="National Center for Health Statistics, US CDC",
        examples=[
            example(person, given, POPULATIONS[place % len(POPULATIONS)])
            for place, (person, given) in enumerate(answers(folder))
        ],
        remarks=(
            "People are labelled under the three pairs of waist limits in turn, and whether the "
            "waist is large for its population is an input. So one model serves every study.",
            "Waist, pressure and medicines are part of the definition, which explains much of "
            "the model's skill.",
            "Everyone lived in the United States and was measured by a trained examiner. "
            "Elsewhere the probabilities need checking against blood tests.",
        ),
    )
