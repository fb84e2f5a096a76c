"""Risk scores against published examples, other implementations and the printed WHO charts."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from harness.accuracy import Measured, dataset
from screening import kinds
from screening.risk.scores import score_answers

#: Each file of vectors, and the value that it holds.
FILES = {
    "framingham1998": "framingham_1998_pct",
    "framingham2008_lipid": "framingham_2008_lipid_pct",
    "framingham2008_bmi": "framingham_2008_bmi_pct",
    "who2019_lab": "who_2019_chart_pct",
    "who2019_nonlab": "who_2019_chart_pct",
}
_FIELDS = {name: name for name in ("sex", "smoker", "diabetes", "bmi")} | {
    "age": "age_years",
    "sbp": "systolic_mmhg",
    "dbp": "diastolic_mmhg",
    "bp_treated": "bp_medication",
    "total_chol_mgdl": "total_cholesterol_mg_dl",
    "total_chol_mmol": "total_cholesterol_mmol_l",
    "hdl_mgdl": "hdl_mg_dl",
    "region": "who_region",
}


class Vector(NamedTuple):
    answers: dict[str, Any]
    value: str
    expected: float
    tolerance: float

    def agrees(self, values: dict[str, Any]) -> bool:
        return self.value in values and abs(values[self.value] - self.expected) <= self.tolerance


def vectors(folder: Path, name: str) -> list[Vector]:
    with (folder / f"vectors_{name}.csv").open(encoding="utf-8", newline="") as file:
        return [
            Vector(
                {field: row[column] for column, field in _FIELDS.items() if column in row},
                FILES[name],
                float(row["expected_pct"]),
                float(row.get("tolerance_pct", 0)),
            )
            for row in csv.DictReader(file)
        ]


def misses(cases: list[Vector]) -> list[Vector]:
    """The vectors that the questionnaire, given them as typed answers, does not reproduce."""
    clean = kinds.get("questionnaire").clean
    return [case for case in cases if not case.agrees(score_answers(clean(case.answers)).values)]


def rows() -> Iterator[Measured]:
    for name in FILES:
        cases = vectors(dataset("risk-scores"), name)
        agreed = len(cases) - len(misses(cases))
        yield Measured(name, "vectors reproduced", agreed, digits=0)
