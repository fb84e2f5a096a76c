"""The outcome rules, as data. `assessment.py` and the phone's `outcome.js` evaluate them."""

from dataclasses import dataclass

from screening.notes import N_
from screening.outcome.conditions import (
    ANY_SYMPTOM,
    BLOOD_TESTS,
    CHILD,
    DIABETES,
    IN_CARE,
    LONG_TERM_DISEASE,
    MEDICINES,
    PREGNANT,
    SOON,
    USUAL,
    Outcome,
    Tests,
    When,
    at_least,
    below,
    glucose,
    pressure,
    pulse,
    symptom,
    yes,
)


@dataclass(frozen=True)
class Rule:
    code: str
    level: Outcome
    #: Of the rules on one topic, only the first that holds is listed.
    topic: str
    #: In the reason, {value} and {unit} are of the fact that met this, and {pressure} and {first}
    #: are the cuff readings.
    when: Tests
    reason: str
    #: Each is given only if it fits the person (`advice.STEPS`).
    steps: tuple[str, ...] = ()
    #: One of each of these two must hold too, in any measurement of the visit.
    given: Tests = ()
    also: Tests = ()
    #: None of these may hold in the same measurement.
    unless: Tests = ()
    #: For a referral, the threshold that gives its days.
    within: str = USUAL
    #: A second reason, where several recordings were judged: {count} of {total} met the rule.
    tally: str = ""


URGENT, REFER, ADVISE = Outcome.URGENT, Outcome.REFER, Outcome.ADVISE
WHO_REASON = N_("The risk of a heart attack or stroke in the next 10 years is {value}%.")
FRAMINGHAM_REASON = N_("The risk of heart or artery disease in the next 10 years is {value}%.")
#: What those say of someone who is older than the score's last age.
AT_LEAST = {
    WHO_REASON: N_(
        "The risk of a heart attack or stroke in the next 10 years is at least {value}%."
    ),
    FRAMINGHAM_REASON: N_(
        "The risk of heart or artery disease in the next 10 years is at least {value}%."
    ),
}
_FIRST_HIGH = N_("The first reading was dangerously high: {first} mmHg. After rest: {pressure}.")
_FIRST_LOW = N_("The first reading was dangerously low: {first} mmHg. After rest: {pressure}.")
_HBA1C = N_("Long-term blood sugar (HbA1c) is high: {value}%.")
_ANAEMIA = N_("Haemoglobin is low: {value} g/dL.")

_WHO_APPLIES = (When("who_2019_chart_pct", "known"),)
_WHO_HIGH = at_least("who_2019_chart_pct", "refer_who_pct")
_FRAMINGHAM_HIGH = at_least("framingham_2008_pct", "refer_framingham_pct")
_LOWISH_PRESSURE = below("systolic_mmhg", "shock_systolic_mmhg")
_QUICK_PULSE = pulse(">=", "shock_rate_bpm")
_SHOCK_SIGNS = _QUICK_PULSE + ANY_SYMPTOM
_LOW_ON_MEDICINE = glucose("<", "low_treated_glucose_mmol_l")
_GLUCOSE_KNOWN = glucose("known", "")
_VERY_LOW_HAEMOGLOBIN = below("haemoglobin_g_dl", "low_haemoglobin_g_dl")
_HIGH_PRESSURE_STEPS = ("pressure_soon", "review_pressure_medicine")
_HIGH_SUGAR_STEPS = ("confirm_sugar", "review_diabetes_medicine")
_HABITS = ("exercise", "diet")
_CALL = ("emergency_transport",)

# fmt: off
_URGENT = (
    Rule("chest_pain", URGENT, "chest_pain", symptom("chest_pain"),
         N_("There is new chest pain."), _CALL),
    Rule("stroke_signs", URGENT, "stroke", symptom("stroke_signs"),
         N_("There are signs of a stroke."), (*_CALL, "note_onset")),
    Rule("vision_loss", URGENT, "sight", symptom("vision_loss"), N_("Sight was lost recently.")),
    Rule("pressure_in_pregnancy", URGENT, "pressure", pressure("pregnancy"),
         N_("Blood pressure is high in pregnancy: {pressure} mmHg."), given=PREGNANT),
    Rule("pressure_with_symptoms", URGENT, "pressure", pressure("symptoms"),
         N_("Blood pressure is very high, with symptoms: {pressure} mmHg."), given=ANY_SYMPTOM),
    Rule("pressure_severe", URGENT, "pressure", pressure("urgent"),
         N_("Blood pressure is dangerously high: {pressure} mmHg.")),
    Rule("fits", URGENT, "fits", symptom("fits"), N_("There was a fit today."),
         (*_CALL, "lie_on_side")),
    Rule("confusion", URGENT, "confusion", symptom("confusion"), N_("There is confusion."), _CALL),
    Rule("fainting", URGENT, "fainting", symptom("fainting"), N_("There was fainting today."),
         (*_CALL, "lie_down")),
    Rule("bleeding_in_pregnancy", URGENT, "bleeding", symptom("bleeding"),
         N_("Bleeding in pregnancy is a danger sign."), _CALL, given=PREGNANT),
    Rule("bleeding_with_fast_pulse", URGENT, "bleeding", symptom("bleeding"),
         N_("There is bleeding, with a fast pulse."), (*_CALL, "lie_down"), given=_QUICK_PULSE),
    Rule("headache_in_pregnancy", URGENT, "headache", symptom("severe_headache"),
         N_("A severe headache in pregnancy is a danger sign."), given=PREGNANT),
    Rule("headache_with_vomiting", URGENT, "headache", symptom("severe_headache"),
         N_("There is a severe headache, with nausea or vomiting."), given=symptom("vomiting")),
    Rule("blurred_sight_in_pregnancy", URGENT, "sight", symptom("blurred_vision"),
         N_("Blurred sight in pregnancy is a danger sign."), given=PREGNANT),
    Rule("breathless_in_pregnancy", URGENT, "breath", symptom("breathlessness"),
         N_("Shortness of breath in pregnancy is a danger sign."), given=PREGNANT),
    Rule("little_urine_in_pregnancy", URGENT, "urine", symptom("little_urine"),
         N_("Passing little urine in pregnancy is a danger sign."), given=PREGNANT),
    Rule("shock", URGENT, "low_pressure", _LOWISH_PRESSURE,
         N_("Blood pressure is low, with a fast pulse or symptoms: {pressure} mmHg."),
         (*_CALL, "lie_down"), given=_SHOCK_SIGNS),
    Rule("pressure_dangerously_low", URGENT, "low_pressure",
         below("systolic_mmhg", "urgent_low_systolic_mmhg"),
         N_("Blood pressure is dangerously low: {pressure} mmHg."), (*_CALL, "lie_down")),
    Rule("rate_dangerously_fast", URGENT, "fast", pulse(">", "urgent_fast_rate_bpm"),
         N_("The resting pulse is dangerously fast: {value} beats a minute."), _CALL),
    Rule("rate_fast_with_symptoms", URGENT, "fast", pulse(">", "fast_rate_bpm"),
         N_("The resting pulse is very fast, with symptoms: {value} beats a minute."),
         given=ANY_SYMPTOM),
    Rule("rate_dangerously_slow", URGENT, "slow", pulse("<", "urgent_slow_rate_bpm"),
         N_("The resting pulse is dangerously slow: {value} beats a minute."), _CALL),
    Rule("rate_slow_with_symptoms", URGENT, "slow", pulse("<", "slow_rate_bpm"),
         N_("The resting pulse is very slow, with symptoms: {value} beats a minute."),
         given=ANY_SYMPTOM),
    Rule("glucose_severe", URGENT, "glucose", glucose(">=", "urgent_glucose_mmol_l"),
         N_("Blood sugar is dangerously high: {value} {unit}.")),
    Rule("glucose_high_with_symptoms", URGENT, "glucose", glucose(">=", "symptoms_glucose_mmol_l"),
         N_("Blood sugar is very high, with symptoms: {value} {unit}."),
         given=symptom("vomiting", "breathlessness")),
    Rule("glucose_low", URGENT, "low_glucose", glucose("<", "low_glucose_mmol_l"),
         N_("Blood sugar is dangerously low: {value} {unit}."), ("give_sugar", "ask_before_dose")),
    Rule("glucose_low_with_symptoms", URGENT, "low_glucose", _LOW_ON_MEDICINE,
         N_("Blood sugar is low, with symptoms: {value} {unit}."),
         ("give_sugar", "ask_before_dose"), given=ANY_SYMPTOM, also=DIABETES),
    Rule("haemoglobin_dangerously_low", URGENT, "haemoglobin",
         below("haemoglobin_g_dl", "urgent_haemoglobin_g_dl"),
         N_("Haemoglobin is dangerously low: {value} g/dL.")),
    Rule("haemoglobin_low_with_danger", URGENT, "haemoglobin", _VERY_LOW_HAEMOGLOBIN,
         N_("Haemoglobin is very low, in pregnancy or with symptoms: {value} g/dL."),
         given=PREGNANT + symptom("breathlessness", "bleeding")),
)

_REFER_SOON = (
    Rule("pressure_very_high", REFER, "pressure", pressure("symptoms"),
         N_("Blood pressure is very high: {pressure} mmHg."), _HIGH_PRESSURE_STEPS,
         given=pressure("refer"), within=SOON),
    Rule("first_reading_severe", REFER, "pressure", pressure("urgent", "first_"),
         _FIRST_HIGH, _HIGH_PRESSURE_STEPS, within=SOON),
    Rule("first_reading_with_symptoms", REFER, "pressure", pressure("symptoms", "first_"),
         _FIRST_HIGH, (*_HIGH_PRESSURE_STEPS, "today_if_worse"), given=ANY_SYMPTOM, within=SOON),
    Rule("first_reading_in_pregnancy", REFER, "pressure", pressure("pregnancy", "first_"),
         _FIRST_HIGH, _HIGH_PRESSURE_STEPS, given=PREGNANT, within=SOON),
    Rule("pressure_low", REFER, "low_pressure", below("systolic_mmhg", "low_systolic_mmhg"),
         N_("Blood pressure is very low: {pressure} mmHg."),
         ("today_if_unwell", "pressure_medicine_too_strong"), within=SOON),
    Rule("first_reading_shock", REFER, "low_pressure",
         below("first_systolic_mmhg", "shock_systolic_mmhg"),
         _FIRST_LOW, ("today_if_unwell",), given=_SHOCK_SIGNS, within=SOON),
    Rule("first_reading_low", REFER, "low_pressure",
         below("first_systolic_mmhg", "urgent_low_systolic_mmhg"),
         _FIRST_LOW, ("today_if_unwell",), within=SOON),
    Rule("rate_slow", REFER, "slow", pulse("<", "slow_rate_bpm"),
         N_("The resting pulse is very slow: {value} beats a minute."),
         ("ecg", "today_if_unwell"), within=SOON),
    Rule("rate_fast", REFER, "fast", pulse(">", "fast_rate_bpm"),
         N_("The resting pulse is very fast: {value} beats a minute."),
         ("ecg", "today_if_unwell"), within=SOON),
    Rule("haemoglobin_low", REFER, "haemoglobin", _VERY_LOW_HAEMOGLOBIN,
         N_("Haemoglobin is very low: {value} g/dL."), ("today_if_unwell",), within=SOON),
    Rule("glucose_low_in_diabetes", REFER, "low_glucose", _LOW_ON_MEDICINE,
         N_("Blood sugar is too low for someone with diabetes: {value} {unit}."),
         ("give_sugar", "ask_before_dose", "today_if_sugar_stays_low"),
         given=DIABETES, within=SOON),
    Rule("glucose_very_high_in_pregnancy", REFER, "glucose",
         glucose(">=", "refer_random_glucose_mmol_l"),
         N_("Blood sugar is very high in pregnancy: {value} {unit}."), _HIGH_SUGAR_STEPS,
         given=PREGNANT, within=SOON),
    Rule("severe_headache", REFER, "headache", symptom("severe_headache"),
         N_("There is a severe headache."), ("today_if_worse",), within=SOON),
    Rule("breathlessness", REFER, "breath", symptom("breathlessness"),
         N_("There is shortness of breath."), ("today_if_breathless",), within=SOON),
    Rule("bleeding", REFER, "bleeding", symptom("bleeding"),
         N_("There is unusual bleeding."), ("today_if_bleeding",), within=SOON),
    Rule("little_urine", REFER, "urine", symptom("little_urine"),
         N_("Little urine is being passed."), ("today_if_worse",), within=SOON),
    Rule("medicine_in_pregnancy", REFER, "medicine", yes("bp_medication", "lipid_medication"),
         N_("Some medicines for pressure or cholesterol can harm the baby."),
         ("show_medicines",), given=PREGNANT, within=SOON),
)

_REFER = (
    Rule("pressure_high", REFER, "pressure", pressure("refer"),
         N_("Blood pressure is high: {pressure} mmHg."),
         ("confirm_pressure", "review_pressure_medicine", "less_salt", "less_alcohol")),
    Rule("condition_in_pregnancy", REFER, "history", LONG_TERM_DISEASE,
         N_("Pregnancy with diabetes, kidney or heart disease needs a doctor's care."),
         ("show_medicines",), given=PREGNANT),
    Rule("known_cvd", REFER, "history", yes("cvd_history"),
         N_("There is known heart disease or a past stroke, and no regular care."),
         ("keep_medicines",), unless=IN_CARE),
    Rule("condition_without_care", REFER, "history", DIABETES + yes("kidney_disease"),
         N_("There is known diabetes or kidney disease, and no regular care."),
         ("keep_medicines",), unless=IN_CARE),
    Rule("who_risk_high", REFER, "risk", _WHO_HIGH, WHO_REASON, ("blood_tests",), unless=IN_CARE),
    Rule("framingham_risk_high", REFER, "risk", _FRAMINGHAM_HIGH, FRAMINGHAM_REASON,
         ("blood_tests",), unless=_WHO_APPLIES + IN_CARE),
    Rule("glucose_high", REFER, "glucose",
         at_least("fasting_glucose_mmol_l", "refer_glucose_mmol_l"),
         N_("Fasting blood sugar is high: {value} {unit}."), _HIGH_SUGAR_STEPS),
    Rule("random_glucose_high", REFER, "glucose",
         at_least("random_glucose_mmol_l", "refer_random_glucose_mmol_l"),
         N_("Blood sugar is high: {value} {unit}."), _HIGH_SUGAR_STEPS),
    Rule("glucose_high_in_pregnancy", REFER, "glucose",
         at_least("fasting_glucose_mmol_l", "pregnancy_glucose_mmol_l"),
         N_("Fasting blood sugar is high for pregnancy: {value} {unit}."), _HIGH_SUGAR_STEPS,
         given=PREGNANT),
    Rule("hba1c_above_target", REFER, "hba1c", at_least("hba1c_pct", "refer_treated_hba1c_pct"),
         _HBA1C, _HIGH_SUGAR_STEPS),
    # The medicine excuses, not the diagnosis: naming a disease must never take a referral away.
    Rule("hba1c_high", REFER, "hba1c", at_least("hba1c_pct", "refer_hba1c_pct"),
         _HBA1C, _HIGH_SUGAR_STEPS, unless=yes("diabetes_medication")),
    Rule("blurred_sight_in_diabetes", REFER, "sight", symptom("blurred_vision"),
         N_("Sight is blurred, and diabetes can harm the eyes."), ("today_if_worse",),
         given=DIABETES),
    Rule("cholesterol_high", REFER, "cholesterol",
         (When("total_cholesterol_mmol_l", ">", "refer_cholesterol_mmol_l"),),
         N_("Cholesterol is very high: {value} {unit}."), ("diet",)),
    Rule("triglycerides_high", REFER, "triglycerides",
         at_least("triglycerides_mmol_l", "refer_triglycerides_mmol_l"),
         N_("Blood fats (triglycerides) are very high: {value} {unit}."), ("diet", "less_alcohol")),
    Rule("anaemia_in_pregnancy", REFER, "haemoglobin",
         below("haemoglobin_g_dl", "pregnancy_haemoglobin_g_dl"),
         N_("Haemoglobin is low for pregnancy: {value} g/dL."), ("today_if_unwell",),
         given=PREGNANT),
    Rule("anaemia_severe", REFER, "haemoglobin",
         below("haemoglobin_g_dl", "refer_haemoglobin_g_dl"),
         _ANAEMIA, ("today_if_unwell",)),
    Rule("very_thin", REFER, "build", below("bmi", "refer_bmi"),
         N_("Weight is very low for this height: BMI {value}."), ("eat_more",), unless=CHILD),
    Rule("very_thin_child", REFER, "build", below("bmi", "refer_child_bmi"),
         N_("Weight is very low for this height: BMI {value}."), ("eat_more",), given=CHILD),
    Rule("irregular_pulse", REFER, "rhythm",
         at_least("irregular_probability", "refer_irregular_probability"),
         N_("The heartbeat looks irregular. This alone does not show a disease."),
         ("ecg", "today_if_unwell"),
         tally=N_("It looked irregular in {count} of {total} recordings.")),
    Rule("arteries_stiff", REFER, "arteries",
         at_least("at_risk_probability", "refer_pwv_probability"),
         N_("The pulse travels fast, which suggests stiff arteries.")),
    Rule("heart_sound_unusual", REFER, "sound",
         at_least("abnormal_probability", "refer_heart_sound_probability"),
         N_("The heart sounds may be unusual."), ("listen",)),
    Rule("severity_high", REFER, "severity",
         at_least("severity_probability", "refer_severity_probability"),
         N_("The known heart disease may be severe."), ("today_if_unwell",),
         given=yes("cvd_history")),
    Rule("who_nonlab_risk_high", REFER, "risk",
         at_least("who_nonlab_chart_pct", "refer_who_nonlab_pct"),
         WHO_REASON, ("blood_tests",), unless=IN_CARE, within=BLOOD_TESTS),
)

_ADVISE = (
    Rule("pressure_above_target", ADVISE, "pressure",
         at_least("systolic_mmhg", "target_systolic_mmhg"),
         N_("Blood pressure is above the target for diabetes, kidney or heart disease: "
            "{pressure} mmHg."), ("show_at_appointment", "less_salt", "less_alcohol"),
         given=IN_CARE, also=LONG_TERM_DISEASE),
    Rule("pressure_controlled", ADVISE, "pressure", (When("systolic_mmhg", "known"),),
         N_("Blood pressure is under control: {pressure} mmHg."),
         given=IN_CARE, also=(When("diastolic_mmhg", "known"),),
         unless=_LOWISH_PRESSURE + _WHO_HIGH + _FRAMINGHAM_HIGH + PREGNANT + CHILD),
    Rule("pressure_raised", ADVISE, "pressure", pressure("advise"),
         N_("Blood pressure is a little high: {pressure} mmHg."),
         ("recheck_in_pregnancy", "less_salt", "less_alcohol")),
    Rule("pregnancy", ADVISE, "pregnancy", PREGNANT, N_("Every pregnancy needs antenatal care."),
         ("antenatal", "pregnancy_danger_signs", "no_alcohol")),
    Rule("who_risk_high_in_care", ADVISE, "risk", _WHO_HIGH, WHO_REASON,
         ("show_at_appointment", *_HABITS)),
    Rule("framingham_risk_high_in_care", ADVISE, "risk", _FRAMINGHAM_HIGH, FRAMINGHAM_REASON,
         ("show_at_appointment", *_HABITS), unless=_WHO_APPLIES),
    Rule("who_risk_raised", ADVISE, "risk", at_least("who_2019_chart_pct", "advise_who_pct"),
         WHO_REASON, _HABITS),
    Rule("framingham_risk_raised", ADVISE, "risk",
         at_least("framingham_2008_pct", "advise_framingham_pct"),
         FRAMINGHAM_REASON, _HABITS, unless=_WHO_APPLIES),
    Rule("in_care", ADVISE, "care", IN_CARE, N_("Treatment or regular care has already begun."),
         ("keep_medicines", "keep_appointments")),
    Rule("medicine_without_care", ADVISE, "care", yes(*MEDICINES),
         N_("Medicine is taken with no regular care."), ("keep_medicines", "find_a_clinic")),
    Rule("smoking", ADVISE, "smoking", yes("smoker"), N_("Smoking raises the risk."),
         ("stop_smoking",)),
    Rule("smokeless_tobacco", ADVISE, "smokeless", yes("smokeless_tobacco"),
         N_("Chewing tobacco or snuff raises the risk."), ("stop_tobacco",)),
    Rule("glucose_raised", ADVISE, "glucose",
         at_least("fasting_glucose_mmol_l", "advise_glucose_mmol_l"),
         N_("Fasting blood sugar is a little high: {value} {unit}."), _HABITS, unless=DIABETES),
    Rule("random_glucose_raised", ADVISE, "glucose",
         at_least("random_glucose_mmol_l", "advise_random_glucose_mmol_l"),
         N_("Blood sugar is a little high: {value} {unit}."), ("fasting_test", *_HABITS),
         unless=DIABETES),
    Rule("anaemia", ADVISE, "haemoglobin", below("haemoglobin_g_dl", "advise_haemoglobin_g_dl"),
         _ANAEMIA, ("iron",), unless=PREGNANT),
    Rule("anaemia_in_men", ADVISE, "haemoglobin",
         below("haemoglobin_g_dl", "advise_male_haemoglobin_g_dl"),
         _ANAEMIA, ("iron",), unless=(When("sex", "is", "female"), *PREGNANT, *CHILD)),
    Rule("thin", ADVISE, "build", below("bmi", "advise_low_bmi"),
         N_("Weight is low for this height: BMI {value}."), ("eat_more",), unless=CHILD),
    Rule("obese", ADVISE, "build", at_least("bmi", "advise_high_bmi"),
         N_("Weight is high for this height: BMI {value}."), _HABITS, unless=PREGNANT),
    Rule("pressure_lowish", ADVISE, "low_pressure", _LOWISH_PRESSURE,
         N_("Blood pressure is low: {pressure} mmHg."),
         ("today_if_unwell", "pressure_medicine_too_strong")),
    Rule("rate_quick", ADVISE, "fast", _QUICK_PULSE,
         N_("The resting pulse is fast: {value} beats a minute."),
         ("recount_pulse", "today_if_unwell")),
    Rule("old_age", ADVISE, "age", at_least("age_years", "advise_age_years"),
         N_("At this age the risk of heart disease and stroke is raised."), ("exercise",)),
    Rule("metabolic_syndrome", ADVISE, "metabolic", yes("metabolic_syndrome"),
         N_("Waist, pressure or blood results together show metabolic syndrome."), _HABITS),
    Rule("metabolic_syndrome_probable", ADVISE, "metabolic",
         at_least("metabolic_syndrome_probability", "advise_metabolic_probability"),
         N_("Blood sugar or fats may be raised: metabolic syndrome is likely."),
         ("blood_tests", *_HABITS), unless=(When("metabolic_syndrome", "known"), *PREGNANT)),
    Rule("arteries_firm", ADVISE, "arteries",
         at_least("at_risk_probability", "advise_pwv_probability"),
         N_("The arteries may be a little stiff."), _HABITS),
    Rule("sugar_may_be_low", ADVISE, "low_glucose", symptom("confusion", "fits", "fainting"),
         N_("Diabetes medicine is taken, so blood sugar may be low."),
         ("give_sugar", "ask_before_dose"), given=yes("diabetes_medication"),
         unless=_GLUCOSE_KNOWN + symptom("stroke_signs")),
    Rule("vomiting_on_diabetes_medicine", ADVISE, "sick_day", symptom("vomiting"),
         N_("With nausea or vomiting, blood sugar can go too high or too low."),
         ("check_sugar_today", "ask_before_dose"), given=yes("diabetes_medication")),
    Rule("symptoms_reported", ADVISE, "symptoms", symptom("blurred_vision", "vomiting", "other"),
         N_("Symptoms were reported. Screening cannot tell their cause."), ("symptoms",)),
)
# fmt: on

#: Gravest and soonest first.
RULES = (*_URGENT, *_REFER_SOON, *_REFER, *_ADVISE)

#: Reasons that no rule gives: what is missing, and why a result is low.
REASONS = {
    "no_pressure": N_("There is no blood pressure from a cuff."),
    "half_pressure": N_("Only one of the two blood pressure numbers was given."),
    "no_risk_score": N_("The 10-year risk could not be worked out."),
    "child": N_("This screening is made for adults, and cannot clear a child."),
    "pending": N_("{kind}: the analysis has not finished."),
    "failed": N_("{kind}: the analysis failed, so it was not counted."),
    "invalid": N_("{kind}: it could not be read, so it was not counted."),
    "invalid_answer": N_("An answer could not be read. The others were counted."),
    "retake": N_("{kind}: the recording was too poor to count."),
    "pressure_fine": N_("Blood pressure is not high: {pressure} mmHg."),
    "who_risk_low": WHO_REASON,
    "framingham_risk_low": FRAMINGHAM_REASON,
    "no_score_for_sex": N_(
        "There is no 10-year risk score for this sex. A doctor or nurse can judge the risk."
    ),
    "no_score_for_age": N_("No 10-year risk score covers this age. Risk rises with age."),
}
