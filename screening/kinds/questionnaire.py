"""The questionnaire: answers, cuff pressure and blood tests, with no recording."""

from typing import TYPE_CHECKING

from screening.fields import Inputs
from screening.kinds import Kind, Quantity
from screening.notes import N_
from screening.result import Grade, Result, Status
from screening.risk.questions import BMI, FIELDS, check_conflicts
from screening.risk.scores import METABOLIC_LABEL, SCORES, score_answers

if TYPE_CHECKING:
    from screening.recording import Recording


def analyse(_recording: "Recording", inputs: Inputs) -> Result:
    scored = score_answers(inputs)
    bmi = scored.values.get("bmi")
    return Result(
        kind=KIND.name,
        status=Status.OK,
        version=KIND.version,
        values=scored.values,
        evidence=dict.fromkeys(scored.values, Grade.ESTABLISHED),
        warnings=tuple(scored.warnings),
        features={"bmi": bmi} if isinstance(bmi, float) else {},
    )


KIND = Kind(
    name="questionnaire",
    title=N_("Questionnaire"),
    version="2",
    order=10,
    fields=FIELDS,
    quantities=(
        Quantity(BMI.name, BMI.label, BMI.unit, BMI.loinc),
        Quantity("pressure_grade", N_("Blood pressure class")),
        Quantity("who_2019_chart_pct", N_("WHO 2019 risk, as on the chart"), "%"),
        Quantity("who_2019_chart", N_("WHO chart used")),
        *(Quantity(score.name, score.label, "%", score.loinc) for score in SCORES),
        Quantity("metabolic_syndrome", METABOLIC_LABEL),
        Quantity("metabolic_syndrome_probability", N_("Chance of metabolic syndrome")),
    ),
    analyse=analyse,
    checks=(check_conflicts,),
)
