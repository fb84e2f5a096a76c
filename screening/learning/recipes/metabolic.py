"""The chance of metabolic syndrome, without a blood test (after Crause 2022)."""

from screening.learning.recipe import Candidate, Facts, Recipe, Rule, Variant
from screening.risk.metabolic import SIGNS, WAIST_LIMITS_CM

PRESSURE_LIMITS = SIGNS["blood_pressure"]["limits"]
#: For someone who gives a BMI and no height: about the NHANES means.
TYPICAL_HEIGHT_CM = {"male": 174.0, "female": 161.0}
BLOOD_TESTS = ("triglycerides", "hdl", "fasting_glucose")

MEASURED = ("age_years", "sex", "bmi", "waist_cm")
BODY = ("age_years", "male", "bmi", "waist_cm", "waist_to_height", "large_waist", "pulse_bpm")
CUFF = ("systolic_mmhg", "diastolic_mmhg")
PRESSURE = (*CUFF, "raised_cuff")
MEDICINES = ("bp_medication", "diabetes_medication")
HISTORY = ("diabetes", "cvd_history", "kidney_disease", "lipid_medication")
LIFESTYLE = (*MEDICINES, *HISTORY, "smoker", "alcohol", "activity_level")
#: Those of the definition's five signs that need no blood, and the count that settles it.
SIGNS_SEEN = ("raised_pressure", "three_signs")
PUBLISHED_INPUTS = (
    *("age_years", "male", "bmi", "waist_to_height", "pulse_bpm", *CUFF),
    *(*MEDICINES, "cvd_history", "kidney_disease", "smoker", "alcohol", "activity_level"),
)


def derive(known: Facts) -> dict[str, float]:
    """The phone works these out too, in `rules/models.js`."""
    if "sex" not in known or "waist_cm" not in known:
        return {}
    sex = known["sex"]
    large = known["waist_cm"] >= WAIST_LIMITS_CM[known["waist_population"]][sex]
    height_cm = known.get("height_cm", TYPICAL_HEIGHT_CM[sex])
    derived = {"large_waist": float(large), "waist_to_height": known["waist_cm"] / height_cm}
    if all(name in known for name in CUFF):
        high = any(known[name] >= PRESSURE_LIMITS[name][sex] for name in CUFF)
        derived["raised_cuff"] = float(high)
    if all(name in known for name in MEDICINES):
        raised = bool(known["bp_medication"] or derived.get("raised_cuff"))
        derived["raised_pressure"] = float(raised)
        derived["three_signs"] = float(large and raised and known["diabetes_medication"])
    return derived


def by_definition(row: Facts) -> float | None:
    """Only with every blood test: without them the definition can say yes but seldom no."""
    tested = all(any(name in row for name in SIGNS[test]["limits"]) for test in BLOOD_TESTS)
    return float(row["metabolic_syndrome"]) if tested and "metabolic_syndrome" in row else None


RECIPES = (
    Recipe(
        name="metabolic_syndrome",
        title="Metabolic syndrome without blood",
        kinds=("questionnaire",),
        value="metabolic_syndrome_probability",
        gives="probability",
        variants=(
            Variant(
                "Cuff pressure and lifestyle",
                BODY + PRESSURE + LIFESTYLE + SIGNS_SEEN,
                requires=MEASURED + CUFF + MEDICINES,
            ),
            Variant("Cuff pressure, no lifestyle", BODY + PRESSURE, requires=MEASURED + CUFF),
            Variant(
                "Lifestyle, no cuff pressure",
                (*BODY, *LIFESTYLE, "three_signs"),
                requires=MEASURED + MEDICINES,
            ),
            Variant("No cuff pressure, no lifestyle", BODY, requires=MEASURED),
        ),
        candidates=(
            Candidate("Logistic regression"),
            Candidate(
                "Network of 30 units, published inputs",
                "mlp",
                features=PUBLISHED_INPUTS,
                layers=(30,),
                published_by="Crause 2022",
            ),
            Candidate("Network of 8 units", "mlp", layers=(8,)),
        ),
        target=by_definition,
        needs="a questionnaire with waist, BMI, triglycerides, HDL and fasting glucose",
        derive=derive,
        constants={
            "waist_limits_cm": WAIST_LIMITS_CM,
            "pressure_limits": PRESSURE_LIMITS,
            "typical_height_cm": TYPICAL_HEIGHT_CM,
        },
        # The waist says nothing about fat in pregnancy.
        applies=lambda known: not known.get("pregnant"),
        # The highest limits, so that an unknown population is not over-called.
        defaults={"waist_population": "us"},
        measured_by=("metabolic_syndrome",),
        borrows={"pulse_bpm": "heart_rate_bpm"},
        rule=Rule(
            "Large waist and raised pressure",
            lambda known: bool(
                known["large_waist"] and known.get("raised_pressure", known["raised_cuff"])
            ),
            requires=("large_waist", "raised_cuff"),
        ),
        published="Accuracy 73.4%, and 76.3% with history and lifestyle (Crause 2022)",
        not_for=(
            "Diagnosing metabolic syndrome or diabetes, which takes blood tests. "
            "Not for children or in pregnancy."
        ),
    ),
)
