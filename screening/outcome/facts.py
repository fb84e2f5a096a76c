"""What one measurement may contribute to an outcome. Evidence grades are applied here."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from screening.outcome.rules import When
from screening.result import Grade, Status
from screening.risk.derived import derive
from screening.visit import Entry

#: Facts that stand for the first of several values that is there.
STAND_INS = {"framingham_2008_pct": ("framingham_2008_lipid_pct", "framingham_2008_bmi_pct")}


@dataclass(frozen=True)
class Facts:
    """Answers and values by name. `firm` are the established ones among `counted`."""

    counted: Mapping[str, Any]
    firm: Mapping[str, Any]


def facts_of(entry: Entry) -> Facts:
    """Answers count whatever became of the analysis: a high pressure must not wait for a queue."""
    return Facts(
        counted=_graded(entry, {Grade.ESTABLISHED, Grade.SUPPORTED}),
        firm=_graded(entry, {Grade.ESTABLISHED}),
    )


def _graded(entry: Entry, grades: set[Grade]) -> dict[str, Any]:
    result = entry.result
    values = result.values if result.status is Status.OK else {}
    facts = {k: v for k, v in values.items() if result.evidence.get(k) in grades}
    facts |= derive(entry.inputs)
    for name, sources in STAND_INS.items():
        if found := [facts[source] for source in sources if source in facts]:
            facts[name] = found[0]
    if facts.get("who_2019_chart") == "nonlab" and "who_2019_chart_pct" in facts:
        facts["who_nonlab_chart_pct"] = facts["who_2019_chart_pct"]
    return facts


def holds(test: When, facts: Mapping[str, Any], limits: Mapping[str, float]) -> bool:
    if test.fact not in facts:
        return False
    value = facts[test.fact]
    match test.op:
        case ">=":
            return bool(value >= limits[test.limit])
        case ">":
            return bool(value > limits[test.limit])
        case "<":
            return bool(value < limits[test.limit])
        case "has":
            return test.limit in value
        case "yes":
            return bool(value)
        case "known":
            return True
