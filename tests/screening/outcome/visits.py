"""Measurements for tests of the outcome and the page."""

import random
from contextlib import suppress

from screening import kinds
from screening.errors import InvalidInput
from screening.result import Grade, Result, Status
from screening.risk.questions import COUNTRY, FIELDS, SYMPTOMS
from screening.visit import Entry

QUESTIONNAIRE = kinds.get("questionnaire")
#: Her WHO chart cell is 2%.
WELL = {
    "age_years": 45,
    "sex": "female",
    "bmi": 22,
    "systolic_mmhg": 115,
    "diastolic_mmhg": 75,
    "smoker": False,
    "diabetes": False,
    "bp_medication": False,
    "country": "IND",
}


def questionnaire(**answers):
    inputs = QUESTIONNAIRE.clean(answers)
    return Entry(inputs, QUESTIONNAIRE.analyse(None, inputs))


def well(**changes):
    return questionnaire(**WELL | changes)


def measured(kind="pwa", grade=Grade.ESTABLISHED, inputs=None, **values):
    result = Result(kind, Status.OK, "1", values=values, evidence=dict.fromkeys(values, grade))
    return Entry(inputs or {}, result)


def unfinished(status, kind="pwa", inputs=None):
    return Entry(inputs or {}, Result(kind, Status(status), "1"))


#: Figures on and beside the limits of the rules, charts and definitions, the mild ones first.
EDGES = {
    "age_years": [40, 44.99, 45, 55, 39.99, 30, 29.99, 64.5, 70, 74.99, 75, 90, 18, 17.9, 5],
    "height_cm": [160, 150, 180, 200, 171.5],
    "weight_kg": [51.2, 64, 45, 81, 100, 140],
    "bmi": [22, 19.99, 20, 25, 30, 35, 18.4, 15.9, 12, 51],
    "waist_cm": [70, 79.9, 80, 88, 89.9, 90, 94, 102, 130],
    "systolic_mmhg": [
        110,
        119,
        120,
        129.9,
        130,
        139,
        140,
        160,
        179,
        180,
        199,
        200,
        90,
        89,
        80,
        79,
        69,
    ],
    "diastolic_mmhg": [60, 70, 79, 80, 84, 85, 89.5, 90, 99, 100, 109, 110, 119, 120],
    "systolic_2_mmhg": [115, 124, 139, 140, 180, 200, 89, 69],
    "diastolic_2_mmhg": [60, 66, 80, 89, 90, 110, 120],
    "pulse_bpm": [70, 60, 85, 109, 110, 40, 130, 39.5, 130.5, 150, 151, 30, 29],
    "hba1c_pct": [5.2, 6.4, 6.5, 6.9, 7],
    "random_glucose_mg_dl": [100, 139, 140, 199, 200, 252, 324, 70, 69, 53],
    "random_glucose_mmol_l": [6, 7.7, 7.8, 11, 11.1, 13.9, 14, 18, 3.9, 3.8, 2.9],
    "activity_level": [0, 0.5, 1],
    "total_cholesterol_mg_dl": [159, 160, 200, 240, 280, 154.68, 309.36, 310, 420],
    "total_cholesterol_mmol_l": [3.99, 4, 5, 6, 7, 8, 8.01],
    "hdl_mg_dl": [60, 50, 49, 45, 40, 39, 35, 34, 170],
    "hdl_mmol_l": [1.6, 1.3, 1.29, 1.0, 0.99],
    "triglycerides_mg_dl": [90, 149, 150, 900],
    "triglycerides_mmol_l": [1.0, 1.69, 1.7, 10],
    "fasting_glucose_mg_dl": [85, 99, 100, 125, 126, 323, 324, 54, 53],
    "fasting_glucose_mmol_l": [4.5, 5.1, 5.59, 5.6, 6.1, 6.99, 7, 14, 17.9, 18, 3.8, 3, 2.9],
    "haemoglobin_g_dl": [13, 12.5, 11, 10.9, 7.9, 7, 6.9, 4.9],
}
_RARE = ("cvd_history", "kidney_disease")
_OFTEN_SKIPPED = ("systolic_2_mmhg", "diastolic_2_mmhg", "in_care", "hba1c_pct")


def random_answers(rng: random.Random):
    """A questionnaire rich in edges and gaps, and now and then impossible."""
    answered, gravity = rng.choice([0.4, 0.8, 0.97, 1]), rng.choice([0.25, 0.5, 1, 1])
    unit_skipped = rng.choice(["_mg_dl", "_mmol_l"] * 10 + ["neither"])
    no_blood = rng.random() < 0.5
    answers = {}
    for field in FIELDS:
        is_blood = field.name.endswith(("_dl", "_l"))
        if rng.random() > answered or field.name.endswith(unit_skipped) or (is_blood and no_blood):
            continue
        if field.name in _OFTEN_SKIPPED and rng.random() < 0.7:
            continue
        if field.name in EDGES:
            edges = EDGES[field.name]
            share = 1 if field.name == "age_years" else gravity
            answers[field.name] = rng.choice(edges[: max(round(len(edges) * share), 1)])
        elif field.type == "boolean":
            answers[field.name] = rng.random() < gravity * (0.08 if field.name in _RARE else 0.4)
        elif field is SYMPTOMS:
            named = rng.sample(list(field.choices), rng.choice([1, 2, 3]))
            answers[field.name] = rng.choice([True, named]) if rng.random() < 0.3 * gravity else []
        elif field is COUNTRY or field.name != "who_region" or rng.random() < 0.3:
            answers[field.name] = rng.choice(list(field.choices))
    if answers.get("sex") == "male" and rng.random() < 0.9:
        answers.pop("pregnant", None)
    return answers


def possible_answers(rng: random.Random):
    """As `random_answers`, but checked, and never impossible."""
    while True:
        with suppress(InvalidInput):
            return QUESTIONNAIRE.clean(random_answers(rng))
