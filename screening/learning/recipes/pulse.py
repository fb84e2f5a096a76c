"""Pressure, haemoglobin and glucose from the shape of the fingertip pulse."""

from collections.abc import Callable

from screening.learning.recipe import PERSON, Candidate, Facts, Recipe, Variant, labelled
from screening.ppg.features import CRAUSE, DEVAKI, RAJU
from screening.risk.derived import BLOOD_TESTS

HIGH_SYSTOLIC_MMHG, HIGH_DIASTOLIC_MMHG = 140, 90
#: ISO 81060-2 allows a cuff this mean error and this standard deviation, in mmHg.
ISO_LIMITS = (5.0, 8.0, "ISO 81060-2")
#: How many features the selection keeps: about one for every ten people in the public set.
SELECTED = 15
#: A beat's features are all present or all absent, so only one needs to be required.
REQUIRES = ("age_years", "sex", "beat_length_s")
CUFF = ("systolic_mmhg", "diastolic_mmhg")
#: The usual marks of a stiff artery: few enough to fit on few people.
STIFFNESS = (*PERSON, "beat_length_s", "peak_time_s", "half_width_s", "b_a_ratio")
SHAPE = tuple(dict.fromkeys(PERSON + RAJU + DEVAKI))
NEEDED = "a pulse recording, and {} as its reference or in that day's questionnaire"
CUFF_NEEDED = NEEDED.format("a cuff pressure")


def _variants(features: tuple[str, ...]) -> tuple[Variant]:
    return (Variant("Pulse shape, age and sex", features, REQUIRES),)


def _reference(name: str) -> Callable[[Facts], float | None]:
    return lambda row: row.get(f"reference_{name}")


def _high_pressure(row: Facts) -> float | None:
    """By the cuff where there is one, and otherwise by the label or diagnosis."""
    systolic, diastolic = (row.get(f"reference_{name}") for name in CUFF)
    if systolic is None or diastolic is None:
        return labelled("hypertension")(row)
    return float(systolic >= HIGH_SYSTOLIC_MMHG or diastolic >= HIGH_DIASTOLIC_MMHG)


def _glucose_mmol_l(row: Facts) -> float | None:
    for stem in ("reference_glucose", "reference_fasting_glucose"):
        if f"{stem}_mmol_l" in row:
            return float(row[f"{stem}_mmol_l"])
        if f"{stem}_mg_dl" in row:
            return float(row[f"{stem}_mg_dl"] / BLOOD_TESTS["fasting_glucose"]["factor"])
    return None


def _pressure(name: str, published_error_mmhg: float) -> Recipe:
    return Recipe(
        name=name,
        title=f"{name.capitalize()} pressure from the pulse",
        kinds=("pwa",),
        value=f"{name}_mmhg_estimate",
        gives="quantity",
        unit="mmHg",
        variants=_variants(SHAPE + CRAUSE),
        candidates=(
            Candidate("Ridge regression on four pulse features", features=STIFFNESS),
            Candidate("Ridge regression", features=SHAPE),
            Candidate(
                "Network of 4 x 120 units on one beat",
                "mlp",
                features=CRAUSE,
                layers=(120,) * 4,
                published_by="Crause 2022",
            ),
        ),
        target=_reference(f"{name}_mmhg"),
        needs=CUFF_NEEDED,
        measured_by=(f"{name}_mmhg",),
        error_limits=ISO_LIMITS,
        published=f"Mean absolute error {published_error_mmhg} mmHg (Crause 2022)",
        not_for=(
            "Standing in for a cuff: finding, ruling out or treating high or low pressure, "
            "or filling in a risk score."
        ),
    )


def _blood(
    name: str,
    value: str,
    unit: str,
    target: Callable[[Facts], float | None],
    measured_by: tuple[str, ...],
    disease: str,
) -> Recipe:
    def raju(title: str, layers: tuple[int, ...]) -> Candidate:
        return Candidate(title, "mlp", select=SELECTED, layers=layers, published_by="Raju 2022")

    return Recipe(
        name=name,
        title=f"{name.capitalize()} from the pulse",
        kinds=("pwa",),
        value=value,
        gives="quantity",
        unit=unit,
        variants=_variants(PERSON + RAJU),
        candidates=(
            Candidate("Ridge regression"),
            Candidate("Support vector regression", "svm", select=SELECTED),
            raju("Network of 73 units", (73,)),
            raju("Network of 150, 200, 250 and 300 units", (150, 200, 250, 300)),
        ),
        target=target,
        needs=NEEDED.format(f"a blood {name}"),
        measured_by=measured_by,
        published="R² 0.97 (Raju 2022)",
        not_for=f"Standing in for a blood test: finding, ruling out or treating {disease}.",
    )


RECIPES = (
    Recipe(
        name="hypertension",
        title="Hypertension from the pulse",
        kinds=("pwa",),
        value="hypertension_probability",
        gives="probability",
        variants=_variants(SHAPE),
        candidates=(
            Candidate("Logistic regression on four pulse features", features=STIFFNESS),
            Candidate("Logistic regression"),
            Candidate(
                "Small network on 7 principal components",
                "mlp",
                features=DEVAKI,
                components=7,
                layers=(10,),
                published_by="Devaki and Jayanthi 2020",
            ),
        ),
        target=_high_pressure,
        needs=f"{CUFF_NEEDED}, or else a label or diagnosis of hypertension or healthy",
        measured_by=CUFF,
        published="Accuracy 83.3% (Devaki and Jayanthi 2020)",
        not_for="Finding or ruling out hypertension, or deciding who may skip the cuff.",
    ),
    _pressure("systolic", 7.7),
    _pressure("diastolic", 8.0),
    _blood(
        "haemoglobin",
        "haemoglobin_g_dl_estimate",
        "g/dL",
        _reference("haemoglobin_g_dl"),
        ("haemoglobin_g_dl",),
        "anaemia",
    ),
    _blood(
        "glucose",
        "glucose_mmol_l_estimate",
        "mmol/L",
        _glucose_mmol_l,
        ("fasting_glucose_mmol_l", "fasting_glucose_mg_dl"),
        "diabetes or low blood sugar",
    ),
)
