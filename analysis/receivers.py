"""What analysis does when the layers below it change. All of it is in their transaction."""

from typing import Any

from django.dispatch import receiver

from analysis.services import results, retakes, visits
from measurements.models import Measurement
from measurements.signals import measurement_stored, measurement_voided
from users.models import Patient
from users.signals import person_corrected


@receiver(measurement_stored)
def queue_first_result(measurement: Measurement, **_: Any) -> None:
    results.add_pending(measurement, number=1)


@receiver(measurement_voided)
def reassess_without_measurement(measurement: Measurement, **_: Any) -> None:
    visits.reassess(measurement.visits.all())
    retakes.refresh(measurement.patient_id, measurement.kind)


@receiver(person_corrected)
def follow_correction(patient: Patient, **_: Any) -> None:
    results.reanalyse_for_age_and_sex(patient)
