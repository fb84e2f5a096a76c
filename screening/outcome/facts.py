"""What one measurement may contribute to an outcome. Evidence grades are applied here."""

from dataclasses import dataclass
from typing import Any

from screening.outcome.conditions import MEDICINES
from screening.result import Grade, Status
from screening.risk.deciding import DECIDING_SCORES, Risk, deciding_risk
from screening.risk.derived import derive
from screening.visit import Entry


@dataclass(frozen=True)
class Facts:
    """Answers and values by name. `firm` are the established ones among `counted`."""

    counted: dict[str, Any]
    firm: dict[str, Any]
    risk: Risk | None


def facts_of(entry: Entry) -> Facts:
    """Answers count whatever became of the analysis: a high pressure must not wait for a queue."""
    risk = deciding_risk(entry.inputs)
    answers = derive(entry.inputs) | _risk_facts(risk) | {"typed": list(entry.inputs)}
    answers.setdefault("in_care", any(answers.get(name) for name in MEDICINES))
    return Facts(
        counted=_values(entry, {Grade.ESTABLISHED, Grade.SUPPORTED}) | answers,
        firm=_values(entry, {Grade.ESTABLISHED}) | answers,
        risk=risk,
    )


def _values(entry: Entry, grades: set[Grade]) -> dict[str, Any]:
    result = entry.result
    values = result.values if result.status is Status.OK else {}
    return {
        name: value
        for name, value in values.items()
        if result.evidence.get(name) in grades and name not in DECIDING_SCORES
    }


def _risk_facts(risk: Risk | None) -> dict[str, Any]:
    if risk is None:
        return {}
    names = ["who_2019_chart_pct" if risk.chart else "framingham_2008_pct"]
    if risk.chart == "nonlab":
        names.append("who_nonlab_chart_pct")
    return dict.fromkeys(names, risk.percent) | {"risk_at_least": risk.at_least}
