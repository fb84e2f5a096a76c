"""What release 0.1.0 left behind: its stored sentences, and an app that reads simpler rules."""

from typing import Any

from screening.fields import OTHER_SEX, SEX
from screening.notes import N_
from screening.outcome import advice, conditions, rules
from screening.outcome.conditions import Outcome, Tests

HEADLINES = {
    Outcome.URGENT: N_("Urgent: get care today"),
    Outcome.REFER: N_("Refer to a clinic"),
    Outcome.ADVISE: N_("Give advice and check again"),
    Outcome.INCOMPLETE: N_("Not complete"),
    Outcome.LOW: N_("Low risk"),
}
#: Its steps that now have other words, or are gone.
STEPS = {
    "refer": N_("See a doctor or nurse as soon as possible, and take this result along."),
    "pressure_soon": N_(
        "This pressure cannot wait more than a day or two. Go today if there is headache, "
        "shortness of breath or blurred sight."
    ),
    "today_if_unwell": N_("Go today if there is dizziness, fainting or shortness of breath."),
    "together": N_("Put all the answers and the blood pressure in one questionnaire."),
    "keep_medicines": N_("Keep taking prescribed medicines, and keep clinic appointments."),
    "less_salt": N_("Use less salt, and drink little or no alcohol."),
    "healthy_habits": N_("Walk 30 minutes a day. Eat more vegetables, and less sugar and fat."),
    "advise": N_("Screen again in 3 months."),
    "low": N_("Keep up healthy habits, and screen again in 12 months."),
}
#: Likewise its reasons. They are marked here so that stored outcomes keep their translations.
REASONS = (
    N_("Blood sugar is dangerously high: {value} mmol/L."),
    N_("Blood sugar is dangerously low: {value} mmol/L."),
    N_("Fasting blood sugar is high: {value} mmol/L."),
    N_("Cholesterol is very high: {value} mmol/L."),
    N_("There is known heart disease or a past stroke."),
    N_("Diabetes or kidney disease needs regular care, whatever this result."),
)
TO_PATIENT = {
    HEADLINES[Outcome.REFER]: N_("Go to a clinic"),
    STEPS["advise"]: N_("Have another check in 3 months."),
    STEPS["low"]: N_("Keep up healthy habits, and have another check in 12 months."),
}

#: Its app has no place for these, and could not tell which of two readings decides.
LATER_FIELDS = frozenset(
    {"systolic_2_mmhg", "diastolic_2_mmhg", "in_care", "smokeless_tobacco", "hba1c_pct"}
    | {"random_glucose_mg_dl", "random_glucose_mmol_l"}
)
_SOON_STEP = N_("This cannot wait more than a day or two.")
#: Steps whose conditions only spare a repetition, so that they may be given to anyone.
_HARMLESS = ("pressure_soon", "today_if_unwell", "antenatal", "blood_tests", "stop_smoking", "iron")
#: Its app cannot test a third condition or a choice. Without these rules it still advises or
#: refers the same people, but for a man with haemoglobin just under his limit.
_LEFT_OUT = ("pressure_above_target", "pressure_controlled", "anaemia_in_men")


def for_first_app(document: dict[str, Any]) -> dict[str, Any]:
    """Today's definition, cut down to what that app evaluates correctly.

    It cannot tell whom a step fits, so it gets only those that fit everyone. Where it cannot
    test all of a rule, it errs towards care.
    """
    kept = [rule for rule in rules.RULES if rule.code not in _LEFT_OUT]
    steps = {"soon": _SOON_STEP} | {code: step.text for code, step in advice.STEPS.items()}
    steps |= {code: STEPS[code] for code in ("refer", "advise", "low", "together")}
    order = [*steps]
    order.insert(order.index("refer"), order.pop(0))
    stand_ins = {"framingham_2008_pct": ["framingham_2008_lipid_pct", "framingham_2008_bmi_pct"]}
    outcome = {key: document["outcome"][key] for key in ("levels", "low_scores", "bedside_scores")}
    outcome |= {"rules": list(map(_rule, kept)), "step_order": order, "stand_ins": stand_ins}
    return {key: part for key, part in document.items() if key != "visit"} | {
        "fields": first_fields(document["fields"]),
        "outcome": outcome,
        "messages": document["messages"] | {"headlines": HEADLINES, "steps": steps},
    }


def first_fields(fields: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Its formulas would fail on a third sex. Without that choice, it takes sex as unanswered."""
    two_sexes = {"choices": [pair for pair in SEX.to_json()["choices"] if pair[0] != OTHER_SEX]}
    kept = [field for field in fields if field["name"] not in LATER_FIELDS]
    return [field | two_sexes if field["name"] == SEX.name else field for field in kept]


def _rule(rule: rules.Rule) -> dict[str, Any]:
    steps = [code for code in rule.steps if code in _HARMLESS or _fits_everyone(code)]
    return {
        "code": rule.code,
        "level": rule.level,
        "topic": rule.topic,
        "when": _tests(rule.when),
        "given": _tests(rule.given),
        "unless": _tests(rule.unless),
        "reason": rule.reason.replace("{unit}", "mmol/L"),
        "steps": [*steps, *(["soon"] if rule.within == conditions.SOON else [])],
    }


def _fits_everyone(code: str) -> bool:
    step = advice.STEPS[code]
    return not (step.given or step.also or step.unless)


def _tests(tests: Tests) -> Tests:
    """It does not ask about care, so there taking a medicine means being in care."""
    medicines = conditions.yes(*conditions.MEDICINES)
    return tuple(t for test in tests for t in (medicines if test.fact == "in_care" else [test]))
