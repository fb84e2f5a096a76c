"""One row an answer to one of the study's own questions."""

from collections.abc import Iterator

from analysis.models import Visit
from reports.services.exports.columns import Column
from reports.services.exports.selection import Selection
from reports.services.exports.tidy.base import PATIENT, Cells, TidyTable, dated


def _cells(selection: Selection) -> Iterator[Cells]:
    for page in selection.pages("answers", selection.measurements()):
        holding = Visit.objects.filter(measurements__in=page).order_by("screened_at", "received_at")
        visits = dict(holding.values_list("measurements", "pk"))
        for measurement in page:
            for question, answer in selection.own_answers(measurement):
                yield {
                    "patient": measurement.patient_id,
                    "visit": visits.get(measurement.pk),
                    "measurement": measurement.pk,
                    "taken_at": measurement.taken_at,
                    "question": question.name,
                    "label": question.label,
                    "answer": answer,
                    "unit": question.unit,
                    "in_words": question.in_words(answer),
                }


TABLE = TidyTable(
    "answers",
    "One row an answer to one of the study's own questions. De-identified, without free text.",
    "answers",
    _cells,
    [
        PATIENT,
        Column("visit", "The visit that holds it, as in visits.csv"),
        Column("measurement", "The form that holds it, as in measurements.csv"),
        dated("taken_at", "When it was given"),
        Column("question", "The question's name, which never changes"),
        Column("label", "The question, as it is worded today"),
        Column("answer", "A number, true or false, the names of choices, or text"),
        Column("unit", "The unit of a number"),
        Column("in_words", "The answer, with its choices as they are worded today"),
    ],
)
