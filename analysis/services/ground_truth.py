"""Clinicians' labels, diagnoses and reference values, for exports and training."""

from collections.abc import Collection
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import Q

from analysis.models import Diagnosis
from measurements.models import Label, Reference

REFERENCE = "reference_"
#: Later rows overwrite earlier ones in each dictionary, so the newest wins.
OLDEST_FIRST = ("received_at", "pk")


class Diagnosed(NamedTuple):
    id: UUID
    at: datetime
    finding: str
    notes: str
    #: One of the measurements that it names, if any.
    measurement_id: UUID | None


class GroundTruth:
    """For a whole study or, to save memory, for only some of its patients."""

    def __init__(self, study_id: UUID, patient_ids: Collection[UUID] | None = None) -> None:
        scope = Q(study_id=study_id) if patient_ids is None else Q(patient_id__in=patient_ids)
        labels = Label.objects.filter(scope).order_by(*OLDEST_FIRST)
        references = Reference.objects.filter(scope).order_by(*OLDEST_FIRST)
        diagnoses = Diagnosis.objects.filter(scope).for_research().order_by(*OLDEST_FIRST)
        self._labels = dict(labels.values_list("measurement_id", "label"))
        self._references = dict(references.values_list("measurement_id", "values"))
        self._of_patient: dict[UUID, Diagnosed] = {}
        self._of_measurement: dict[UUID | None, Diagnosed] = {}
        columns = ("pk", "received_at", "diagnosis", "notes", "measurements")
        for patient, *facts in diagnoses.values_list("patient_id", *columns):
            found = self._of_patient[patient] = Diagnosed(*facts)
            self._of_measurement[found.measurement_id] = found

    def of(self, measurement_id: UUID, patient_id: UUID) -> dict[str, Any]:
        """`label`, `diagnosis` and `reference_NAME`, where there are any."""
        references = self._references.get(measurement_id, {})
        diagnosed = self.diagnosis(measurement_id, patient_id)
        truths = {
            "label": self._labels.get(measurement_id),
            "diagnosis": diagnosed and diagnosed.finding,
            **{REFERENCE + name: value for name, value in references.items()},
        }
        return {name: value for name, value in truths.items() if value is not None}

    def diagnosis(self, measurement_id: UUID, patient_id: UUID) -> Diagnosed | None:
        """The latest that names this measurement, or else the patient's latest."""
        return self._of_measurement.get(measurement_id) or self._of_patient.get(patient_id)
