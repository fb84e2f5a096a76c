"""The WHO 2019 ten-year risk of heart attack or stroke, for 21 regions of the world."""

import csv
import json
import math
from bisect import bisect_right
from pathlib import Path
from typing import Any

from screening.fields import Inputs
from screening.notes import N_

_HERE = Path(__file__).parent
PARAMETERS: dict[str, Any] = json.loads((_HERE / "who_2019.json").read_text("utf-8"))

_COUNTRIES = list(csv.DictReader((_HERE / "countries.csv").read_text("utf-8").splitlines()))
COUNTRY_NAMES = {row["code"]: row["name"] for row in _COUNTRIES}
#: The authors place 195 countries. For any other, the region has to be chosen.
COUNTRY_REGIONS = {row["code"]: row["who_region"] for row in _COUNTRIES if row["who_region"]}

REGIONS = {
    "andean_latin_america": N_("Andean Latin America"),
    "australasia": N_("Australasia"),
    "caribbean": N_("Caribbean"),
    "central_asia": N_("Central Asia"),
    "central_europe": N_("Central Europe"),
    "central_latin_america": N_("Central Latin America"),
    "central_subsaharan_africa": N_("Central Sub-Saharan Africa"),
    "east_asia": N_("East Asia"),
    "eastern_europe": N_("Eastern Europe"),
    "eastern_subsaharan_africa": N_("Eastern Sub-Saharan Africa"),
    "high_income_asia_pacific": N_("High-income Asia Pacific"),
    "high_income_north_america": N_("High-income North America"),
    "north_africa_middle_east": N_("North Africa and Middle East"),
    "oceania": N_("Oceania"),
    "south_asia": N_("South Asia"),
    "southeast_asia": N_("Southeast Asia"),
    "southern_latin_america": N_("Southern Latin America"),
    "southern_subsaharan_africa": N_("Southern Sub-Saharan Africa"),
    "tropical_latin_america": N_("Tropical Latin America"),
    "western_europe": N_("Western Europe"),
    "western_subsaharan_africa": N_("Western Sub-Saharan Africa"),
}


def risk_pct(model: str, person: Inputs) -> float:
    """The risk at the person's exact figures. `model` is "lab" or "nonlab"."""
    centres = PARAMETERS["centres"]
    age = person["age_years"] - centres["age_years"]
    recalibration = PARAMETERS["recalibration"][person["who_region"]][model][person["sex"]]
    event_free = 1.0
    for endpoint, fit in PARAMETERS["models"][model][person["sex"]].items():
        predictor = fit["age"] * age
        for name, (main, with_age) in fit["terms"].items():
            predictor += (main + with_age * age) * (person[name] - centres.get(name, 0))
        intercept, slope = recalibration[endpoint]
        log_hazard = predictor + math.log(-math.log(fit["survival"]))
        event_free *= math.exp(-math.exp(intercept + slope * log_hazard))
    return 100 * (1 - event_free)


def chart_pct(model: str, person: Inputs) -> int:
    """The whole number printed in the person's cell of the paper chart."""
    cell = {
        name: axis["points"][bisect_right(axis["edges"], person[name])]
        for name, axis in PARAMETERS["chart"].items()
        if name in person
    }
    return math.floor(risk_pct(model, {**person, **cell}) + 0.5)
