"""What is known of a patient from before a visit, and what a measurement borrows."""

from collections.abc import Collection, Iterable, Mapping
from datetime import datetime
from typing import Any
from uuid import UUID

from analysis.signals import history_wanted
from measurements.models import Measurement
from screening import kinds
from screening.errors import InvalidInput
from screening.outcome.pooling import Carried, carried_history, pooled
from screening.result import Result, Status
from screening.risk.derived import rested
from screening.visit import Entry


def before(
    patient_id: UUID, moment: datetime, *, without: Collection[UUID] = ()
) -> dict[str, Carried]:
    """The answers that still stand at that moment, less those of some measurements."""
    earlier = Measurement.objects.valid().filter(patient=patient_id, taken_at__lt=moment)
    dated = list(earlier.exclude(pk__in=without).order_by("id").values_list("taken_at", "data"))
    replies: Any = history_wanted.send(Measurement, patient_id=patient_id, moment=moment)
    for _, answers in replies:
        dated += answers
    return carried_history(sorted(dated, key=lambda pair: pair[0]), moment)


def used_by(
    measurements: Iterable[Measurement], patient_id: UUID, moment: datetime
) -> dict[str, Any]:
    """The history that a visit of these measurements is silent on, as `Visit.carried` keeps it."""
    own = {measurement.pk: measurement.data for measurement in measurements}
    return {
        name: {"value": answer.value, "given_at": answer.given_at.isoformat()}
        for name, answer in before(patient_id, moment, without=own).items()
        if not any(name in data for data in own.values())
    }


def from_stored(carried: Mapping[str, Any] | None) -> dict[str, Carried]:
    return {
        name: Carried(answer["value"], datetime.fromisoformat(answer["given_at"]))
        for name, answer in (carried or {}).items()
    }


def borrowed_by(measurement: Measurement) -> dict[str, Any]:
    """What its analyser asks for and was answered elsewhere: a velocity needs the height.

    A questionnaire takes only from those before it, so the last one has the visit's scores.
    """
    if measurement.visit_id is None:
        return {}
    kind, patient = kinds.get(measurement.kind), measurement.patient
    forms = patient.measurements.filter(void=None, visit_id=measurement.visit_id, file_key="")
    in_order = sorted({*forms, measurement}, key=lambda each: (each.taken_at, str(each.pk)))
    place = in_order.index(measurement)
    sources = in_order if kind.reader else in_order[: place + 1]
    entries = [Entry(m.data, Result(m.kind, Status.PENDING, ""), m.taken_at) for m in sources]
    carried = before(patient.pk, in_order[0].taken_at)
    known = pooled(entries, {name: answer.value for name, answer in carried.items()})[place].inputs
    known = rested(known) if kind.reader else known
    wanted = {field.name: known[field.name] for field in kind.fields if field.name in known}
    try:
        return kind.clean(wanted | measurement.data | patient.as_answers(measurement.taken_at))
    except InvalidInput:  # They contradict each other. The outcome still weighs them all.
        return {}
