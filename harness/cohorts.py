"""Simulated cohorts whose truth is known, as the rows of a study."""

from collections.abc import Iterator
from statistics import NormalDist
from typing import Any

import numpy as np

from screening.learning.recipe import Recipe, facts

HEALTHY_M_S, AT_RISK_M_S, SPREAD_M_S = 9.0, 11.0, 1.5
#: How often a person at risk is faster than a healthy one.
PWV_AUC = NormalDist().cdf((AT_RISK_M_S - HEALTHY_M_S) / (SPREAD_M_S * 2**0.5))
#: The ear-toe path as a share of height.
PATH_SHARE = 0.86


def pwv_rows(people: int, *, seed: int) -> Iterator[dict[str, Any]]:
    """Every second person is at risk. Only velocity tells: age, sex and size are unrelated."""
    random = np.random.default_rng(seed)
    for number in range(people):
        row, at_risk = _person(number, "pwv", random), number % 2
        velocity_m_s = max(random.normal(AT_RISK_M_S if at_risk else HEALTHY_M_S, SPREAD_M_S), 4.0)
        yield row | {
            "label": "cvd" if at_risk else "healthy",
            "feature_pwv_ear_toe_m_s": velocity_m_s,
            "feature_ptt_ear_toe_ms": 10 * PATH_SHARE * row["height_cm"] / velocity_m_s,
            "feature_leg_length_cm": 0.48 * row["height_cm"] + random.normal(0, 1),
        }


def any_facts(recipe: Recipe, people: int, *, seed: int) -> Iterator[dict[str, Any]]:
    """People with every input of a recipe: plausible answers, and noise for each feature."""
    random = np.random.default_rng(seed)
    wanted = dict.fromkeys(name for v in recipe.variants for name in v.features + v.requires)
    for number in range(people):
        known = recipe.with_derived(
            facts(
                _person(number, recipe.kinds[0], random),
                {"waist_cm": random.normal(90, 12), "cvd_history": True},
                {"systolic_mmhg": random.normal(130, 15), "diastolic_mmhg": random.normal(80, 8)},
                {k: bool(random.random() < 0.3) for k in ("bp_medication", "diabetes_medication")},
            )
        )
        yield {name: random.normal() for name in wanted} | known


def _person(number: int, kind: str, random: np.random.Generator) -> dict[str, Any]:
    return {
        "patient": f"Simulated patient {number}",
        "kind": kind,
        "age_years": float(random.integers(30, 80)),
        "sex": "male" if random.random() < 0.5 else "female",
        "height_cm": round(random.normal(167, 8), 1),
        "weight_kg": round(random.normal(68, 9), 1),
    }
