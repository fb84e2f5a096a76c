"""A measurement that is replaced is kept, marked as entered in error."""

from uuid import UUID

from core.errors import invalid
from measurements.models import Measurement, Void
from users import access, audit
from users.models import User

CORRECTED = "Replaced by a correction"


def void(by: User, measurement: Measurement, reason: str) -> bool:
    """Mark it, and say whether that is news. Needs the study's lock."""
    about = {"study_id": measurement.study_id, "patient_id": measurement.patient_id}
    _, created = Void.objects.get_or_create(
        measurement=measurement, defaults={**about, "by": by, "reason": reason}
    )
    if created:
        access.announce(measurement.study_id, [measurement])
        audit.record_on(by, "measurement.voided", measurement)
    return created


def settle(by: User, arrived: Measurement) -> Measurement | None:
    """Void a new measurement if its correction came first, and void and return what it replaces."""
    replaced = _replaced_by(by, arrived)
    if correction := arrived.corrections().select_related("recorded_by").first():
        void(correction.recorded_by, arrived, CORRECTED)
    if replaced:
        void(by, replaced, CORRECTED)
    return replaced


def _replaced_by(by: User, correction: Measurement) -> Measurement | None:
    """None until it arrives. One that the caller may not see is treated as absent."""
    if correction.replaces is None:
        return None
    named = Measurement.objects.had_by(by).filter(pk=correction.replaces).first()
    if named and (named.patient_id, named.kind) != (correction.patient_id, correction.kind):
        raise invalid("metadata.replaces", "Name a measurement of the same patient and kind.")
    earlier = dict(correction.patient.measurements.values_list("pk", "replaces"))
    step: UUID | None = correction.replaces
    while step and step in earlier:
        if step == correction.pk:  # Then none of them would stand.
            raise invalid("metadata.replaces", "A measurement cannot replace its own correction.")
        step = earlier.pop(step)
    return named
