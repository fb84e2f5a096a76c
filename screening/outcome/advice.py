"""The headlines and next steps, and whom each one fits."""

from dataclasses import dataclass

from screening.notes import N_
from screening.outcome.conditions import (
    ANY_SYMPTOM,
    BLOOD_TESTS,
    CHILD,
    DIABETES,
    IN_CARE,
    MEDICINES,
    PREGNANT,
    SOON,
    USUAL,
    Outcome,
    Tests,
    When,
    below,
    found,
    glucose,
    pressure,
    symptom,
    yes,
)


@dataclass(frozen=True)
class Advice:
    """{days} and {unit} are the time of a referral, and {months} that of the next screening."""

    text: str
    #: In place of a text that speaks to the health worker.
    to_patient: str = ""
    #: One of each of these two must hold somewhere in the visit, and none of `unless`.
    given: Tests = ()
    also: Tests = ()
    unless: Tests = ()


_NOT_CONTROLLED = found(
    *("pressure_very_high", "first_reading_severe", "pressure_high"),
    *("glucose_high", "random_glucose_high", "hba1c_above_target", "hba1c_high"),
)
_DOUBTS = ANY_SYMPTOM + found("pending", "failed", "invalid", "rate_quick")
_DOCTOR_NEEDED = found(SOON, USUAL)
#: Habits can wait for someone who must be seen within days, and differ for these people.
_NO_HABITS = found(SOON) + PREGNANT + CHILD
_THIN = below("bmi", "advise_low_bmi")
_EFFORT_MAY_HARM = (
    *ANY_SYMPTOM,
    *yes("cvd_history"),
    *pressure("symptoms"),
    *pressure("symptoms", "first_"),
    *found("irregular_pulse", "heart_sound_unusual", "anaemia_severe"),
    *found("pressure_lowish", "rate_quick"),
)
_MEDICINE_MAY_HARM = PREGNANT + found(
    *("glucose_low_in_diabetes", "vomiting_on_diabetes_medicine"),
    *("pressure_low", "pressure_lowish", "rate_slow"),
)
_PRESSURE_MEDICINE = yes("bp_medication")

# fmt: off
#: For each outcome, the first that fits. The last fits everyone.
HEADLINES: dict[Outcome, dict[str, Advice]] = {
    Outcome.URGENT: {"urgent": Advice(N_("Urgent: get care today"))},
    Outcome.REFER: {
        "blood_tests": Advice(N_("Get blood tests within {days} {unit}"), unless=_DOCTOR_NEEDED),
        "refer_antenatal": Advice(N_("Go to antenatal care within {days} {unit}"), given=PREGNANT),
        "not_controlled": Advice(N_("Not yet under control: go to the clinic within {days} {unit}"),
                                 given=IN_CARE, also=_NOT_CONTROLLED),
        "refer": Advice(N_("Refer to a clinic within {days} {unit}"),
                        N_("Go to a clinic within {days} {unit}")),
    },
    Outcome.ADVISE: {
        "antenatal": Advice(N_("Go to antenatal care"), given=PREGNANT),
        "above_target": Advice(N_("Not yet under control: show this at the next appointment"),
                               given=found("pressure_above_target")),
        "high_risk": Advice(N_("Show this at the next appointment"),
                            given=found("who_risk_high_in_care", "framingham_risk_high_in_care")),
        "controlled": Advice(N_("Blood pressure is under control"),
                             given=found("pressure_controlled"), unless=_DOUBTS),
        "advise": Advice(N_("Give advice and check again"),
                         N_("Follow this advice, and have another check")),
    },
    Outcome.INCOMPLETE: {"incomplete": Advice(N_("Not complete"))},
    Outcome.LOW: {"low": Advice(N_("Low risk"))},
}

#: In the order in which they are listed.
STEPS = {
    "give_sugar": Advice(N_("If the person is awake and can swallow, give a sweet drink now."),
                         N_("Have a sweet drink now.")),
    "emergency_transport": Advice(
        N_("Call emergency transport now. The person must not walk or drive."),
        N_("Call emergency transport now. Do not walk or drive.")),
    "lie_on_side": Advice(
        N_("Lay the person on their side. Put nothing in the mouth during a fit."),
        N_("Lie on your side, and do not stay alone.")),
    "lie_down": Advice(N_("Keep the person lying on their side until help comes."),
                       N_("Lie on your side until help comes."),
                       unless=symptom("fits", "breathlessness")),
    "urgent": Advice(
        N_("Go to a hospital or doctor today, without waiting. Someone should go along.")),
    "note_onset": Advice(N_("Write down the time when the signs began.")),
    "maternity": Advice(N_("Choose a place with maternity care."), given=PREGNANT),
    "today_if_sugar_stays_low": Advice(
        N_("Check the sugar again in 15 minutes, then give a meal. Go today if it is still low."),
        N_("Have the sugar checked again in 15 minutes, then eat. Go today if it is still low.")),
    "check_sugar_today": Advice(N_("Have blood sugar checked today."), unless=glucose("known", "")),
    "ask_before_dose": Advice(
        N_("Ask a doctor or nurse before the next dose of diabetes medicine."), given=DIABETES),
    "refer": Advice(N_("See a doctor or nurse within {days} {unit}, and take this result along."),
                    given=_DOCTOR_NEEDED),
    "refer_blood_tests": Advice(
        N_("Have blood sugar and cholesterol tested within {days} {unit}. Take this result along."),
        unless=_DOCTOR_NEEDED),
    "pressure_soon": Advice(
        N_("Go today if there is headache, shortness of breath or blurred sight."),
        unless=symptom("severe_headache", "breathlessness", "blurred_vision")),
    "today_if_breathless": Advice(N_("Go today if breathing is hard at rest or when lying down.")),
    "today_if_bleeding": Advice(
        N_("Go today if the bleeding is heavy, does not stop, or is in vomit or black stool.")),
    "today_if_worse": Advice(N_("Go today if it began suddenly or gets worse.")),
    "ecg": Advice(N_("Refer for an ECG with 12 leads, read by a clinician."),
                  N_("Ask the clinic for a heart tracing (ECG).")),
    "today_if_unwell": Advice(N_("Go to a clinic the same day if there is dizziness, fainting or "
                                 "shortness of breath."), unless=found("breathlessness")),
    "symptoms": Advice(
        N_("Show the symptoms to a clinician. Go today if they are severe or sudden.")),
    "listen": Advice(N_("Ask a clinician to listen to the heart.")),
    "show_medicines": Advice(N_("Take all medicines along, and tell the clinic of the pregnancy.")),
    "antenatal": Advice(N_("Go to antenatal care, and keep every appointment there."),
                        unless=_DOCTOR_NEEDED),
    "recheck_in_pregnancy": Advice(N_("Have the pressure checked again within a week."),
                                   given=PREGNANT, unless=found(SOON)),
    "pregnancy_danger_signs": Advice(
        N_("Go at once with a severe headache, blurred sight, bleeding, fits or shortness of "
           "breath.")),
    "review_pressure_medicine": Advice(
        N_("The blood pressure medicine may need changing. Take it along to the clinic."),
        given=_PRESSURE_MEDICINE, unless=PREGNANT),
    "pressure_medicine_too_strong": Advice(
        N_("The blood pressure medicine may be too strong. Ask the clinic about it."),
        given=_PRESSURE_MEDICINE, unless=PREGNANT),
    "review_diabetes_medicine": Advice(
        N_("The diabetes treatment may need changing. Ask the clinic about it."), given=DIABETES),
    "confirm_pressure": Advice(
        N_("Measure blood pressure again on another day, after 5 minutes of rest."),
        N_("Have your blood pressure measured again on another day, after 5 minutes of rest."),
        unless=_PRESSURE_MEDICINE + found(SOON)),
    "confirm_sugar": Advice(N_("Ask the clinic to test for diabetes."), unless=DIABETES),
    "show_at_appointment": Advice(N_("Show this result at the next appointment."),
                                  unless=_DOCTOR_NEEDED),
    "measure_pressure": Advice(N_("Measure blood pressure with a cuff, after 5 minutes of rest."),
                               N_("Ask a health worker to measure your blood pressure.")),
    "recount_pulse": Advice(
        N_("Count the pulse again after 10 minutes of rest. If it stays fast, see a clinician."),
        N_("Have your pulse counted again after rest. If it stays fast, see a clinician."),
        unless=_DOCTOR_NEEDED),
    "correct_answer": Advice(N_("Correct the answer that could not be read."),
                             N_("Ask a health worker to check your answers.")),
    "answer": Advice(N_("Complete the questionnaire: {inputs}."),
                     N_("Ask a health worker to complete your questionnaire: {inputs}."),
                     unless=found(SOON)),
    "child": Advice(N_("Ask a clinician if there is any worry about this child."),
                    unless=_DOCTOR_NEEDED),
    "wait": Advice(N_("Open this result again when the analysis has finished.")),
    "keep_medicines": Advice(N_("Keep taking the prescribed medicines."),
                             given=yes(*MEDICINES, "cvd_history"), unless=_MEDICINE_MAY_HARM),
    "keep_appointments": Advice(N_("Keep every clinic appointment."),
                                unless=_DOCTOR_NEEDED + PREGNANT),
    "find_a_clinic": Advice(N_("Ask a clinic to check the medicines regularly."),
                            unless=_DOCTOR_NEEDED),
    "blood_tests": Advice(
        N_("Ask the clinic to check blood sugar and cholesterol."),
        unless=(*found(SOON, BLOOD_TESTS), When("total_cholesterol_mmol_l", "known"))),
    "fasting_test": Advice(N_("Have blood sugar tested again, before breakfast."),
                           unless=(*found(SOON), When("fasting_glucose_mmol_l", "known"))),
    "iron": Advice(N_("Ask a clinic why haemoglobin is low, and whether iron is needed."),
                   unless=found(SOON)),
    "eat_more": Advice(
        N_("Eat more, and more often. Tell a clinician of any cough or loss of weight."),
        unless=_NO_HABITS),
    "stop_smoking": Advice(N_("Offer help to stop smoking."),
                           N_("Stop smoking. A health worker can help you."), unless=found(SOON)),
    "stop_tobacco": Advice(N_("Offer help to stop all tobacco."),
                           N_("Stop all tobacco. A health worker can help you."),
                           unless=found(SOON)),
    "no_alcohol": Advice(N_("Drink no alcohol at all in pregnancy."), given=yes("alcohol")),
    "less_salt": Advice(N_("Use less salt."), unless=_NO_HABITS),
    "less_alcohol": Advice(N_("Drink less alcohol, or none."), given=yes("alcohol"),
                           unless=_NO_HABITS),
    "exercise": Advice(N_("Walk 30 minutes a day, if that is possible."),
                       unless=_NO_HABITS + _THIN + _EFFORT_MAY_HARM),
    "diet": Advice(N_("Eat more vegetables, and less sugar and fat."), unless=_NO_HABITS + _THIN),
    "advise": Advice(N_("Screen again in {months} {unit}."),
                     N_("Have another check in {months} {unit}."), unless=PREGNANT + IN_CARE),
    "low": Advice(N_("Keep up healthy habits, and screen again in {months} {unit}."),
                  N_("Keep up healthy habits, and have another check in {months} {unit}.")),
    "retake": Advice(N_("Take this measurement again: {kind}."),
                     N_("Ask a health worker to take this measurement again: {kind}."),
                     unless=found(SOON)),
}
# fmt: on

#: The steps that come with an outcome, whatever its reasons.
OUTCOME_STEPS = {
    Outcome.URGENT: ("urgent", "maternity"),
    Outcome.REFER: ("refer", "refer_blood_tests"),
    Outcome.ADVISE: ("advise",),
    Outcome.INCOMPLETE: (),
    Outcome.LOW: ("low",),
}
#: On an urgent day, the only steps that a lesser reason may add.
FIRST_AID = ("give_sugar", "ask_before_dose")
#: Reasons that comfort, and so are not listed under an `urgent` or a `refer`.
COMFORTING = ("pressure_controlled", "in_care")
#: For one, and for any other number.
TIME_UNITS = {"days": (N_("day"), N_("days")), "months": (N_("month"), N_("months"))}
