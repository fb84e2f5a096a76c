"""What analysis does when the layers below it change. All of it is in their transaction."""

from typing import Any

from django.dispatch import receiver

from analysis.services import results, updates
from measurements.models import Measurement
from measurements.signals import measurement_stored, measurement_voided
from users.models import Patient
from users.signals import person_corrected


@receiver(measurement_stored)
def follow_arrival(measurement: Measurement, replaced: Measurement | None, **_: Any) -> None:
    updates.after_arrival(measurement, replaced)


@receiver(measurement_voided)
def follow_voiding(measurement: Measurement, **_: Any) -> None:
    updates.after_voiding(measurement)


@receiver(person_corrected)
def follow_correction(patient: Patient, **_: Any) -> None:
    results.reanalyse_for_age_and_sex(patient)
