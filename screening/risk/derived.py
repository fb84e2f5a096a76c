"""What follows from the answers by arithmetic alone: other units, BMI and the WHO region."""

import math
from typing import Any

from screening.fields import Inputs
from screening.risk.who import COUNTRY_REGIONS

#: Each blood test's mg/dL per mmol/L, and the decimals that a converted mmol/L keeps. Glucose
#: keeps one, as meters show it, so that 126 mg/dL meets the limit printed as 7.0 mmol/L.
BLOOD_TESTS: dict[str, dict[str, float]] = {
    "total_cholesterol": {"factor": 38.67, "decimals": 4},
    "hdl": {"factor": 38.67, "decimals": 4},
    "triglycerides": {"factor": 88.57, "decimals": 4},
    "fasting_glucose": {"factor": 18.016, "decimals": 1},
    "random_glucose": {"factor": 18.016, "decimals": 1},
}
#: Each number of the second, rested reading, and the one whose place it takes.
SECOND_READING = {"systolic_2_mmhg": "systolic_mmhg", "diastolic_2_mmhg": "diastolic_mmhg"}
#: Enough for any published test vector, and few enough to drop binary noise at a band's edge.
DECIMALS = 4


def rounded(number: float, decimals: float = DECIMALS) -> float:
    """Half up, as JavaScript rounds, so that the phone and the server agree."""
    return math.floor(number * 10**decimals + 0.5) / 10**decimals


def rested(inputs: Inputs) -> dict[str, Any]:
    """The answers with the pressure that decides. A first reading is kept under `first_` names."""
    person = dict(inputs)
    for second, name in SECOND_READING.items():
        if second in person:
            if name in person:
                person[f"first_{name}"] = person[name]
            person[name] = person.pop(second)
    return person


def derive(inputs: Inputs) -> dict[str, Any]:
    """The rested answers, with each blood test in both units, and BMI and region if they follow."""
    person = rested(inputs)
    for test, unit in BLOOD_TESTS.items():
        mass, molar = f"{test}_mg_dl", f"{test}_mmol_l"
        if mass in inputs:
            person.setdefault(molar, rounded(inputs[mass] / unit["factor"], unit["decimals"]))
        elif molar in inputs:
            person[mass] = rounded(inputs[molar] * unit["factor"])
    if "height_cm" in inputs and "weight_kg" in inputs:
        height_m = inputs["height_cm"] / 100
        person["bmi"] = rounded(inputs["weight_kg"] / (height_m * height_m))
    if inputs.get("country") in COUNTRY_REGIONS:
        person.setdefault("who_region", COUNTRY_REGIONS[inputs["country"]])
    return person
