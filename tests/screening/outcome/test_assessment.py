import json
import random
from dataclasses import replace

import pytest

from screening import kinds
from screening.errors import InvalidInput
from screening.outcome import (
    DEFAULT_THRESHOLDS,
    Assessment,
    Outcome,
    assess,
    clean_thresholds,
    thresholds_in,
)
from screening.outcome.advice import HEADLINES, STEPS
from screening.outcome.assessment import AGAIN, SOONEST_FIRST
from screening.outcome.rules import REASONS, RULES
from screening.outcome.thresholds import OTHER_LIMITS
from screening.result import Grade
from screening.risk.questions import SYMPTOMS
from tests.screening.outcome.visits import (
    WELL,
    measured,
    possible_answers,
    questionnaire,
    unfinished,
    well,
)


def codes(notes):
    return [note.code for note in notes]


def with_values(entry, grade=Grade.ESTABLISHED, **values):
    old = entry.result
    evidence = {**old.evidence, **dict.fromkeys(values, grade)}
    return replace(entry, result=replace(old, values={**old.values, **values}, evidence=evidence))


@pytest.mark.parametrize(
    ("changes", "outcome", "first_reason"),
    [
        ({"systolic_mmhg": 129, "diastolic_mmhg": 84}, "low", "pressure_fine"),
        ({"systolic_mmhg": 130}, "advise", "pressure_raised"),
        ({"diastolic_mmhg": 85}, "advise", "pressure_raised"),
        ({"systolic_mmhg": 140}, "refer", "pressure_high"),
        ({"diastolic_mmhg": 90}, "refer", "pressure_high"),
        ({"systolic_mmhg": 199, "diastolic_mmhg": 119}, "refer", "pressure_very_high"),
        ({"systolic_mmhg": 200}, "urgent", "pressure_severe"),
        ({"systolic_mmhg": 170, "diastolic_mmhg": 120}, "urgent", "pressure_severe"),
        ({"systolic_mmhg": 200, "diastolic_mmhg": None}, "urgent", "pressure_severe"),
        ({"systolic_mmhg": 179, "symptoms": True}, "refer", "pressure_high"),
        ({"systolic_mmhg": 180, "symptoms": True}, "urgent", "pressure_with_symptoms"),
        ({"diastolic_mmhg": 110, "symptoms": "confusion"}, "urgent", "pressure_with_symptoms"),
        ({"systolic_mmhg": 180, "symptoms": False}, "refer", "pressure_very_high"),
        ({"systolic_mmhg": 139, "pregnant": True}, "advise", "pressure_raised"),
        ({"diastolic_mmhg": 90, "pregnant": True}, "urgent", "pressure_in_pregnancy"),
        ({"systolic_mmhg": 79, "diastolic_mmhg": 50}, "refer", "pressure_low"),
        ({"symptoms": ["chest_pain"]}, "urgent", "chest_pain"),
        ({"symptoms": ["stroke_signs"]}, "urgent", "stroke_signs"),
        ({"symptoms": ["vision_loss"]}, "urgent", "vision_loss"),
        ({"fasting_glucose_mmol_l": 18}, "urgent", "glucose_severe"),
        ({"fasting_glucose_mmol_l": 2.9}, "urgent", "glucose_low"),
        ({"fasting_glucose_mmol_l": 7}, "refer", "glucose_high"),
        ({"fasting_glucose_mg_dl": 126}, "refer", "glucose_high"),
        ({"fasting_glucose_mg_dl": 125}, "advise", "glucose_raised"),
        ({"fasting_glucose_mg_dl": 108}, "low", "pressure_fine"),
        ({"total_cholesterol_mmol_l": 8}, "low", "pressure_fine"),
        ({"total_cholesterol_mg_dl": 310}, "refer", "cholesterol_high"),
        ({"haemoglobin_g_dl": 6.9}, "refer", "haemoglobin_low"),
        ({"cvd_history": True}, "refer", "known_cvd"),
        ({"pulse_bpm": 39}, "refer", "rate_slow"),
        ({"pulse_bpm": 40}, "low", "pressure_fine"),
        ({"pulse_bpm": 109}, "low", "pressure_fine"),
        ({"pulse_bpm": 130}, "advise", "rate_quick"),
        ({"pulse_bpm": 131}, "refer", "rate_fast"),
        ({"symptoms": True}, "advise", "symptoms_reported"),
        ({"smoker": True}, "advise", "smoking"),
        ({"age_years": 25, "smoker": None}, "low", "pressure_fine"),
        ({"age_years": 80}, "refer", "who_nonlab_risk_high"),
        ({"age_years": 12}, "incomplete", "child"),
        ({"age_years": None}, "incomplete", "no_risk_score"),
        ({"smoker": None}, "incomplete", "no_risk_score"),
        ({"diastolic_mmhg": None}, "incomplete", "half_pressure"),
        ({"systolic_mmhg": None, "diastolic_mmhg": None}, "incomplete", "no_pressure"),
    ],
)
def test_answers_on_each_side_of_each_limit(changes, outcome, first_reason):
    found = assess([well(**changes)])
    assert (found.outcome, found.reasons[0].code) == (outcome, first_reason)
    assert found.next_steps


@pytest.mark.parametrize(
    ("age", "cholesterol", "percent", "outcome"),
    [(55, 4.5, 4, "low"), (60, 3.5, 5, "advise"), (70, 4.5, 10, "advise"), (70, None, 11, "refer")],
)
def test_the_who_chart_sets_the_band(age, cholesterol, percent, outcome):
    entry = well(age_years=age, total_cholesterol_mmol_l=cholesterol)
    found = assess([entry])
    assert found.risk.percent == entry.result.values["who_2019_chart_pct"] == percent
    assert found.outcome == outcome


@pytest.mark.parametrize("cholesterol", [4.5, None])
def test_each_band_of_the_chart_begins_at_its_limit_and_framingham_sets_none(cholesterol):
    entry = well(age_years=62, total_cholesterol_mmol_l=cholesterol)
    cell = entry.result.values["who_2019_chart_pct"]
    out_of_reach = dict.fromkeys(
        ["advise_who_pct", "refer_who_pct", "refer_who_nonlab_pct"], cell + 1
    )
    limits = out_of_reach | {"advise_framingham_pct": 1, "refer_framingham_pct": 1}

    def at(name):
        found = assess([entry], limits | {name: cell})
        return found.outcome, found.within_days

    assert assess([entry], limits).outcome == "low"
    assert at("advise_who_pct") == ("advise", None)
    assert at("refer_who_pct") == ("refer", 14)
    assert at("refer_who_nonlab_pct") == (("low", None) if cholesterol else ("refer", 90))


@pytest.mark.parametrize(("age", "outcome"), [(45, "low"), (60, "advise"), (72, "refer")])
def test_framingham_2008_stands_in_where_who_does_not_apply(age, outcome):
    entry = well(country=None, sex="male", age_years=age, total_cholesterol_mg_dl=230, hdl_mg_dl=45)
    found, percent = assess([entry]), entry.result.values["framingham_2008_lipid_pct"]
    assert found.outcome == outcome
    assert f" {int(percent * 10) / 10:g}%" in found.reasons[-1].message


def test_framingham_1998_alone_never_clears_anyone():
    entry = well(country=None, bp_medication=None, total_cholesterol_mg_dl=290, hdl_mg_dl=30)
    assert "framingham_1998_pct" in entry.result.values
    assert assess([entry]).outcome == "incomplete"


def test_incomplete_names_the_fewest_answers_that_would_do():
    found = assess([well(smoker=None, diabetes=None)])
    assert [step.message for step in found.next_steps] == [
        "Complete the questionnaire: Smokes now."
    ]


@pytest.mark.parametrize(
    ("given", "asked"),
    [({"height_cm": 160}, "Weight"), ({"weight_kg": 56}, "Height"), ({}, "Height and weight")],
)
def test_incomplete_asks_only_for_the_half_of_body_size_that_is_missing(given, asked):
    [step] = assess([well(bmi=None, **given)]).next_steps
    assert step.message == f"Complete the questionnaire: {asked}."


def test_someone_unwell_on_diabetes_medicine_is_not_just_told_to_keep_taking_it():
    def steps(*symptoms, **answers):
        found = assess(
            [well(diabetes=True, diabetes_medication=True, symptoms=symptoms, **answers)]
        )
        return [step.code for step in found.next_steps]

    assert steps("vomiting")[:2] == ["check_sugar_today", "ask_before_dose"]
    assert "keep_medicines" not in steps("vomiting")
    assert steps("confusion")[:2] == ["give_sugar", "emergency_transport"]
    assert "give_sugar" not in steps("confusion", random_glucose_mmol_l=9)
    assert "give_sugar" not in steps("confusion", "stroke_signs")


def test_a_good_pulse_or_nothing_at_all_is_never_low():
    assert assess([measured(heart_rate_bpm=70, pwa_score=3.5)]).outcome == "incomplete"
    assert assess([]).outcome == "incomplete"


@pytest.mark.parametrize(
    ("values", "outcome"),
    [
        ({"irregular_probability": 0.9}, "refer"),
        ({"irregular_probability": 0.49}, "low"),
        ({"at_risk_probability": 0.8}, "refer"),
        ({"at_risk_probability": 0.5}, "advise"),
        ({"at_risk_probability": 0.49}, "low"),
        ({"abnormal_probability": 0.9}, "refer"),
        ({"heart_rate_bpm": 135}, "refer"),
        ({"metabolic_syndrome_probability": 0.5}, "advise"),
        ({"severity_probability": 0.9}, "low"),
        ({"systolic_mmhg_estimate": 220, "glucose_mmol_l_estimate": 25}, "low"),
        ({"hypertension_probability": 0.99, "pwa_score": 0.5}, "low"),
    ],
)
def test_supported_values_count_and_research_or_ungraded_ones_never_do(values, outcome):
    assert assess([well(), measured(grade=Grade.SUPPORTED, **values)]).outcome == outcome
    for grade in Grade.RESEARCH, None:
        assert assess([well(), measured(grade=grade, **values)]) == assess([well()])


def test_a_supported_value_stops_at_refer_and_lowers_nothing():
    def supported(**values):
        return measured(grade=Grade.SUPPORTED, **values)

    assert assess([supported(systolic_mmhg=220)]).outcome == "refer"
    assert assess([well(smoker=None), supported(who_2019_chart_pct=1)]).outcome == "incomplete"
    calm = supported(irregular_probability=0, at_risk_probability=0)
    assert assess([well(systolic_mmhg=150), calm]) == assess([well(systolic_mmhg=150)])


def test_an_irregular_pulse_asks_for_an_ecg_and_names_no_disease():
    found = assess([measured(grade=Grade.SUPPORTED, irregular_probability=0.99)])
    assert "ecg" in codes(found.next_steps)
    assert "fibrillation" not in json.dumps(found.to_stored()).lower()


def test_blood_values_win_over_the_estimate_of_metabolic_syndrome():
    likely = with_values(well(), Grade.SUPPORTED, metabolic_syndrome_probability=0.9)
    assert assess([with_values(likely, metabolic_syndrome=False)]).outcome == "low"


def test_the_worst_of_repeated_readings_is_listed_once_in_any_order():
    readings = [well(systolic_mmhg=value) for value in (150, 165, 118)]
    for entries in readings, readings[::-1]:
        assert [r.message for r in assess(entries).reasons if "pressure" in r.code] == [
            "Blood pressure is high: 165/75 mmHg."
        ]


def test_a_cuff_pressure_given_with_a_recording_counts_with_the_answers():
    cuffed = measured(inputs={"systolic_mmhg": 145, "diastolic_mmhg": 80})
    assert assess([questionnaire(pregnant=True), cuffed]).outcome == "urgent"


@pytest.mark.parametrize("status", ["pending", "failed", "invalid"])
def test_an_unread_measurement_bars_low_but_never_delays_a_referral(status):
    found = assess([well(), unfinished(status)])
    assert (found.outcome, codes(found.reasons)) == ("incomplete", [status])
    severe = unfinished(status, "questionnaire", WELL | {"systolic_mmhg": 210})
    assert assess([severe]).outcome == "urgent"


def test_an_unread_questionnaire_is_not_blamed_for_missing_answers():
    assert codes(assess([unfinished("pending", "questionnaire", WELL)]).reasons) == ["pending"]


def test_answers_in_several_forms_add_up_to_one_score():
    cuff = {name: WELL[name] for name in ("systolic_mmhg", "diastolic_mmhg")}
    rest = {name: answer for name, answer in WELL.items() if name not in cuff}
    assert assess([questionnaire(**cuff), questionnaire(**rest)]) == assess([well()])


def test_one_irregular_take_refers_and_says_how_many_there_were():
    takes = [measured(irregular_probability=chance) for chance in (0.9, 0.1)]
    found = assess([well(), *takes, unfinished("retake")])
    assert found.outcome == "refer"
    assert found.reasons[1].message == "It looked irregular in 1 of 2 recordings."


def test_a_poor_recording_is_mentioned_until_a_good_one_replaces_it():
    poor = [well(), unfinished("retake")]
    assert assess(poor).outcome == "low"
    assert "retake" in codes(assess(poor).reasons)
    assert "retake" in codes(assess(poor).next_steps)
    assert assess([*poor, measured(heart_rate_bpm=70)]) == assess([well()])


def test_an_urgent_result_lists_every_reason_but_only_urgent_steps():
    found = assess([well(symptoms="chest_pain", smoker=True, systolic_mmhg=150)])
    assert codes(found.reasons)[:2] == ["chest_pain", "pressure_high"]
    assert "smoking" in codes(found.reasons)
    assert codes(found.next_steps) == ["emergency_transport", "urgent"]


def test_another_measurement_never_softens_a_finding():
    """Unless it tells of a second reading, of care, of blood tests or of who the person is."""
    rng, order = random.Random(1), list(Outcome)
    may_soften = ("_2_mmhg", "in_care", "_medication", "cholesterol", "hdl", "diabetes")
    may_soften += ("age_years", "sex", "country", "region", "height", "weight", "bmi")
    for _ in range(300):
        one, other = questionnaire(**possible_answers(rng)), possible_answers(rng)
        new = {k for k in other if k not in one.inputs and any(part in k for part in may_soften)}
        other = questionnaire(**{name: other[name] for name in other.keys() - new})
        alone = assess([one]).outcome
        if alone in ("urgent", "refer", "advise"):
            assert order.index(assess([one, other]).outcome) <= order.index(alone)


def test_a_study_sets_its_own_limits():
    limits = clean_thresholds({"refer_systolic_mmhg": "160"})
    assert assess([well(systolic_mmhg=150)], limits).outcome == "advise"
    assert clean_thresholds(DEFAULT_THRESHOLDS) == DEFAULT_THRESHOLDS


@pytest.mark.parametrize(
    "given",
    [{"refer_systolic_mmhg": 14}, {"refer_systolic_mmhg": 120}, {"advise_who_pct": 25}, {"x": 1}],
)
def test_a_slip_in_the_limits_is_refused_by_name(given):
    with pytest.raises(InvalidInput) as refusal:
        clean_thresholds(given)
    assert [refusal.value.field] == list(given)


def test_limits_are_typed_in_the_studys_units_and_meet_the_same_reading():
    limits = clean_thresholds({"refer_glucose_mmol_l": "130"}, "mg_dl")
    assert (
        thresholds_in("mg_dl")["refer_glucose_mmol_l"].shown(limits["refer_glucose_mmol_l"]) == 130
    )
    assert assess([well(fasting_glucose_mg_dl=130)], limits).outcome == "refer"
    assert assess([well(fasting_glucose_mg_dl=127)], limits).outcome == "advise"
    shown = {k: each.shown(DEFAULT_THRESHOLDS[k]) for k, each in thresholds_in("mg_dl").items()}
    assert clean_thresholds(shown, "mg_dl") == DEFAULT_THRESHOLDS


@pytest.mark.parametrize(
    ("given", "units", "words"),
    [
        ({"refer_glucose_mmol_l": 126}, "mmol_l", "It would fit mg/dL"),
        ({"refer_glucose_mmol_l": 7}, "mg_dl", "outside 90 to 360 mg/dL. It would fit mmol/L"),
        ({"refer_glucose_mmol_l": 340}, "mg_dl", "above “Urgent: glucose from” (324 mg/dL)"),
    ],
)
def test_a_refused_limit_is_called_by_its_label(given, units, words):
    with pytest.raises(InvalidInput, match=r"^“Refer: fasting glucose from”") as refusal:
        clean_thresholds(given, units)
    assert words in refusal.value.message
    assert "_" not in refusal.value.message


def test_rules_name_only_real_facts_steps_and_reasons_and_use_every_threshold():
    advice = [*STEPS.values(), *(each for group in HEADLINES.values() for each in group.values())]
    tests = [test for rule in RULES for test in rule.when]
    tests += [test for each in (*RULES, *advice) for test in each.given + each.also + each.unless]
    real = {item.name for kind in kinds.every() for item in (*kind.fields, *kind.quantities)}
    worked_out = {"framingham_2008_pct", "who_nonlab_chart_pct", "found"}
    assert {t.fact.removeprefix("first_") for t in tests} - real == worked_out
    times = {*SOONEST_FIRST, *AGAIN.values()}
    compared = {test.limit for test in tests if test.op in (">=", ">", "<")}
    assert compared | times == {*DEFAULT_THRESHOLDS, *OTHER_LIMITS}
    codes_found = {test.limit for test in tests if test.fact == "found"}
    assert codes_found <= {*(rule.code for rule in RULES), *REASONS, *times}
    assert {code for rule in RULES for code in rule.steps} <= set(STEPS)
    named = {test.limit for rule in RULES for test in rule.when if test.fact == "symptoms"}
    assert named == set(SYMPTOMS.choices)


def test_an_assessment_survives_storage():
    found = assess([well(smoker=None), unfinished("retake")])
    assert Assessment.from_stored(json.loads(json.dumps(found.to_stored()))) == found
