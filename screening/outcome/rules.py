"""The outcome rules, as data. `assessment.py` and the phone's `outcome.js` evaluate them."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, NamedTuple

from screening.notes import N_


class Outcome(StrEnum):
    """Gravest first."""

    URGENT = "urgent"
    REFER = "refer"
    ADVISE = "advise"
    INCOMPLETE = "incomplete"
    LOW = "low"


class When(NamedTuple):
    """A test on one answer or value of a measurement."""

    fact: str
    #: `yes` holds for a true answer or a list with something in it, and `known` for any answer.
    op: Literal[">=", ">", "<", "has", "yes", "known"]
    #: The name of a threshold or, for `has`, of a choice.
    limit: str = ""


@dataclass(frozen=True)
class Rule:
    code: str
    level: Outcome
    #: Of the rules on one topic, only the first that holds is listed.
    topic: str
    #: Any of these. In the reason, {value} is the fact that met it and {pressure} the cuff reading.
    when: tuple[When, ...]
    reason: str
    steps: tuple[str, ...] = ()
    #: One of these must hold too, in any measurement of the visit.
    given: tuple[When, ...] = ()
    #: None of these may hold in the same measurement.
    unless: tuple[When, ...] = ()


def _pressure(level: str) -> tuple[When, ...]:
    return tuple(When(name, ">=", f"{level}_{name}") for name in CUFF)


CUFF = ("systolic_mmhg", "diastolic_mmhg")
_RATES = ("pulse_bpm", "heart_rate_bpm")
_CHEST_PAIN = When("symptoms", "has", "chest_pain")
_STROKE = When("symptoms", "has", "stroke_signs")
_SIGHT = When("symptoms", "has", "vision_loss")
_PREGNANT = When("pregnant", "yes")
_WHO_APPLIES = When("who_2019_chart_pct", "known")
_WHO_REASON = N_("The risk of a heart attack or stroke in the next 10 years is {value}%.")
_FRAMINGHAM_REASON = N_("The risk of heart or artery disease in the next 10 years is {value}%.")
URGENT, REFER, ADVISE, LOW = Outcome.URGENT, Outcome.REFER, Outcome.ADVISE, Outcome.LOW

#: Gravest first. A rule at LOW raises nothing: it only adds its words to any outcome.
# fmt: off
RULES = (
    Rule("chest_pain", URGENT, "chest_pain", (_CHEST_PAIN,),
         N_("There is new chest pain."), ("emergency_transport",)),
    Rule("stroke_signs", URGENT, "stroke", (_STROKE,),
         N_("There are signs of a stroke."), ("emergency_transport", "note_onset")),
    Rule("vision_loss", URGENT, "sight", (_SIGHT,),
         N_("Sight was lost recently.")),
    Rule("pressure_in_pregnancy", URGENT, "pressure", _pressure("pregnancy"),
         N_("Blood pressure is high in pregnancy: {pressure} mmHg."), ("maternity",),
         given=(_PREGNANT,)),
    Rule("pressure_with_symptoms", URGENT, "pressure", _pressure("symptoms"),
         N_("Blood pressure is very high, with symptoms: {pressure} mmHg."),
         given=(When("symptoms", "yes"),)),
    Rule("pressure_severe", URGENT, "pressure", _pressure("urgent"),
         N_("Blood pressure is dangerously high: {pressure} mmHg.")),
    Rule("glucose_severe", URGENT, "glucose",
         (When("fasting_glucose_mmol_l", ">=", "urgent_glucose_mmol_l"),),
         N_("Blood sugar is dangerously high: {value} mmol/L.")),
    Rule("glucose_low", URGENT, "low_glucose",
         (When("fasting_glucose_mmol_l", "<", "low_glucose_mmol_l"),),
         N_("Blood sugar is dangerously low: {value} mmol/L."), ("give_sugar",)),

    Rule("pressure_very_high", REFER, "pressure", _pressure("symptoms"),
         N_("Blood pressure is very high: {pressure} mmHg."), ("pressure_soon",),
         given=_pressure("refer")),
    Rule("pressure_high", REFER, "pressure", _pressure("refer"),
         N_("Blood pressure is high: {pressure} mmHg."), ("confirm_pressure",)),
    Rule("pressure_low", REFER, "low_pressure", (When("systolic_mmhg", "<", "low_systolic_mmhg"),),
         N_("Blood pressure is very low: {pressure} mmHg."), ("today_if_unwell",)),
    Rule("known_cvd", REFER, "history", (When("cvd_history", "yes"),),
         N_("There is known heart disease or a past stroke."), ("keep_medicines",)),
    Rule("who_risk_high", REFER, "risk", (When("who_2019_chart_pct", ">=", "refer_who_pct"),),
         _WHO_REASON, ("blood_tests",)),
    Rule("who_nonlab_risk_high", REFER, "risk",
         (When("who_nonlab_chart_pct", ">=", "refer_who_nonlab_pct"),),
         _WHO_REASON, ("blood_tests",)),
    Rule("framingham_risk_high", REFER, "risk",
         (When("framingham_2008_pct", ">=", "refer_framingham_pct"),),
         _FRAMINGHAM_REASON, ("blood_tests",), unless=(_WHO_APPLIES,)),
    Rule("glucose_high", REFER, "glucose",
         (When("fasting_glucose_mmol_l", ">=", "refer_glucose_mmol_l"),),
         N_("Fasting blood sugar is high: {value} mmol/L."), ("blood_tests",)),
    Rule("cholesterol_high", REFER, "cholesterol",
         (When("total_cholesterol_mmol_l", ">", "refer_cholesterol_mmol_l"),),
         N_("Cholesterol is very high: {value} mmol/L."), ("blood_tests",)),
    Rule("haemoglobin_low", REFER, "haemoglobin",
         (When("haemoglobin_g_dl", "<", "low_haemoglobin_g_dl"),),
         N_("Haemoglobin is very low: {value} g/dL."), ("today_if_unwell",)),
    Rule("irregular_pulse", REFER, "rhythm",
         (When("irregular_probability", ">=", "refer_irregular_probability"),),
         N_("The heartbeat looks irregular. This alone does not show a disease."), ("ecg",)),
    Rule("rate_slow", REFER, "slow", tuple(When(name, "<", "slow_rate_bpm") for name in _RATES),
         N_("The resting pulse is very slow: {value} beats a minute."),
         ("ecg", "today_if_unwell")),
    Rule("rate_fast", REFER, "fast", tuple(When(name, ">", "fast_rate_bpm") for name in _RATES),
         N_("The resting pulse is very fast: {value} beats a minute."),
         ("ecg", "today_if_unwell")),
    Rule("arteries_stiff", REFER, "arteries",
         (When("at_risk_probability", ">=", "refer_pwv_probability"),),
         N_("The pulse travels fast, which suggests stiff arteries.")),
    Rule("heart_sound_unusual", REFER, "sound",
         (When("abnormal_probability", ">=", "refer_heart_sound_probability"),),
         N_("The heart sounds may be unusual."), ("listen",)),
    Rule("severity_high", REFER, "severity",
         (When("severity_probability", ">=", "refer_severity_probability"),),
         N_("The known heart disease may be severe."), ("today_if_unwell",),
         given=(When("cvd_history", "yes"),)),

    Rule("pressure_raised", ADVISE, "pressure", _pressure("advise"),
         N_("Blood pressure is a little high: {pressure} mmHg."), ("less_salt",)),
    Rule("who_risk_raised", ADVISE, "risk", (When("who_2019_chart_pct", ">=", "advise_who_pct"),),
         _WHO_REASON, ("healthy_habits",)),
    Rule("framingham_risk_raised", ADVISE, "risk",
         (When("framingham_2008_pct", ">=", "advise_framingham_pct"),),
         _FRAMINGHAM_REASON, ("healthy_habits",), unless=(_WHO_APPLIES,)),
    Rule("smoking", ADVISE, "smoking", (When("smoker", "yes"),),
         N_("Smoking raises the risk."), ("stop_smoking",)),
    Rule("metabolic_syndrome", ADVISE, "metabolic", (When("metabolic_syndrome", "yes"),),
         N_("Waist, pressure or blood results together show metabolic syndrome."),
         ("healthy_habits",)),
    Rule("metabolic_syndrome_probable", ADVISE, "metabolic",
         (When("metabolic_syndrome_probability", ">=", "advise_metabolic_probability"),),
         N_("Blood sugar or fats may be raised: metabolic syndrome is likely."),
         ("blood_tests", "healthy_habits"),
         unless=(When("metabolic_syndrome", "known"), _PREGNANT)),
    Rule("arteries_firm", ADVISE, "arteries",
         (When("at_risk_probability", ">=", "advise_pwv_probability"),),
         N_("The arteries may be a little stiff."), ("healthy_habits",)),
    Rule("symptoms_reported", ADVISE, "symptoms", (When("symptoms", "yes"),),
         N_("Symptoms were reported. Screening cannot tell their cause."), ("symptoms",),
         unless=(_CHEST_PAIN, _STROKE, _SIGHT)),

    Rule("ongoing_condition", LOW, "condition",
         (When("diabetes", "yes"), When("kidney_disease", "yes")),
         N_("Diabetes or kidney disease needs regular care, whatever this result."),
         ("keep_medicines",)),
)
# fmt: on

HEADLINES = {
    URGENT: N_("Urgent: get care today"),
    REFER: N_("Refer to a clinic"),
    ADVISE: N_("Give advice and check again"),
    Outcome.INCOMPLETE: N_("Not complete"),
    LOW: N_("Low risk"),
}

#: In the order in which they are listed. One named after an outcome always goes with it.
STEPS = {
    "emergency_transport": N_("Call emergency transport now. The person must not walk or drive."),
    "give_sugar": N_("If the person is awake and can swallow, give a sweet drink now."),
    "urgent": N_("Go to a hospital or doctor today, without waiting. Someone should go along."),
    "note_onset": N_("Write down the time when the signs began."),
    "maternity": N_("Choose a place with maternity care."),
    "refer": N_("See a doctor or nurse as soon as possible, and take this result along."),
    "pressure_soon": N_(
        "This pressure cannot wait more than a day or two. Go today if there is headache, "
        "shortness of breath or blurred sight."
    ),
    "ecg": N_("Refer for an ECG with 12 leads, read by a clinician."),
    "today_if_unwell": N_("Go today if there is dizziness, fainting or shortness of breath."),
    "symptoms": N_("Show the symptoms to a clinician. Go today if they are severe or sudden."),
    "listen": N_("Ask a clinician to listen to the heart."),
    "confirm_pressure": N_("Measure blood pressure again on another day, after 5 minutes of rest."),
    "measure_pressure": N_("Measure blood pressure with a cuff, after 5 minutes of rest."),
    "answer": N_("Complete the questionnaire: {inputs}."),
    "together": N_("Put all the answers and the blood pressure in one questionnaire."),
    "child": N_("Ask a clinician if there is any worry about this child."),
    "wait": N_("Open this result again when the analysis has finished."),
    "keep_medicines": N_("Keep taking prescribed medicines, and keep clinic appointments."),
    "blood_tests": N_("Ask the clinic to check blood sugar and cholesterol."),
    "stop_smoking": N_("Offer help to stop smoking."),
    "less_salt": N_("Use less salt, and drink little or no alcohol."),
    "healthy_habits": N_("Walk 30 minutes a day. Eat more vegetables, and less sugar and fat."),
    "advise": N_("Screen again in 3 months."),
    "low": N_("Keep up healthy habits, and screen again in 12 months."),
    "retake": N_("Take this measurement again: {kind}."),
}

#: Reasons that no rule gives: what is missing, and why a result is low.
REASONS = {
    "no_pressure": N_("There is no blood pressure from a cuff."),
    "half_pressure": N_("Only one of the two blood pressure numbers was given."),
    "no_risk_score": N_("The 10-year risk could not be worked out."),
    "child": N_("This screening is made for adults, and cannot clear a child."),
    "pending": N_("{kind}: the analysis has not finished."),
    "failed": N_("{kind}: the analysis failed, so it was not counted."),
    "invalid": N_("{kind}: it could not be read, so it was not counted."),
    "retake": N_("{kind}: the recording was too poor to count."),
    "pressure_fine": N_("Blood pressure is not high: {pressure} mmHg."),
    "who_risk_low": _WHO_REASON,
    "framingham_risk_low": _FRAMINGHAM_REASON,
    "no_score_for_age": N_("No 10-year risk score covers this age. Risk rises with age."),
}
