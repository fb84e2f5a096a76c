"""The one 10-year risk that decides an outcome, and that a worker or patient is shown."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from screening.fields import Inputs
from screening.risk.derived import derive
from screening.risk.scores import score_answers

#: In the order of choice. Framingham 1998 is not one: no rule reads it.
DECIDING_SCORES = ("who_2019_chart_pct", "framingham_2008_lipid_pct", "framingham_2008_bmi_pct")
#: Risk does not end where the scores do, so older people are read at their last age.
LAST_AGE_YEARS = 74.99
#: A pressure or weight below normal protects nobody, though a formula would say that it does.
LOWEST = {"systolic_mmhg": 90, "bmi": 18.5}


@dataclass(frozen=True)
class Risk:
    score: str
    percent: float
    #: Which WHO chart: `lab` or `nonlab`.
    chart: str = ""
    #: The person is older than the age at which the score was read.
    at_least: bool = False

    @classmethod
    def among(cls, values: Mapping[str, Any], *, at_least: bool = False) -> Self | None:
        """The first of the deciding scores that a questionnaire's values hold."""
        score = next((name for name in DECIDING_SCORES if name in values), None)
        if score is None:
            return None
        chart = values.get("who_2019_chart", "") if score == DECIDING_SCORES[0] else ""
        return cls(score, values[score], chart, at_least)


def as_scored(inputs: Inputs) -> dict[str, Any]:
    """The person as the deciding score reads them."""
    person = derive(inputs)
    for already_used in ("height_cm", "weight_kg"):
        person.pop(already_used, None)
    if "age_years" in person:
        person["age_years"] = min(person["age_years"], LAST_AGE_YEARS)
    return person | {k: max(person[k], low) for k, low in LOWEST.items() if k in person}


def deciding_risk(inputs: Inputs) -> Risk | None:
    """From the answers alone, so that it waits for no analysis and outlives a typing error."""
    is_older = inputs.get("age_years", 0) > LAST_AGE_YEARS
    return Risk.among(score_answers(as_scored(inputs)).values, at_least=is_older)
