"""What clinicians add to a measurement: labels, reference values, and marks of error."""

from collections.abc import Mapping
from typing import Any, TypeVar
from uuid import UUID, uuid4

from core.errors import Problem, Refusal, invalid, refusal_of
from core.replay import Stored, content_hash, replay_of, unique_id
from measurements.models import Annotation, Finding, Label, Measurement, Reference, Void
from measurements.services import corrections
from measurements.signals import measurement_voided
from screening import fields
from screening.errors import InvalidInput
from screening.fields import Field
from users import access, audit
from users.models import CLINICAL, User

AnnotationT = TypeVar("AnnotationT", bound=Annotation)

REFERENCE_FIELDS = (
    fields.SYSTOLIC,
    fields.DIASTOLIC,
    Field("haemoglobin_g_dl", "Haemoglobin", unit="g/dL", low=2, high=25, loinc="718-7"),
    Field("glucose_mmol_l", "Glucose", unit="mmol/L", low=1, high=40),
    Field("glucose_mg_dl", "Glucose", unit="mg/dL", low=41, high=720),
)


def _annotated(by: User, measurement_id: UUID) -> Measurement:
    """A phone may send a label after the patient has left the clinician's places."""
    measurement = Measurement.objects.had_by(by).filter(pk=measurement_id).first()
    if measurement is None:
        raise Refusal(Problem.NOT_FOUND)
    return measurement


def _annotate(
    model: type[AnnotationT], by: User, id: UUID | None, measurement_id: UUID, **content: Any
) -> Stored[AnnotationT]:
    study_id = _annotated(by, measurement_id).study_id
    sent = content_hash(study=study_id, measurement=measurement_id, **content)
    with access.writing(by, study_id, CLINICAL):
        measurement = _annotated(by, measurement_id)
        if id and (replay := replay_of(model, id, sent)):
            return replay
        with unique_id():
            row = model._default_manager.create(
                id=id or uuid4(),
                study_id=study_id,
                patient_id=measurement.patient_id,
                measurement=measurement,
                by=by,
                content_hash=sent,
                **content,
            )
        access.announce(study_id, [measurement])
        audit.record_on(by, f"{model._meta.model_name}.added", measurement)
    return Stored(row, created=True)


def label_measurement(
    *, by: User, measurement_id: UUID, label: Finding, id: UUID | None = None
) -> Label:
    """With an `id`, a late retry cannot undo a newer label."""
    return _annotate(Label, by, id, measurement_id, label=label).row


def add_reference(
    *, by: User, measurement_id: UUID, values: Mapping[str, object], id: UUID | None = None
) -> Stored[Reference]:
    """The whole set of reference values for a recording. It replaces any earlier set."""
    try:
        cleaned = fields.clean(REFERENCE_FIELDS, values)
        fields.check_pressures(cleaned)
    except InvalidInput as error:
        raise refusal_of(error) from None
    if {"glucose_mmol_l", "glucose_mg_dl"} <= cleaned.keys():
        raise invalid("glucose_mg_dl", "Give glucose in one unit only.")
    return _annotate(Reference, by, id, measurement_id, values=cleaned)


def mark_in_error(*, by: User, measurement_id: UUID, reason: str = "") -> Void:
    """Keep the measurement, but take it out of outcomes, exports and training."""
    study_id = Measurement.objects.find(by, measurement_id).study_id
    with access.writing(by, study_id, CLINICAL):
        measurement = Measurement.objects.find(by, measurement_id)
        if corrections.void(by, measurement, reason):
            measurement_voided.send(Measurement, measurement=measurement)
        return Void.objects.get(measurement=measurement)
