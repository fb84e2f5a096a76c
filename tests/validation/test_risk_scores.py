import csv

import pytest

from harness.accuracy.risk_scores import FILES, misses, vectors
from harness.support import dataset
from screening.risk import who
from tests.screening.outcome.phone import on_phone
from tests.screening.outcome.visits import questionnaire


@pytest.mark.parametrize("name", FILES)
def test_every_vector_is_reproduced(name):
    cases = vectors(dataset("risk-scores"), name)
    assert len(cases) > 100
    assert misses(cases) == []


@pytest.mark.parametrize("name", FILES)
def test_the_phone_reproduces_every_vector(name):
    cases = vectors(dataset("risk-scores"), name)
    given = on_phone("values", [case.answers for case in cases])
    assert [c for c, values in zip(cases, given, strict=True) if not c.agrees(values)] == []


def test_countries_are_in_the_authors_regions():
    with (dataset("risk-scores") / "who2019_country_region.csv").open(encoding="utf-8") as file:
        assert {row["iso3"]: row["region"] for row in csv.DictReader(file)} == who.COUNTRY_REGIONS


def test_metabolic_syndrome_agrees_with_the_survey_labels():
    with (dataset("nhanes") / "nhanes_mets.csv").open(encoding="utf-8") as file:
        people = list(csv.DictReader(file))[::5]
    columns = {
        "sex": "sex",
        "waist_cm": "waist_cm",
        "systolic_mmhg": "sbp",
        "diastolic_mmhg": "dbp",
        "triglycerides_mg_dl": "triglycerides_mgdl",
        "hdl_mg_dl": "hdl_mgdl",
        "fasting_glucose_mg_dl": "glucose_mgdl",
        "bp_medication": "bp_med",
        "diabetes_medication": "diabetes_med",
    }
    for person in (p for p in people if float(p[columns["diastolic_mmhg"]]) >= 20):
        answers = {field: person[column] for field, column in columns.items()}
        found = questionnaire(**answers, waist_population="us").result.values
        assert found["metabolic_syndrome"] == (person["mets"] == "1"), person
