"""Simulated patients, screened through the same services as real ones."""

from collections.abc import Mapping
from uuid import uuid4

from django.utils import timezone

from analysis.services import predictions
from measurements.services import uploads
from screening import kinds
from users.models import Patient, Role, Study, User
from users.services import patients


def enrol(study: Study, staff: Mapping[Role, User], *, seed: int) -> list[Patient]:
    worker = staff[Role.HEALTH_WORKER]
    enrolled = []
    for number, systolic in enumerate((118, 150, 205), 1):
        patient = patients.register(
            by=worker,
            id=uuid4(),
            study_id=study.pk,
            consent=True,
            name=f"Simulated patient {seed}-{number}",
            sex="female",
            age_years=45 + 5 * number,
        ).row
        stored = uploads.add_measurement(
            by=worker,
            id=uuid4(),
            kind=kinds.get("questionnaire"),
            study_id=study.pk,
            patient_id=patient.pk,
            recorded_at=timezone.now(),
            data={"systolic_mmhg": systolic, "diastolic_mmhg": 78, "smoker": False, "bmi": 24},
        )
        predictions.run_analysis(by=worker, measurement_ids=[stored.row.pk])
        enrolled.append(patient)
    return enrolled
