"""Which scores a person's answers allow, their values, and why the others are absent."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field

from screening.fields import OTHER_SEX, Inputs
from screening.notes import N_, Note
from screening.result import Value
from screening.risk import framingham, metabolic, who
from screening.risk.derived import derive, rested, rounded


@dataclass(frozen=True)
class Score:
    name: str
    label: str
    formula: str
    model: str
    #: In completed years, both ends included.
    ages: tuple[int, int]
    needs: tuple[str, ...]
    loinc: str = ""


FORMULAS: dict[str, Callable[[str, Inputs], float]] = {
    "who": who.risk_pct,
    "framingham_coronary": framingham.coronary_pct,
    "framingham_general": framingham.general_pct,
}

_BASIC = ("age_years", "sex", "systolic_mmhg", "smoker")
_LIPIDS = ("total_cholesterol_mg_dl", "hdl_mg_dl")
#: The laboratory chart comes first, and so is the one read where both can be.
SCORES = (
    Score(
        "who_2019_lab_pct",
        N_("WHO 2019 risk, with blood tests"),
        "who",
        "lab",
        (40, 74),
        (*_BASIC, "diabetes", "total_cholesterol_mg_dl", "who_region"),
    ),
    Score(
        "who_2019_nonlab_pct",
        N_("WHO 2019 risk, without blood tests"),
        "who",
        "nonlab",
        (40, 74),
        (*_BASIC, "bmi", "who_region"),
    ),
    Score(
        "framingham_2008_lipid_pct",
        N_("Framingham 2008 risk, with blood tests"),
        "framingham_general",
        "lipid",
        (30, 74),
        (*_BASIC, "diabetes", "bp_medication", *_LIPIDS),
        loinc="65853-4",
    ),
    Score(
        "framingham_2008_bmi_pct",
        N_("Framingham 2008 risk, without blood tests"),
        "framingham_general",
        "bmi",
        (30, 74),
        (*_BASIC, "diabetes", "bp_medication", "bmi"),
        loinc="65853-4",
    ),
    Score(
        "framingham_1998_pct",
        N_("Framingham 1998 coronary risk"),
        "framingham_coronary",
        "1998",
        (30, 74),
        (*_BASIC, "diastolic_mmhg", "diabetes", *_LIPIDS),
        loinc="65851-8",
    ),
)
METABOLIC_LABEL = N_("Metabolic syndrome")
ADULT_YEARS = 18

#: The limits that published calculators put on their inputs. Beyond them a score extrapolates.
USUAL_RANGES = {
    "systolic_mmhg": (90, 200),
    "total_cholesterol_mg_dl": (100, 405),
    "hdl_mg_dl": (10, 100),
    "bmi": (15, 50),
}
#: How far a stated BMI may be from height and weight before it is worth a word, in kg/m².
BMI_TOLERANCE = 1

#: WHO/ISH classes, lowest first, and the pressures at which each but the first begins.
PRESSURE_GRADES = {
    "optimal": N_("Optimal"),
    "normal": N_("Normal"),
    "high_normal": N_("High normal"),
    "grade_1": N_("High (grade 1)"),
    "grade_2": N_("High (grade 2)"),
    "grade_3": N_("Very high (grade 3)"),
}
PRESSURE_EDGES = {
    "systolic_mmhg": (120, 130, 140, 160, 180),
    "diastolic_mmhg": (80, 85, 90, 100, 110),
}

#: How a warning names an input that can be given in more than one way.
INPUT_NAMES = {
    "bmi": "height_cm and weight_kg (or bmi)",
    "who_region": "country or who_region",
    "total_cholesterol_mg_dl": "total_cholesterol",
    "hdl_mg_dl": "hdl",
    "blood_pressure": "systolic_mmhg and diastolic_mmhg",
}
#: Words to read out in place of those names. A plain field name has its field's label.
INPUT_LABELS = {
    INPUT_NAMES["bmi"]: N_("Height and weight"),
    INPUT_NAMES["who_region"]: N_("Country or region"),
    INPUT_NAMES["blood_pressure"]: N_("Blood pressure"),
    "total_cholesterol": N_("Total cholesterol"),
    "hdl": N_("HDL cholesterol"),
    "triglycerides": N_("Triglycerides"),
    "fasting_glucose": N_("Fasting glucose"),
}

WARNINGS = {
    "missing_input": N_("{score} needs: {inputs}."),
    "outside_ages": N_("{score} is only for ages {low} to {high}."),
    "known_cvd": N_("Risk scores are not given: they are for people with no known heart disease."),
    "other_sex": N_("Risk scores and metabolic syndrome are defined only for female and male."),
    "no_region": N_("The WHO charts do not list this country. Choose the nearest region."),
    "extrapolated": N_("The scores are less sure at such an unusual value of: {inputs}."),
    "pregnancy": N_("Pregnancy changes weight and blood values. Score the risk again after it."),
    "diabetes_underestimated": N_("The chart without blood tests reads too low in diabetes."),
    "bmi_replaced": N_("The stated BMI does not fit the height and weight, which were used."),
    "medicine_may_hide": N_(
        "Metabolic syndrome was not found, but medicines could be hiding it. Check which are taken."
    ),
}


@dataclass
class Scored:
    values: dict[str, Value] = field(default_factory=dict)
    warnings: list[Note] = field(default_factory=list)

    def warn(self, code: str, **params: str | float | list[str]) -> None:
        self.warnings.append(Note(code, WARNINGS[code], params))


def covers(score: Score, age_years: float) -> bool:
    return score.ages[0] <= age_years < score.ages[1] + 1


def lacking(score: Score, person: Inputs) -> list[str]:
    """The inputs that the score needs and the (derived) answers do not have."""
    return [name for name in score.needs if name not in person]


def score_answers(inputs: Inputs) -> Scored:
    """Every value that the answers support. Unanswered is never taken for "no"."""
    person, scored = derive(inputs), Scored()
    if "bmi" in person:
        scored.values["bmi"] = person["bmi"]
        if abs(inputs.get("bmi", person["bmi"]) - person["bmi"]) > BMI_TOLERANCE:
            scored.warn("bmi_replaced")
    is_adult = person.get("age_years", ADULT_YEARS) >= ADULT_YEARS
    if is_adult and all(name in person for name in PRESSURE_EDGES):
        row = max(bisect_right(edges, person[name]) for name, edges in PRESSURE_EDGES.items())
        scored.values["pressure_grade"] = list(PRESSURE_GRADES)[row]
    if person.get("sex") == OTHER_SEX:
        scored.warn("other_sex")
        return scored
    if person.get("cvd_history"):
        scored.warn("known_cvd")
    else:
        _add_risks(person, scored)
    if person.get("pregnant"):
        scored.warn("pregnancy")
    elif is_adult:
        _add_metabolic_syndrome(rested(inputs), scored)
    return scored


def _add_risks(person: Inputs, scored: Scored) -> None:
    used: set[str] = set()
    for score in SCORES:
        if "age_years" in person and not covers(score, person["age_years"]):
            scored.warn("outside_ages", score=score.label, low=score.ages[0], high=score.ages[1])
        elif missing := lacking(score, person):
            scored.warn("missing_input", score=score.label, inputs=_named(missing))
        else:
            used.update(score.needs)
            scored.values[score.name] = rounded(FORMULAS[score.formula](score.model, person))
            if score.formula == "who" and "who_2019_chart" not in scored.values:
                scored.values["who_2019_chart_pct"] = who.chart_pct(score.model, person)
                scored.values["who_2019_chart"] = score.model
    if "country" in person and "who_region" not in person:
        scored.warn("no_region")
    if person.get("diabetes") and scored.values.get("who_2019_chart") == "nonlab":
        scored.warn("diabetes_underestimated")
    unusual = [k for k, (lo, hi) in USUAL_RANGES.items() if k in used and not lo <= person[k] <= hi]
    if unusual:
        scored.warn("extrapolated", inputs=_named(unusual))


def _add_metabolic_syndrome(inputs: Inputs, scored: Scored) -> None:
    if "sex" not in inputs:
        scored.warn("missing_input", score=METABOLIC_LABEL, inputs=["sex"])
        return
    signs = metabolic.signs(inputs)
    verdict = metabolic.verdict(signs)
    if verdict is None:
        unknown = [name for name, present in signs.items() if present is None]
        scored.warn("missing_input", score=METABOLIC_LABEL, inputs=_named(unknown))
        return
    scored.values["metabolic_syndrome"] = verdict
    if not verdict and metabolic.hidden_by_medicine(inputs):
        scored.warn("medicine_may_hide")


def _named(names: list[str]) -> list[str]:
    return [INPUT_NAMES.get(name, name) for name in names]
