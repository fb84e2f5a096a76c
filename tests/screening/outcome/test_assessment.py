import json
import random
from dataclasses import replace

import pytest

from screening import kinds
from screening.errors import InvalidInput
from screening.outcome import DEFAULT_THRESHOLDS, Assessment, Outcome, assess, clean_thresholds
from screening.outcome.facts import STAND_INS
from screening.outcome.rules import RULES
from screening.result import Grade
from tests.screening.outcome.visits import (
    WELL,
    measured,
    questionnaire,
    random_answers,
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
        ({"fasting_glucose_mg_dl": 125}, "low", "pressure_fine"),
        ({"total_cholesterol_mmol_l": 8}, "low", "pressure_fine"),
        ({"total_cholesterol_mg_dl": 310}, "refer", "cholesterol_high"),
        ({"haemoglobin_g_dl": 6.9}, "refer", "haemoglobin_low"),
        ({"cvd_history": True}, "refer", "known_cvd"),
        ({"pulse_bpm": 39}, "refer", "rate_slow"),
        ({"pulse_bpm": 40}, "low", "pressure_fine"),
        ({"pulse_bpm": 130}, "low", "pressure_fine"),
        ({"pulse_bpm": 131}, "refer", "rate_fast"),
        ({"symptoms": True}, "advise", "symptoms_reported"),
        ({"smoker": True}, "advise", "smoking"),
        ({"age_years": 25, "smoker": None}, "low", "pressure_fine"),
        ({"age_years": 80}, "low", "pressure_fine"),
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
    ("chart", "percent", "outcome"),
    [
        ("lab", 4, "low"),
        ("lab", 5, "advise"),
        ("lab", 19, "advise"),
        ("lab", 20, "refer"),
        ("nonlab", 9, "advise"),
        ("nonlab", 10, "refer"),
    ],
)
def test_the_who_chart_sets_the_band_and_framingham_does_not(chart, percent, outcome):
    values = {"who_2019_chart": chart, "who_2019_chart_pct": percent, "framingham_2008_bmi_pct": 40}
    assert assess([with_values(well(), **values)]).outcome == outcome


@pytest.mark.parametrize(("percent", "outcome"), [(9.96, "low"), (10, "advise"), (20, "refer")])
def test_framingham_2008_stands_in_where_who_does_not_apply(percent, outcome):
    entry = with_values(
        well(country=None), framingham_2008_lipid_pct=percent, framingham_2008_bmi_pct=50
    )
    found = assess([entry])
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
    rng, order, entries = random.Random(1), list(Outcome), []
    while len(entries) < 600:
        try:
            entries.append(questionnaire(**random_answers(rng)))
        except InvalidInput:
            continue
    for one, other in zip(entries[::2], entries[1::2], strict=True):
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


def test_rules_name_only_real_facts_and_use_every_threshold():
    tests = [test for rule in RULES for test in (*rule.when, *rule.given, *rule.unless)]
    real = {item.name for kind in kinds.every() for item in (*kind.fields, *kind.quantities)}
    assert {test.fact for test in tests} - real == {*STAND_INS, "who_nonlab_chart_pct"}
    assert {t.limit for t in tests if t.op in (">=", ">", "<")} == set(DEFAULT_THRESHOLDS)


def test_an_assessment_survives_storage():
    found = assess([well(smoker=None), unfinished("retake")])
    assert Assessment.from_stored(json.loads(json.dumps(found.to_stored()))) == found
