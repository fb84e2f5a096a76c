"""Risk from the pulse's travel time between ear and toe (Ouyang 2020)."""

from screening.learning.recipe import PERSON, Candidate, Facts, Recipe, Variant, labelled

#: The published group statistics are split at this age.
OLDER_FROM_YEARS = 55
VELOCITY, TRANSIT = "pwv_ear_toe_m_s", "ptt_ear_toe_ms"


def derive(known: Facts) -> dict[str, float]:
    if "age_years" not in known or VELOCITY not in known:
        return {}
    older = float(known["age_years"] >= OLDER_FROM_YEARS)
    return {"older": older, "pwv_if_older_m_s": older * known[VELOCITY]}


def _variant(name: str, *measured: str) -> Variant:
    return Variant(name, measured + PERSON, requires=(*measured, "age_years", "sex"))


RECIPES = (
    Recipe(
        name="pwv_risk",
        title="Cardiovascular risk from pulse wave velocity",
        kinds=("pwv",),
        value="at_risk_probability",
        gives="probability",
        variants=(
            _variant("Ear-toe transit time and height", TRANSIT, "height_cm"),
            _variant("Ear-toe velocity", VELOCITY),
            _variant("Ear-toe transit time and leg length", TRANSIT, "leg_length_cm"),
        ),
        candidates=(
            Candidate(
                "Logistic regression",
                features=(TRANSIT, VELOCITY, "height_cm", "leg_length_cm"),
                published_by="Ouyang 2020",
            ),
            Candidate("Logistic regression with age, sex and BMI"),
        ),
        target=labelled("abnormal", "hypertension", "cvd"),
        needs="an ear-toe PWV recording, and a label or diagnosis other than undetermined",
        derive=derive,
        published=(
            "AUC 0.83 from transit time and height, 0.81 from velocity and 0.78 from transit "
            "time and leg length, in 100 people (Ouyang 2020)"
        ),
        not_for=(
            "Diagnosing or ruling out coronary disease. It says how much a velocity resembles "
            "those of patients, not how likely a heart attack or stroke is."
        ),
    ),
)
