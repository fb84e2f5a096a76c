"""The questionnaire, its scores and the outcome rules as one JSON document, for the phone."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import cache
from typing import Any

from screening import fields, kinds
from screening.notes import N_
from screening.outcome import assessment, facts, rules, thresholds
from screening.risk import derived, framingham, metabolic, questions, scores, who

#: What the phone says of one bad answer. The server's own refusals are for programmers.
REFUSALS = {
    "not_a_number": N_("Enter a number."),
    "out_of_range": N_("Enter a number from {low} to {high}."),
    "ambiguous_number": N_("Write this number with no comma."),
    "not_a_choice": N_("Choose one of the answers."),
    "unknown_field": N_("This question is not known. Update the app."),
}


def definition(models: Sequence[Mapping[str, Any]] | None = None) -> dict[str, Any]:
    """All that `client/static/app/rules/` needs. `digest` changes whenever any of it does.

    Each of `models`, a study's active ones, replaces the built-in model of its recipe.
    """
    from screening import learning

    whole = {**json.loads(_serialised()), "models": learning.for_phone(models)}
    return whole | {"digest": hashlib.sha256(json.dumps(whole).encode()).hexdigest()[:16]}


@cache
def _serialised() -> str:
    questionnaire = kinds.get("questionnaire")
    return json.dumps(
        {
            "version": questionnaire.version,
            "fields": [field.to_json() for field in questionnaire.fields],
            "quantities": [asdict(quantity) for quantity in questionnaire.quantities],
            "kinds": {kind.name: kind.title for kind in kinds.every()},
            "words": {"yes": sorted(fields.YES), "no": sorted(fields.NO)},
            "input_names": scores.INPUT_NAMES,
            "input_labels": assessment.INPUT_LABELS,
            "parameters": _parameters(),
            "outcome": {
                "levels": assessment.GRAVEST_FIRST,
                "rules": [asdict(rule) for rule in rules.RULES],
                "step_order": list(rules.STEPS),
                "stand_ins": facts.STAND_INS,
                "low_scores": list(assessment.LOW_SCORES.items()),
                "bedside_scores": assessment.BEDSIDE_SCORES,
            },
            "thresholds": thresholds.DEFAULT_THRESHOLDS,
            "messages": {
                "errors": REFUSALS | questions.CONFLICTS,
                "warnings": scores.WARNINGS,
                "headlines": rules.HEADLINES,
                "reasons": rules.REASONS,
                "steps": rules.STEPS,
            },
        }
    )


def _parameters() -> dict[str, Any]:
    return {
        "scores": [asdict(score) for score in scores.SCORES],
        "who": who.PARAMETERS,
        "framingham": framingham.PARAMETERS,
        "country_regions": who.COUNTRY_REGIONS,
        "blood_tests": list(derived.BLOOD_TESTS.items()),
        "decimals": derived.DECIMALS,
        "unit_tolerance": questions.UNIT_TOLERANCE,
        "bmi_tolerance": scores.BMI_TOLERANCE,
        "adult_years": scores.ADULT_YEARS,
        "usual_ranges": list(scores.USUAL_RANGES.items()),
        "pressure": {
            "grades": list(scores.PRESSURE_GRADES.items()),
            "edges": scores.PRESSURE_EDGES,
        },
        "metabolic": {
            "label": scores.METABOLIC_LABEL,
            "signs": list(metabolic.SIGNS.items()),
            "signs_needed": metabolic.SIGNS_NEEDED,
            "waist_limits_cm": metabolic.WAIST_LIMITS_CM,
        },
    }
