"""The sex `other` has no score. That neither clears a person, nor leaves a visit incomplete."""

from pathlib import Path

import pytest

import screening
from harness.support import ROOT
from screening import api, kinds, outcome
from tests.screening.outcome.phone import on_phone

WELL = {"sex": "other", "systolic_mmhg": 116, "diastolic_mmhg": 74}
FULL = WELL | {
    "height_cm": 170,
    "weight_kg": 62,
    "waist_cm": 76,
    "smoker": False,
    "diabetes": False,
}
FULL |= {"bp_medication": False, "country": "IND", "total_cholesterol_mg_dl": 180, "hdl_mg_dl": 55}
CASES = [
    (WELL | {"age_years": 25}, "low", "no_score_for_age"),
    (WELL | {"age_years": 30}, "advise", "no_score_for_sex"),
    (FULL | {"age_years": 55}, "advise", "no_score_for_sex"),
    (FULL | {"age_years": 80}, "advise", "no_score_for_sex"),
    (FULL | {"age_years": 55, "systolic_mmhg": 165}, "refer", "pressure_high"),
    (
        FULL | {"age_years": 30, "pregnant": True, "systolic_mmhg": 170},
        "urgent",
        "pressure_in_pregnancy",
    ),
    ({"sex": "other", "age_years": 55}, "incomplete", "no_pressure"),
]


def test_server_and_phone_give_the_same_outcome_and_no_score():
    visits = [{"entries": [{"inputs": answers}], "thresholds": {}} for answers, *_ in CASES]
    for (answers, level, reason), phone in zip(CASES, on_phone("visit", visits), strict=True):
        entry = api.measure(kinds.get("questionnaire"), None, answers)
        assessment, (phone_result,) = outcome.assess([entry]), phone["results"]
        reasons = [note.code for note in assessment.reasons]
        assert (assessment.outcome, assessment.risk) == (level, None)
        assert reason in reasons and "no_risk_score" not in reasons
        assert phone["assessment"]["outcome"] == level
        assert [note["code"] for note in phone["assessment"]["reasons"]] == reasons
        assert (
            phone_result["values"].keys() == entry.result.values.keys() <= {"bmi", "pressure_grade"}
        )
        warnings = [note.code for note in entry.result.warnings]
        assert [note["code"] for note in phone_result["warnings"]] == warnings
        assert "other_sex" in warnings and not {"missing_input", "model_needs_input"} & {*warnings}


@pytest.mark.parametrize(
    ("kind", "file"), [("pwa", "pulse.csv"), ("pwv", "probes.csv"), ("ecg", "ecg.csv")]
)
def test_a_recording_keeps_its_measurements_and_loses_the_models_that_read_sex(kind, file):
    person = {"age_years": 55, "height_cm": 170, "weight_kg": 62}
    other, unknown = (
        screening.analyze(kind, Path(ROOT, "examples", file), **person, **sex)
        for sex in ({"sex": "other"}, {})
    )
    assert "heart_rate_bpm" in other.values
    assert other.values == unknown.values


def test_the_first_app_is_not_offered_a_sex_that_its_formulas_lack():
    (sex,) = (field for field in outcome.definition(version=1)["fields"] if field["name"] == "sex")
    assert [name for name, _ in sex["choices"]] == ["female", "male"]
