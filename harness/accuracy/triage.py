"""How many adults of NHANES the outcome rules send to a clinic, and how soon, by age."""

from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any

from harness.accuracy import Measured, dataset
from screening import api, kinds
from screening.learning.datasets import metabolic
from screening.outcome import assess
from screening.result import Result, Status
from screening.visit import Entry

AGES = {"All ages": (0, 120), "20 to 39": (20, 39), "40 to 59": (40, 59)}
AGES |= {"60 to 74": (60, 74), "75 and over": (75, 120)}
PLACE = {"country": "USA", "waist_population": "us"}
TWO_WEEKS = 14


def screened(folder: Path, *, blood: bool) -> list[tuple[dict[str, Any], int | None]]:
    """Each person's answers, with or without fasting blood tests, and the days that they get."""
    kind = kinds.get("questionnaire")
    people = (
        {name: said for name, said in answers.items() if blood or not name.endswith("_dl")} | PLACE
        for _, answers in metabolic.answers(folder)
    )
    unscored = Result(kind.name, Status.PENDING, kind.version)  # No score of a model refers.
    return [(one, assess([Entry(api.trusted(kind, one), unscored)]).within_days) for one in people]


def is_due(days: int | None, within: int = TWO_WEEKS) -> bool:
    return days is not None and days <= within


def has_high_pressure(answers: dict[str, Any]) -> bool:
    return bool(answers["systolic_mmhg"] >= 140 or answers["diastolic_mmhg"] >= 90)


def rows() -> Iterator[Measured]:
    people, tested = (screened(dataset("nhanes").parent, blood=blood) for blood in (False, True))
    for ages, (youngest, oldest) in AGES.items():
        days = [days for one, days in people if youngest <= one["age_years"] <= oldest]
        shares = {
            "due within 2 days": [is_due(each, 2) for each in days],
            "due within two weeks": [is_due(each) for each in days],
            "for blood tests alone": [each is not None and not is_due(each) for each in days],
            "due within two weeks, given fasting glucose and fats": [
                is_due(days) for one, days in tested if youngest <= one["age_years"] <= oldest
            ],
        }
        for measure, chosen in shares.items():
            yield Measured(ages, measure, 100 * fmean(chosen), "%", digits=1)
    high = [is_due(days) for one, days in people if has_high_pressure(one)]
    yield Measured("Pressure from 140/90", "due within two weeks", 100 * fmean(high), "%", digits=1)
