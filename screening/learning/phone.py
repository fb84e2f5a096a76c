"""The questionnaire's models as the phone takes them, so that its outcome is the server's."""

from collections.abc import Sequence
from typing import Any

from screening import kinds
from screening.learning import estimates, recipes
from screening.learning.model import Json
from screening.result import Grade

OFFLINE_KIND = "questionnaire"


def for_phone(models: Sequence[Json] | None = None) -> list[dict[str, Any]]:
    """The active models that `rules/models.js` applies: no card, and nothing graded research."""
    offered = []
    for recipe in recipes.for_kind(OFFLINE_KIND):
        model = estimates.active(recipe, models)
        if model and (parts := [p for p in model.parts if p.grade is not Grade.RESEARCH]):
            used = {recipe.value, *recipe.defaults}.union(*(p.features + p.requires for p in parts))
            offered.append(
                {
                    "id": model.id,
                    "recipe": recipe.name,
                    "value": recipe.value,
                    "parts": [part.to_json() for part in parts],
                    "defaults": dict(recipe.defaults),
                    "constants": dict(recipe.constants),
                    "measured_by": list(recipe.measured_by),
                    "decimals": estimates.DECIMALS[recipe.gives],
                    "far_outside": estimates.FAR_OUTSIDE,
                    "adult_years": estimates.ADULT_YEARS,
                    "title": kinds.get(OFFLINE_KIND).title,
                    "labels": {
                        k: v for k, v in estimates.labels(OFFLINE_KIND).items() if k in used
                    },
                    "sentences": estimates.SENTENCES,
                }
            )
    return offered
