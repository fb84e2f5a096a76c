import pytest

from screening.errors import InvalidInput
from screening.risk import with_study_defaults
from tests.screening.outcome.visits import QUESTIONNAIRE, questionnaire, well

LIPIDS = {"total_cholesterol_mg_dl": 250, "hdl_mg_dl": 39}


def risks(entry):
    return {name for name in entry.result.values if name.endswith("_pct")}


def codes(entry):
    return {note.code for note in entry.result.warnings}


def test_wilsons_worked_example():
    man = well(sex="male", age_years=55, systolic_mmhg=146, diastolic_mmhg=88, smoker=1, **LIPIDS)
    assert man.result.values["framingham_1998_pct"] == pytest.approx(33.36, abs=0.006)


def test_dagostinos_worked_example_in_either_unit():
    woman = {"age_years": 61, "systolic_mmhg": 124, "smoker": True}
    mass = well(**woman, total_cholesterol_mg_dl=180, hdl_mg_dl=47)
    molar = well(**woman, total_cholesterol_mmol_l=4.655, hdl_mmol_l=1.215)
    for entry in mass, molar:
        assert entry.result.values["framingham_2008_lipid_pct"] == pytest.approx(10.48, abs=0.01)


def test_the_chart_cell_is_the_same_across_its_bands_and_the_exact_risk_is_not():
    def man(age, systolic, bmi):
        answers = {"age_years": age, "systolic_mmhg": systolic, "bmi": bmi}
        return well(sex="male", smoker=True, country="ZAF", **answers).result.values

    middle, low, high = man(57.5, 150, 27.5), man(55, 140, 25), man(59.99, 159.9, 29.99)
    assert middle["who_2019_nonlab_pct"] == pytest.approx(12.285, abs=0.001)
    assert [values["who_2019_chart_pct"] for values in (low, middle, high)] == [12, 12, 12]
    assert low["who_2019_nonlab_pct"] < 10 < 14 < high["who_2019_nonlab_pct"]
    assert man(60, 150, 27.5)["who_2019_chart_pct"] > 12


def test_framingham_1998_takes_the_higher_class_of_the_two_pressures():
    def risk(systolic, diastolic):
        entry = well(systolic_mmhg=systolic, diastolic_mmhg=diastolic, **LIPIDS)
        return entry.result.values["framingham_1998_pct"]

    assert risk(125, 99) == risk(140, 70) < risk(125, 100) == risk(160, 70)


def test_the_laboratory_chart_needs_cholesterol_and_an_answer_on_diabetes():
    assert well(**LIPIDS).result.values["who_2019_chart"] == "lab"
    assert well(**LIPIDS, diabetes=None).result.values["who_2019_chart"] == "nonlab"
    assert "diabetes_underestimated" in codes(well(diabetes=True))


def test_an_unanswered_input_removes_the_score_and_is_named():
    entry = well(**LIPIDS, smoker=None)
    assert risks(entry) == set()
    assert sum("smoker" in note.message for note in entry.result.warnings) == 5


@pytest.mark.parametrize(
    ("age", "count"), [(29.99, 0), (30, 3), (39.99, 3), (40, 6), (74.99, 6), (75, 0)]
)
def test_scores_keep_to_their_ages(age, count):
    entry = well(age_years=age, **LIPIDS)
    assert len(risks(entry)) == count
    assert ("outside_ages" in codes(entry)) == (count < 6)


def test_known_disease_gets_no_score():
    entry = well(cvd_history=True, **LIPIDS)
    assert risks(entry) == set()
    assert "known_cvd" in codes(entry)


def test_a_country_on_no_chart_needs_a_region():
    assert "no_region" in codes(well(country="HKG"))
    assert "who_2019_chart_pct" in risks(well(country="HKG", who_region="east_asia"))


def test_a_score_beyond_the_usual_ranges_says_so():
    assert "extrapolated" in codes(well(systolic_mmhg=220))
    assert "extrapolated" not in codes(well(systolic_mmhg=200))


def test_height_and_weight_win_over_a_stated_bmi():
    entry = well(height_cm=180, weight_kg=81)
    assert entry.result.values["bmi"] == entry.result.features["bmi"] == 25
    assert "bmi_replaced" in codes(entry)


@pytest.mark.parametrize(
    ("systolic", "diastolic", "grade"),
    [
        (119, 79, "optimal"),
        (119, 80, "normal"),
        (130, 70, "high_normal"),
        (120, 90, "grade_1"),
        (179, 109, "grade_2"),
        (150, 110, "grade_3"),
        (150, None, None),
    ],
)
def test_pressure_grade(systolic, diastolic, grade):
    entry = well(systolic_mmhg=systolic, diastolic_mmhg=diastolic)
    assert entry.result.values.get("pressure_grade") == grade


#: Two signs, triglycerides and HDL, with the other three just absent.
TWO_SIGNS = {
    "waist_cm": 87,
    "waist_population": "us",
    "triglycerides_mg_dl": 150,
    "hdl_mg_dl": 49,
    "fasting_glucose_mg_dl": 99,
    "diabetes_medication": False,
}


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({}, False),
        ({"waist_cm": 88}, True),
        ({"waist_population": "south_asian"}, True),
        ({"waist_population": None}, None),
        ({"waist_population": None, "waist_cm": 79}, False),
        ({"diastolic_mmhg": 85}, True),
        ({"diastolic_mmhg": None}, None),
        ({"bp_medication": True}, True),
        ({"fasting_glucose_mg_dl": 100}, True),
        ({"fasting_glucose_mg_dl": None}, None),
        ({"fasting_glucose_mg_dl": None, "fasting_glucose_mmol_l": 5.59}, False),
        ({"waist_cm": 110, "pregnant": True}, None),
        ({"waist_cm": 110, "age_years": 12}, None),
    ],
)
def test_metabolic_syndrome_is_given_only_once_the_signs_decide_it(changes, verdict):
    assert well(**TWO_SIGNS | changes).result.values.get("metabolic_syndrome") is verdict


def test_a_no_that_medicines_could_overturn_says_so():
    assert "medicine_may_hide" not in codes(well(**TWO_SIGNS))
    assert "medicine_may_hide" in codes(well(**TWO_SIGNS, bp_medication=None))
    statin = TWO_SIGNS | {"waist_cm": 95, "triglycerides_mg_dl": 90, "lipid_medication": True}
    assert "medicine_may_hide" in codes(well(**statin))


@pytest.mark.parametrize(
    ("answers", "field"),
    [
        ({"systolic_mmhg": 80, "diastolic_mmhg": 120}, "diastolic_mmhg"),
        ({"height_cm": 67, "weight_kg": 160}, "weight_kg"),
        ({"total_cholesterol_mg_dl": 5.2}, "total_cholesterol_mg_dl"),
        ({"total_cholesterol_mg_dl": 50, "hdl_mmol_l": 4}, "hdl_mmol_l"),
        ({"hdl_mg_dl": 40, "hdl_mmol_l": 2}, "hdl_mmol_l"),
        ({"sex": "male", "pregnant": True}, "pregnant"),
    ],
)
def test_impossible_answers_are_refused(answers, field):
    with pytest.raises(InvalidInput, match=field) as refusal:
        questionnaire(**answers)
    assert refusal.value.field == field


def test_every_value_is_declared_and_graded():
    result = well(**TWO_SIGNS, total_cholesterol_mg_dl=200).result
    declared = {quantity.name for quantity in QUESTIONNAIRE.quantities}
    assert declared - set(result.values) == {"metabolic_syndrome_probability"}
    assert set(result.evidence) == set(result.values) <= declared


def test_a_studys_place_fills_in_but_never_overrules():
    study = {"country": "IND", "who_region": "", "waist_population": "south_asian"}
    assert with_study_defaults({}, study) == study | {"who_region": "south_asia"}
    assert with_study_defaults({"country": "KEN"}, {"who_region": "oceania"}) == {"country": "KEN"}
    assert with_study_defaults({"country": "HKG"}, study)["who_region"] == "south_asia"
    assert with_study_defaults({"waist_population": "us"}, study)["waist_population"] == "us"
