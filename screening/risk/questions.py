"""The questionnaire's fields, and the checks across them."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from screening import fields
from screening.errors import InvalidInput
from screening.fields import Field, Inputs
from screening.notes import N_, Note
from screening.risk import metabolic, who
from screening.risk.derived import BLOOD_TESTS, derive

COUNTRY = Field("country", N_("Country"), "choice", choices=who.COUNTRY_NAMES)
WHO_REGION = Field("who_region", N_("WHO risk chart region"), "choice", choices=who.REGIONS)
WAIST_POPULATION = Field(
    "waist_population",
    N_("Population for waist limits"),
    "choice",
    choices=metabolic.POPULATIONS,
    aliases={"african": "sub_saharan_african", "latin_american": "central_south_american"},
)
BMI = Field("bmi", N_("Body mass index"), unit="kg/m²", low=8, high=120, loinc="39156-5")
SYMPTOMS = Field(
    "symptoms",
    N_("Symptoms today"),
    "choices",
    choices={
        "chest_pain": N_("New chest pain"),
        "stroke_signs": N_("Signs of stroke (drooping face, weak arm or slurred speech)"),
        "vision_loss": N_("Recent loss of sight"),
        "fits": N_("Fits today"),
        "fainting": N_("Fainting today"),
        "bleeding": N_("Unusual bleeding, or any bleeding in pregnancy"),
        "severe_headache": N_("Severe headache"),
        "breathlessness": N_("Shortness of breath"),
        "blurred_vision": N_("Blurred sight"),
        "confusion": N_("Confusion"),
        "vomiting": N_("Nausea or vomiting"),
        "little_urine": N_("Passing little urine"),
        fields.OTHER: N_("Other or unnamed symptoms"),
    },
    aliases={"stroke": "stroke_signs", "signs_of_stroke": "stroke_signs", "nausea": "vomiting"}
    | {"headache": "severe_headache", "breathless": "breathlessness"}
    | dict.fromkeys(("fit", "seizure", "seizures", "convulsion", "convulsions"), "fits")
    | dict.fromkeys(("faint", "fainted", "syncope", "unconscious"), "fainting")
    | {"confused": "confusion", "vaginal_bleeding": "bleeding"},
)


def _blood_test(
    name: str, label: str, mg_dl: tuple[float, float, str], mmol_l: tuple[float, float, str]
) -> tuple[Field, Field]:
    """One field a unit, each given as lowest, highest and LOINC code."""
    return (
        Field(f"{name}_mg_dl", label, "number", "mg/dL", mg_dl[0], mg_dl[1], loinc=mg_dl[2]),
        Field(f"{name}_mmol_l", label, "number", "mmol/L", mmol_l[0], mmol_l[1], loinc=mmol_l[2]),
    )


FIELDS = (
    *fields.PERSON,
    BMI,
    Field("waist_cm", N_("Waist"), unit="cm", low=40, high=250, loinc="8280-0"),
    fields.SYSTOLIC,
    fields.DIASTOLIC,
    replace(fields.SYSTOLIC, name="systolic_2_mmhg", label=N_("Systolic after rest"), loinc=""),
    replace(fields.DIASTOLIC, name="diastolic_2_mmhg", label=N_("Diastolic after rest"), loinc=""),
    Field("pulse_bpm", N_("Resting pulse"), unit="bpm", low=20, high=250, loinc="8867-4"),
    SYMPTOMS,
    Field("smoker", N_("Smokes now"), "boolean", loinc="72166-2"),
    Field("smokeless_tobacco", N_("Chews tobacco or takes snuff"), "boolean"),
    Field("alcohol", N_("Drinks alcohol"), "boolean"),
    Field("activity_level", N_("Physical activity, from 0 (none) to 1 (high)"), low=0, high=1),
    Field("diabetes", N_("Known diabetes"), "boolean"),
    fields.CVD_HISTORY,
    Field("kidney_disease", N_("Known kidney disease"), "boolean"),
    Field("pregnant", N_("Pregnant"), "boolean"),
    Field("bp_medication", N_("Takes blood pressure medicine"), "boolean"),
    Field("diabetes_medication", N_("Takes diabetes medicine"), "boolean"),
    Field("lipid_medication", N_("Takes cholesterol medicine"), "boolean"),
    Field("in_care", N_("Has regular check-ups at a clinic for these conditions"), "boolean"),
    # The ranges are what a living person can have, yet catch most figures in the wrong unit.
    *_blood_test(
        "total_cholesterol", N_("Total cholesterol"), (40, 1200, "2093-3"), (1, 31, "14647-2")
    ),
    *_blood_test("hdl", N_("HDL cholesterol"), (5, 250, "2085-9"), (0.1, 6.5, "14646-4")),
    *_blood_test("triglycerides", N_("Triglycerides"), (10, 5000, "2571-8"), (0.1, 56, "14927-8")),
    *_blood_test(
        "fasting_glucose", N_("Fasting glucose"), (20, 1000, "1558-6"), (1.1, 55.5, "14771-0")
    ),
    *_blood_test(
        "random_glucose", N_("Random glucose"), (20, 1000, "2345-7"), (1.1, 55.5, "14749-6")
    ),
    Field("hba1c_pct", N_("HbA1c"), unit="%", low=3, high=20, loinc="4548-4"),
    Field("haemoglobin_g_dl", N_("Haemoglobin"), unit="g/dL", low=2, high=25, loinc="718-7"),
    COUNTRY,
    WHO_REGION,
    WAIST_POPULATION,
)

#: How far one test given in both units may differ, as a share: more than rounding explains.
UNIT_TOLERANCE = 0.1
UPPER_PRESSURES = {"diastolic_mmhg": "systolic_mmhg", "diastolic_2_mmhg": "systolic_2_mmhg"}
CONFLICTS = {
    "pressures_swapped": N_("The lower pressure must be below the upper one. Were they swapped?"),
    "impossible_build": N_("This height and weight cannot both be right. Check their units."),
    "hdl_above_total": N_("HDL must be below total cholesterol. Check both, and their units."),
    "units_disagree": N_("This test was given in both units, and the two disagree."),
    "pregnant_male": N_("The patient is recorded as male and as pregnant. Check both."),
}


def conflicts(inputs: Inputs) -> Iterator[tuple[str, Note]]:
    """Each field whose answer cannot be true beside the others, and why."""
    return ((name, Note(code, CONFLICTS[code])) for name, code in _conflicts(inputs))


def _conflicts(inputs: Inputs) -> Iterator[tuple[str, str]]:
    person = derive(inputs)

    for lower, upper in UPPER_PRESSURES.items():
        if inputs.get(lower, -math.inf) >= inputs.get(upper, math.inf):
            yield lower, "pressures_swapped"
    if not BMI.low <= person.get("bmi", BMI.low) <= BMI.high:
        yield "weight_kg", "impossible_build"
    if person.get("hdl_mg_dl", -math.inf) >= person.get("total_cholesterol_mg_dl", math.inf):
        yield ("hdl_mg_dl" if "hdl_mg_dl" in inputs else "hdl_mmol_l"), "hdl_above_total"
    for test, unit in BLOOD_TESTS.items():
        mass, molar = inputs.get(f"{test}_mg_dl"), inputs.get(f"{test}_mmol_l")
        if mass and molar and abs(molar * unit["factor"] / mass - 1) > UNIT_TOLERANCE:
            yield f"{test}_mmol_l", "units_disagree"
    if inputs.get("pregnant") and inputs.get("sex") == "male":
        yield "pregnant", "pregnant_male"


def check_conflicts(inputs: Inputs) -> None:
    fields.check_pressures(inputs)
    for name, note in conflicts(inputs):
        raise InvalidInput("invalid_value", f"{name}: {note.message}", field=name)


def trusted_answers(asked: Iterable[Field], answers: Mapping[str, object]) -> dict[str, Any]:
    """What still counts of answers that were refused, so that no error hides a danger sign."""
    inputs = fields.readable(asked, answers)
    for name, code in list(_conflicts(inputs)):
        doubted = inputs.pop(name)
        if code == "pressures_swapped":  # The upper pressure is the higher of the two.
            inputs[UPPER_PRESSURES[name]] = doubted
        elif code == "impossible_build":
            del inputs["height_cm"]
        elif code == "pregnant_male":  # To miss a pregnancy is the graver mistake.
            inputs[name] = doubted
    return inputs


def with_study_defaults(inputs: Inputs, study: Mapping[str, Any]) -> dict[str, Any]:
    """The answers, with the study's place and waist population where they give none.

    Country and region go together: a study's region must not overrule a patient's own country.
    """
    place = {name: value for name, value in study.items() if value}
    defaults = {WAIST_POPULATION.name: place.get(WAIST_POPULATION.name)}
    if WHO_REGION.name not in derive(inputs):
        defaults[WHO_REGION.name] = derive(place).get(WHO_REGION.name)
        defaults[COUNTRY.name] = place.get(COUNTRY.name)
    return {name: value for name, value in defaults.items() if value} | dict(inputs)
