"""What a clinician found."""

from typing import Self

from django.db import models

from measurements.models import Finding, Measurement
from users.models import STAFF, PatientData, User
from users.models.patients import StudyDataQuerySet


class DiagnosisQuerySet(StudyDataQuerySet["Diagnosis"]):
    roles = STAFF

    def for_research(self) -> Self:
        """Leaves out patients who withdrew, and diagnoses whose measurements are all in error."""
        named = Measurement.objects.filter(diagnoses=models.OuterRef("pk"))
        is_valid = ~models.Exists(named) | models.Exists(named.valid())
        return self.filter(is_valid, patient__withdrawn_at=None)


class Diagnosis(PatientData):
    by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    diagnosis = models.CharField(max_length=20, choices=Finding)
    notes = models.TextField(blank=True)
    measurements = models.ManyToManyField(Measurement, related_name="diagnoses")
    content_hash = models.CharField(max_length=64)

    objects = DiagnosisQuerySet.as_manager()
