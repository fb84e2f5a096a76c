"""The Framingham ten-year risks: coronary disease (1998) and any vascular disease (2008)."""

import json
import math
from bisect import bisect_right
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from screening.fields import Inputs

PARAMETERS: dict[str, Any] = json.loads(Path(__file__).with_suffix(".json").read_text("utf-8"))


def coronary_pct(model: str, person: Inputs) -> float:
    """Wilson 1998. Each pressure is classed by itself, and the higher class counts."""
    fit = PARAMETERS[model][person["sex"]]
    row = {name: bisect_right(at, person[name]) for name, at in PARAMETERS[model]["edges"].items()}
    predictor = (
        fit["age_squared"] * person["age_years"] ** 2
        + fit["cholesterol"][row["total_cholesterol_mg_dl"]]
        + fit["hdl"][row["hdl_mg_dl"]]
        + fit["pressure"][max(row["systolic_mmhg"], row["diastolic_mmhg"])]
    )
    return _risk_pct(fit, predictor, person)


def general_pct(model: str, person: Inputs) -> float:
    """D'Agostino 2008. `model` is "lipid" or "bmi". Not clamped, unlike the points tables."""
    fit = PARAMETERS[model][person["sex"]]
    systolic = fit["systolic"]["treated" if person["bp_medication"] else "untreated"]
    weights = fit["logarithmic"] | {"systolic_mmhg": systolic}
    predictor = sum(weight * math.log(person[name]) for name, weight in weights.items())
    return _risk_pct(fit, predictor, person)


def _risk_pct(fit: Mapping[str, Any], predictor: float, person: Inputs) -> float:
    predictor += sum(weight * person[name] for name, weight in fit["linear"].items())
    return 100 * (1 - math.pow(fit["survival"], math.exp(predictor - fit["mean"])))
