"""A study's rows as training data. The server and the CSV export give the same rows.

A row is one measurement: `patient`, `kind`, `taken_at`, its answers and values by name,
`feature_NAME`, and what is known to be true: `label`, `diagnosis` and `reference_NAME`.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Any

from screening.kinds import Progress
from screening.learning import recipes
from screening.learning.datasets.examples import Dataset, Example
from screening.learning.recipe import Facts, Recipe, facts

FEATURE, REFERENCE = "feature_", "reference_"
#: Answers of this kind are the reference for that day's recordings that have none of their own.
REFERENCE_KIND = "questionnaire"
REFERENCE_ANSWERS = (
    *("systolic_mmhg", "diastolic_mmhg", "haemoglobin_g_dl"),
    *("fasting_glucose_mmol_l", "fasting_glucose_mg_dl"),
)


def kinds_used(recipe: Recipe) -> set[str]:
    return {*recipe.kinds, REFERENCE_KIND}


def examples(recipe: Recipe, rows: Iterable[Facts]) -> list[Example]:
    """The rows of the recipe's kinds that were analysed and have a target."""
    readings: dict[tuple[str, str], dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    own = []
    for row in rows:
        if row.get("status", "ok") != "ok":
            continue
        if row["kind"] == REFERENCE_KIND and "taken_at" in row:
            for name in row.keys() & REFERENCE_ANSWERS:
                readings[_visit(row)][REFERENCE + name].append(row[name])
        if row["kind"] in recipe.kinds:
            own.append(row)
    found = []
    for row in own:
        that_day = {name: fmean(each) for name, each in readings.get(_visit(row), {}).items()}
        if (target := recipe.target({**that_day, **row})) is not None:
            features = {k.removeprefix(FEATURE): row[k] for k in row if k.startswith(FEATURE)}
            plain = {name: value for name, value in row.items() if not name.startswith(FEATURE)}
            groups = {"Phone": str(row["device_model"])} if row.get("device_model") else {}
            found.append(Example(str(row["patient"]), facts(plain, features), target, groups))
    # Sort by content, so that the server and an export give exactly the same model.
    names = [name for variant in recipe.variants for name in variant.features]
    return sorted(found, key=lambda e: [*(e.facts.get(n, -math.inf) for n in names), e.target])


def train(
    recipe_name: str, found: Sequence[Example], credit: str, progress: Progress | None = None
) -> dict[str, Any]:
    """A study's own model as JSON, with its card. Raises NotEnoughData."""
    from screening.learning.training import trainer

    dataset = Dataset(
        description="The study's own measurements, labels, diagnoses and reference values",
        credit=credit,
        examples=found,
        remarks=("It has been tested only on this study's people and devices.",),
    )
    return trainer.train(recipes.get(recipe_name), dataset, progress=progress)


def _visit(row: Facts) -> tuple[str, str]:
    return str(row["patient"]), str(row.get("taken_at", ""))[: len("YYYY-MM-DD")]
