"""Tables of people from survey tools and studies: their headers, codes and units."""

import json

import pytest

from screening import InvalidInput, analyze_people
from screening.readers.people import Options, read_people
from tests.screening.readers.test_answers import KIND


def people(content, columns=None, codes=None):
    return list(
        read_people(content.encode(), KIND.fields, Options(columns or {}, codes or {})).rows
    )


def answers(content, **options):
    """Each row's checked answers, or the message of its refusal."""
    rows = people(content, **options)
    return [row.refusal.message if row.refusal else KIND.clean(row.answers) for row in rows]


def column(header, *cells, **options):
    found = answers(f"id,{header}\n" + "".join(f"p,{cell}\n" for cell in cells), **options)
    assert len(found) == len(cells)
    return found


PERSON = {"age_years": 55, "systolic_mmhg": 184, "diastolic_mmhg": 112, "smoker": True}


@pytest.mark.parametrize(
    "header",
    [
        "person/age,bp/systolic,bp/diastolic,habits/smoker,_uuid",
        "a/b/age_years,exam/bp/sys,exam/bp/dia,Habits/Smokes now (Y/N),x",
        "person-age,exam-sbp,exam-dbp,habits-smoker,x",
        "data-p-age,data-q-systolic_mmhg,data-r-diastolic_mmhg,data-s-smoker,meta-instanceID",
        "a:age,b:sbp1,c:dbp1,d:smoking,instanceID",
        "AGE,SYSBP,DIABP,CURSMOKE,PERIOD",
        "age,ap_hi,ap_lo,smoke,cardio",
    ],
)
def test_headers_of_survey_tools_and_studies(header):
    assert answers(f"{header}\n55,184,112,1,9\n") == [PERSON]


def test_groups_in_json():
    record = {"person": {"age": 55}, "exam": {"bp": {"sys": 184, "dia": 112}}, "smoker": True}
    assert answers(json.dumps({"value": [record, record]})) == [PERSON] * 2


@pytest.mark.parametrize(
    "header",
    [
        *("family/diabetes", "family_history/cvd", "spouse/smoker", "ex-smoker", "pre-diabetes"),
        *("non-HDL", "TC/HDL", "LDL/HDL", "waist/height", "history/chest_pain", "stroke"),
    ],
)
def test_a_like_header_with_another_meaning_is_not_used(header):
    assert answers(f"g-age,g-sex,{header}\n55,F,1\n") == [{"age_years": 55, "sex": "female"}]


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        ("BP 2", "150/95", {"systolic_2_mmhg": 150, "diastolic_2_mmhg": 95}),
        ("SBP2", "150", {"systolic_2_mmhg": 150}),
        ("Second diastolic BP (mmHg)", "95", {"diastolic_2_mmhg": 95}),
        ("Sugar (RBS)", "450", {"random_glucose_mg_dl": 450}),
        ("Any symptoms?", "fits", {"symptoms": ["fits"]}),
        ("RBS", "210", {"random_glucose_mg_dl": 210}),
        ("labs/Random blood sugar (mmol/L)", "21", {"random_glucose_mmol_l": 21}),
        ("HbA1c (%)", "7.1", {"hba1c_pct": 7.1}),
        ("A1C", "7.1", {"hba1c_pct": 7.1}),
        ("Chewing tobacco", "Y", {"smokeless_tobacco": True}),
        ("Under care", "no", {"in_care": False}),
        ("meds/diabetes", "yes", {"diabetes_medication": True}),
        ("female", "0", {"sex": "male"}),
        ("prevalentStroke", "1", {"cvd_history": True}),
        ("prevalentStroke", "0", {}),
        ("PREVCHD,PREVSTRK,CVD", "0,0,1", {}),
        ("Chest pain", "yes", {"symptoms": ["chest_pain"]}),
        ("Chest pain", "no", {}),
        ("symptoms/fits,symptoms/chest_pain", "0,0", {"symptoms": []}),
        ("g/symptoms/stroke,g/symptoms/dizzy", "1,1", {"symptoms": ["other", "stroke_signs"]}),
        ("symptoms,symptoms/none,symptoms/fits", "none,1,0", {"symptoms": []}),
        ("g/symptoms,g/symptoms/fits", "fits vomiting,1", {"symptoms": ["fits", "vomiting"]}),
        ("symptoms___confusion", "1", {"symptoms": ["confusion"]}),
    ],
)
def test_what_a_header_gives(header, cell, expected):
    assert column(header, cell) == [expected]


def test_a_glucose_of_unknown_timing_is_taken_as_random_with_a_warning():
    (person,) = people("age,glucose\n50,400\n")
    assert person.answers["random_glucose_mg_dl"] == "400"
    assert [note.code for note in person.warnings] == ["glucose_assumed_random"]


def test_the_whole_column_decides_a_unit():
    assert column("TG", 210, 48, 150)[1] == {"triglycerides_mg_dl": 48}
    assert column("FBS", 5.2, 30, 7)[1] == {"fasting_glucose_mmol_l": 30}
    assert column("Cholesterol", 4, 5, 6)[0] == {"total_cholesterol_mmol_l": 4}
    assert column("HDL", 45, "1.2 mmol/L")[1] == {"hdl_mmol_l": 1.2}
    assert "not in the unit of the rest" in column("Cholesterol", 200, 20, 180)[1]
    assert "hdl_mg_dl or hdl_mmol_l" in column("HDL", 45, 1.2, 6)[2]
    assert "--column 'TG=triglycerides_mg_dl'" in column("TG", 48)[0]


@pytest.mark.parametrize(
    ("header", "cells", "option"),
    [
        ("cholesterol", (1, 2, 3), "--column 'cholesterol=ignore'"),
        ("cholesterol", (3,), "--column"),
        ("HDL", ("1.0", "2.0", "1.0", "2.0", 99), "--column"),
        ("fbs", (0, 1, 0), "--column"),
        ("Age", (9, 7, 13, 11, 1), "--column 'Age=age_years'"),
        ("waist", (32, 34, 36, 41, 44), "--column 'waist=waist_cm'"),
        ("weight", (150, 180, 125, 210, 165), "--column 'weight=weight_kg'"),
        ("sex", (1, 2), "--code 'sex="),
        ("sex", (0, 1), "--code 'sex="),
        ("smoker", (1, 2, 1), "--code 'smoker="),
        ("smoker", (0, 1, 2, 0, 2), "--code 'smoker="),
        ("male", (1, 2), "--code 'male="),
        ("activity_level", (1, 2, 3), "--code 'activity_level="),
    ],
)
def test_codes_and_other_units_are_never_read_as_values(header, cells, option):
    assert all(option in message for message in column(header, *cells))


def test_one_typing_error_among_ones_and_zeros_costs_one_row():
    rows = analyze_people(b"age,smoker\n50,0\n50,1\n50,2\n50,1\n")
    assert [row.result.status for row in rows] == ["ok", "ok", "invalid", "ok"]


def test_the_user_says_what_codes_and_columns_mean():
    codes = {"smoker": {"1": "no", "2": "yes", "9": ""}}
    found = column("fuma", "1.0", 2, 9, "yes", 0, columns={"fuma": "smoker"}, codes=codes)
    assert found[:4] == [{"smoker": False}, {"smoker": True}, {}, {"smoker": True}]
    assert "--code" in found[4]
    codes = {"symptoms": {"1": "chest_pain", "2": "fits", "0": "none"}}
    assert column("symptoms", "1 2", 0, codes=codes) == [
        {"symptoms": ["chest_pain", "fits"]},
        {"symptoms": []},
    ]
    assert column("symptoms/1,symptoms/2", "0,1", codes=codes) == [{"symptoms": ["fits"]}]
    assert column("chol", 5.5, 999, codes={"chol": {"999": ""}})[1] == {}
    assert column("chol", 3, columns={"chol": "total_cholesterol_mmol_l"}) == [
        {"total_cholesterol_mmol_l": 3}
    ]
    assert column("chol,age", "3,50", columns={"chol": "ignore"}) == [{"age_years": 50}]
    assert column("sbp,rested", "150,140", columns={"rested": "sbp"}) == [{"systolic_mmhg": 140}]


@pytest.mark.parametrize("header", ["", "idade,pa\n"])
def test_columns_by_number_need_no_known_header(header):
    found = answers(f"{header}55,184/112\n60,120/80\n", columns={"1": "age", "2": "bp"})
    assert [(row["age_years"], row["systolic_mmhg"]) for row in found] == [(55, 184), (60, 120)]


@pytest.mark.parametrize(
    "options", [{"columns": {"x": "sistolic"}}, {"codes": {"sex": {1: "mail"}}}, {"colour": "red"}]
)
def test_a_wrong_option_raises(options):
    with pytest.raises(InvalidInput):
        analyze_people(b"sex,x\n1,2\n", **options)


def test_an_option_that_fits_no_column_is_warned_of():
    (person,) = people("age\n50\n", columns={"pas": "sbp"}, codes={"sex": {"1": "male"}})
    assert [note.code for note in person.warnings] == ["column_not_found"] * 2


@pytest.mark.parametrize(
    "table",
    [
        "sex,cholesterol,TG,symptoms\n1,2,48,chest pain\n",
        "age,symptoms,symptoms\n5o,none,chest pain\n",
        "age,FBS\n50,2\n",
        "age,chest_pain\n50,since noon\n",
        "age,symptoms,chest_pain\nfifty,none,yes\n",
        "symptoms,age\nchest pain\nnone,5x\n",
        "age,glucose\n50,30\n",
        "age,RBS\n50,2.1\n50,120\n50,140\n",
        "age,Hb,hgb\n50,13,4\n",
        "age,note,Hb,sex\n50,tired, pale,4.1,F\n",
        "age,Hb,note\n50,4.1,tired, pale\n",
        "age,pulse,sex,smoker\n50,70,F,no\n50,170,F",
        "age,note,symptoms\n50,a, b,fits\n",
    ],
)
def test_a_danger_sign_outlives_the_rest_of_its_row(table):
    rows = analyze_people(table.encode())
    assert "invalid" in [row.result.status for row in rows]
    person = rows[-1] if table.endswith("F") else rows[0]
    assert person.assessment.outcome == "urgent"


@pytest.mark.parametrize("table", ["age,BP\n50,220/\n", "age,sbp,systolic\n50,120,220\n"])
def test_a_high_pressure_outlives_its_own_column(table):
    (row,) = analyze_people(table.encode())
    assert row.result.status == "invalid"
    assert row.assessment.outcome in ("urgent", "refer")
