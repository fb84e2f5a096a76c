"""Tests on a person's answers and values, which rules, steps and headlines are written in."""

from collections.abc import Iterable, Mapping
from enum import StrEnum
from typing import Any, Literal, NamedTuple


class Outcome(StrEnum):
    """Gravest first."""

    URGENT = "urgent"
    REFER = "refer"
    ADVISE = "advise"
    INCOMPLETE = "incomplete"
    LOW = "low"


Operator = Literal[">=", ">", "<", "has", "is", "yes", "known"]
#: The thresholds that give a referral its days, soonest first.
SOON, USUAL, BLOOD_TESTS = "refer_soon_days", "referral_days", "refer_blood_tests_days"


class When(NamedTuple):
    """A test on one answer or value. A tuple of them holds if any one does."""

    fact: str
    #: `yes` holds for a true answer or a list with something in it, and `known` for any answer.
    op: Operator
    #: The name of a threshold or, for `has` and `is`, of a choice.
    limit: str = ""


Tests = tuple[When, ...]


def holds(test: When, facts: Mapping[str, Any], limits: Mapping[str, float]) -> bool:
    if test.fact not in facts:
        return False
    value = facts[test.fact]
    match test.op:
        case ">=":
            return bool(value >= limits[test.limit])
        case ">":
            return bool(value > limits[test.limit])
        case "<":
            return bool(value < limits[test.limit])
        case "has":
            return test.limit in value
        case "is":
            return bool(value == test.limit)
        case "yes":
            return bool(value)
        case "known":
            return True


def any_holds(
    tests: Tests, visit: Iterable[Mapping[str, Any]], limits: Mapping[str, float]
) -> bool:
    return any(holds(test, facts, limits) for facts in visit for test in tests)


def yes(*names: str) -> Tests:
    return tuple(When(name, "yes") for name in names)


def symptom(*names: str) -> Tests:
    return tuple(When("symptoms", "has", name) for name in names)


def found(*codes: str) -> Tests:
    """For steps and headlines: a reason with this code is listed, or the referral has this time."""
    return tuple(When("found", "has", code) for code in codes)


def pressure(level: str, reading: str = "") -> Tests:
    """Either number reaches the level's threshold. `reading` is "first_" for that before rest."""
    return tuple(When(f"{reading}{name}", ">=", f"{level}_{name}") for name in CUFF)


def pulse(op: Operator, limit: str) -> Tests:
    """Counted or recorded."""
    return When("pulse_bpm", op, limit), When("heart_rate_bpm", op, limit)


def glucose(op: Operator, limit: str) -> Tests:
    """Fasting or random."""
    return When("fasting_glucose_mmol_l", op, limit), When("random_glucose_mmol_l", op, limit)


def at_least(fact: str, limit: str) -> Tests:
    return (When(fact, ">=", limit),)


def below(fact: str, limit: str) -> Tests:
    return (When(fact, "<", limit),)


CUFF = ("systolic_mmhg", "diastolic_mmhg")
#: Where `in_care` is unanswered, taking any of these answers it.
MEDICINES = ("bp_medication", "diabetes_medication", "lipid_medication")
ANY_SYMPTOM = yes("symptoms")
PREGNANT = yes("pregnant")
IN_CARE = yes("in_care")
CHILD = below("age_years", "adult_years")
DIABETES = yes("diabetes", "diabetes_medication")
LONG_TERM_DISEASE = DIABETES + yes("kidney_disease", "cvd_history")
