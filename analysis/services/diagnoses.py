"""Clinicians' diagnoses. A later one supersedes an earlier; none is changed."""

from collections.abc import Collection
from uuid import UUID

from analysis.models import Diagnosis
from analysis.services.visits import find_measurements
from core.errors import invalid
from core.replay import Stored, content_hash, replay_of, unique_id
from measurements.models import Finding
from users import access, audit
from users.models import CLINICAL, User
from users.services import patients


def add_diagnosis(
    *,
    by: User,
    id: UUID,
    study_id: UUID,
    patient_id: UUID,
    diagnosis: Finding,
    notes: str = "",
    measurement_ids: Collection[UUID] = (),
) -> Stored[Diagnosis]:
    about = (study_id, patient_id, sorted(set(measurement_ids)))
    sent = content_hash(about=about, diagnosis=diagnosis, notes=notes)
    with access.writing(by, study_id, CLINICAL) as study:
        patient = patients.resolve(by, study_id, patient_id)
        if replay := replay_of(Diagnosis, id, sent):
            return replay
        measurements = find_measurements(by, measurement_ids) if measurement_ids else []
        if any(measurement.patient_id != patient.pk for measurement in measurements):
            raise invalid("measurement_ids", "These measurements are another patient's.")
        with unique_id():
            row = Diagnosis.objects.create(
                id=id,
                study=study,
                patient=patient,
                by=by,
                diagnosis=diagnosis,
                notes=notes,
                content_hash=sent,
            )
        row.measurements.add(*measurements)
        access.announce(study_id, [row])
        audit.record_on(by, "diagnosis.added", row)
    return Stored(row, created=True)
