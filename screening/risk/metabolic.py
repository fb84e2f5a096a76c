"""Metabolic syndrome by the harmonised definition (Alberti 2009): any three of five signs."""

from collections.abc import Mapping
from typing import Any

from screening.fields import Inputs
from screening.notes import N_

#: Population to its label and its large waist in cm, for men and for women.
_WAISTS = {
    "us": (N_("United States"), 102, 88),
    "european": (N_("European"), 94, 80),
    "sub_saharan_african": (N_("Sub-Saharan African"), 94, 80),
    "middle_eastern": (N_("Eastern Mediterranean and Middle Eastern"), 94, 80),
    "south_asian": (N_("South Asian"), 90, 80),
    "chinese": (N_("Chinese"), 90, 80),
    "japanese": (N_("Japanese"), 90, 80),
    "central_south_american": (N_("Central and South American"), 90, 80),
}
POPULATIONS = {name: label for name, (label, _, _) in _WAISTS.items()}
WAIST_LIMITS_CM = {name: {"male": m, "female": f} for name, (_, m, f) in _WAISTS.items()}


def _both(limit: float) -> dict[str, float]:
    return {"male": limit, "female": limit}


#: The signs beside the waist. The printed unit pairs are rounded, so each unit has its own limit.
#: `lipid_medication` is no treatment here: the definition means fibrates, and most take statins.
SIGNS: dict[str, dict[str, Any]] = {
    "triglycerides": {
        "limits": {"triglycerides_mg_dl": _both(150), "triglycerides_mmol_l": _both(1.7)}
    },
    "hdl": {
        "below": True,
        "limits": {
            "hdl_mg_dl": {"male": 40, "female": 50},
            "hdl_mmol_l": {"male": 1.0, "female": 1.3},
        },
    },
    "fasting_glucose": {
        "limits": {"fasting_glucose_mg_dl": _both(100), "fasting_glucose_mmol_l": _both(5.6)},
        "treatment": "diabetes_medication",
    },
    "blood_pressure": {
        "needs_all": True,
        "limits": {"systolic_mmhg": _both(130), "diastolic_mmhg": _both(85)},
        "treatment": "bp_medication",
    },
}
SIGNS_NEEDED = 3


def signs(inputs: Inputs) -> dict[str, bool | None]:
    """Each sign as present, absent or unknown (None), under the name of what would settle it."""
    waist = "waist_population" if "waist_cm" in inputs else "waist_cm"
    return {waist: _large_waist(inputs)} | {k: _sign(sign, inputs) for k, sign in SIGNS.items()}


def verdict(found: Mapping[str, bool | None]) -> bool | None:
    """None for as long as the unknown signs could decide it."""
    states = list(found.values())
    if states.count(True) >= SIGNS_NEEDED:
        return True
    return None if states.count(True) + states.count(None) >= SIGNS_NEEDED else False


def hidden_by_medicine(inputs: Inputs) -> bool:
    """Whether medicines that were not asked about, or lipid ones, could overturn a "no"."""
    doubtful = [k for k, s in SIGNS.items() if "treatment" in s and s["treatment"] not in inputs]
    if inputs.get("lipid_medication"):
        doubtful += ["triglycerides", "hdl"]
    return verdict(signs(inputs) | dict.fromkeys(doubtful, True)) is not False


def _large_waist(inputs: Inputs) -> bool | None:
    """With no population given, a waist counts only where every population's limit agrees."""
    if "waist_cm" not in inputs:
        return None
    populations = [inputs["waist_population"]] if "waist_population" in inputs else POPULATIONS
    large = {inputs["waist_cm"] >= WAIST_LIMITS_CM[name][inputs["sex"]] for name in populations}
    return large.pop() if len(large) == 1 else None


def _sign(sign: Mapping[str, Any], inputs: Inputs) -> bool | None:
    beyond = [
        (inputs[name] < limit[inputs["sex"]]) == sign.get("below", False)
        for name, limit in sign["limits"].items()
        if name in inputs
    ]
    if any(beyond) or inputs.get(sign.get("treatment", "")):
        return True
    measured = len(beyond) == len(sign["limits"]) if sign.get("needs_all") else bool(beyond)
    return False if measured else None
