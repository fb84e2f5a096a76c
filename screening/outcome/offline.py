"""The questionnaire, its scores and the outcome rules as one JSON document, for the phone."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import cache
from typing import Any

from screening import fields, kinds
from screening.notes import N_
from screening.outcome import (
    advice,
    assessment,
    conditions,
    findings,
    first_release,
    pooling,
    rules,
    thresholds,
)
from screening.risk import deciding, derived, framingham, metabolic, questions, scores, who

#: What the phone says of one bad answer. The server's own refusals are for programmers.
REFUSALS = {
    "not_a_number": N_("Enter a number."),
    "out_of_range": N_("Enter a number from {low} to {high}."),
    "other_unit": N_("Enter a number from {low} to {high}. Is this one in {unit}?"),
    "ambiguous_number": N_("Write this number with no comma."),
    "not_a_choice": N_("Choose one of the answers."),
    "unknown_field": N_("This question is not known. Update the app."),
}


def definition(
    models: Sequence[Mapping[str, Any]] | None = None, version: int = 2
) -> dict[str, Any]:
    """All that `client/static/app/rules/` needs. `digest` changes whenever any of it does.

    Each of `models`, a study's active ones, replaces the built-in model of its recipe.
    Version 1 is what the app of release 0.1.0 can evaluate.
    """
    from screening import learning
    from screening.ppg import offline as pulse

    whole = {**json.loads(_serialised()), "models": learning.for_phone(models)}
    if version == 1:
        whole = first_release.for_first_app(whole)
    else:
        whole["pulse"] = pulse.definition(models)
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
            "research_kinds": [kind.name for kind in kinds.every() if kind.is_research],
            "words": {"yes": sorted(fields.YES), "no": sorted(fields.NO)},
            "input_names": scores.INPUT_NAMES,
            "input_labels": findings.INPUT_LABELS,
            "parameters": _parameters(),
            "outcome": _outcome(),
            "visit": {"carried": pooling.CARRIED, "answers": pooling.ANSWERS},
            "thresholds": thresholds.OTHER_LIMITS | dict(thresholds.DEFAULT_THRESHOLDS),
            "messages": {
                "errors": REFUSALS | questions.CONFLICTS,
                "warnings": scores.WARNINGS,
                "headlines": first_release.HEADLINES,
                "reasons": rules.REASONS,
            },
        }
    )


def _outcome() -> dict[str, Any]:
    def listed(group: Mapping[str, advice.Advice]) -> list[dict[str, Any]]:
        return [{"code": code} | _without_blanks(asdict(each)) for code, each in group.items()]

    return {
        "levels": assessment.GRAVEST_FIRST,
        "times": assessment.SOONEST_FIRST,
        "again": assessment.AGAIN,
        "time_units": advice.TIME_UNITS,
        "limit_decimals": thresholds.LIMIT_DECIMALS,
        "rules": [_without_blanks(asdict(rule)) for rule in rules.RULES],
        "at_least": rules.AT_LEAST,
        "headlines": {level: listed(group) for level, group in advice.HEADLINES.items()},
        "steps": listed(advice.STEPS),
        "outcome_steps": advice.OUTCOME_STEPS,
        "first_aid": advice.FIRST_AID,
        "comforting": advice.COMFORTING,
        "medicines": conditions.MEDICINES,
        "low_scores": list(findings.LOW_SCORES.items()),
        "bedside_scores": findings.BEDSIDE_SCORES,
        "need_no_score": findings.NEED_NO_SCORE,
        "deciding": {
            "scores": deciding.DECIDING_SCORES,
            "last_age_years": deciding.LAST_AGE_YEARS,
            "lowest": deciding.LOWEST,
        },
    }


def _without_blanks(parts: Mapping[str, Any]) -> dict[str, Any]:
    return {name: part for name, part in parts.items() if part}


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
