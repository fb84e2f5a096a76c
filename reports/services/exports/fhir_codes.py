"""Codes and units as FHIR writes them."""

from typing import Any

Json = dict[str, Any]

LOINC = "http://loinc.org"
SNOMED = "http://snomed.info/sct"
UCUM = "http://unitsofmeasure.org"
HL7 = "http://terminology.hl7.org/CodeSystem/"
#: Before the name of one of this project's own lists of codes.
OWN = "urn:pymedserver:"

#: Each unit that a kind declares, in UCUM.
UNITS = {
    **{unit: unit for unit in ("%", "cm", "kg", "s", "ms", "m/s", "Hz", "mm", "GHz", "/min")},
    **{unit: unit for unit in ("g/dL", "mg/dL", "mmol/L")},
    **{"": "1", "bpm": "/min", "mmHg": "mm[Hg]", "kg/m²": "kg/m2", "ms²": "ms2", "years": "a"},
}
PRESSURE_PANEL = "85354-9"
SMOKING_STATUS = "72166-2"
SMOKING_ANSWERS = {True: ("77176002", "Smoker"), False: ("8392000", "Non-smoker")}
#: The findings that are conditions, in SNOMED CT where it has them. "Healthy" is not one.
CONDITIONS = {"hypertension": "38341003", "cvd": "49601007", "abnormal": ""}
PLAN_CONDITIONS = {
    **{name: code for name, code in CONDITIONS.items() if code},
    "diabetes": "73211009",
    "high_cholesterol": "13644009",
    "atrial_fibrillation": "49436004",
    "coronary_disease": "414545008",
    "stroke": "230690007",
    "heart_failure": "84114007",
    "valve_disease": "368009",
    "kidney_disease": "90708001",
    "anaemia": "271737000",
}
PATIENT_REFERRAL = "3457005"
#: Pressure, heart rate, height, weight and body mass index, for which FHIR fixes the category.
VITAL_SIGNS = frozenset({PRESSURE_PANEL, "8867-4", "8302-2", "29463-7", "39156-5"})
LABORATORY_UNITS = frozenset({"g/dL", "mg/dL", "mmol/L"})


def coding(system: str, code: str) -> Json:
    return {"system": system, "code": code}


def concept(system: str, code: str, text: str = "") -> Json:
    return present(coding=[coding(system, code)], text=text)


def measure(name: str, label: str, loinc: str = "") -> Json:
    """What was measured: its LOINC code if it has one, and always its column's name."""
    standard = [coding(LOINC, loinc)] if loinc else []
    return {"coding": [*standard, coding(f"{OWN}measure", name)], "text": label}


def quantity(value: float, unit: str) -> Json:
    coded = coding(UCUM, UNITS[unit]) if unit in UNITS else {}
    return present(value=value, unit=unit, **coded)


def category(code: str) -> list[Json]:
    return [concept(f"{HL7}observation-category", code)]


def absent(why: str) -> Json:
    return concept(f"{HL7}data-absent-reason", why)


def present(**elements: Any) -> Json:
    """FHIR allows no empty text, list or object."""
    return {name: value for name, value in elements.items() if value not in (None, "", [], {})}
