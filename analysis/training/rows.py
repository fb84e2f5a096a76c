"""One study's measurements as the rows that `screening.learning.study` takes."""

from collections.abc import Collection, Iterator
from typing import Any
from uuid import UUID

from django.utils import timezone

from analysis.models import Diagnosis, Result
from measurements.models import Label, Measurement, Reference
from screening.learning.study import FEATURE, REFERENCE
from screening.result import Status

#: Later rows overwrite earlier ones in each dictionary, so the newest wins.
OLDEST_FIRST = ("received_at", "pk")


class Truths:
    """What a study's clinicians have said of its measurements and patients."""

    def __init__(self, study_id: UUID) -> None:
        labels = Label.objects.filter(study_id=study_id).order_by(*OLDEST_FIRST)
        references = Reference.objects.filter(study_id=study_id).order_by(*OLDEST_FIRST)
        diagnoses = Diagnosis.objects.filter(study_id=study_id).order_by(*OLDEST_FIRST)
        self._labels = dict(labels.values_list("measurement_id", "label"))
        self._references = dict(references.values_list("measurement_id", "values"))
        self._of_patient = dict(diagnoses.values_list("patient_id", "diagnosis"))
        self._of_measurement = dict(diagnoses.values_list("measurements", "diagnosis"))

    def of(self, measurement_id: UUID, patient_id: UUID) -> dict[str, Any]:
        """`label`, `diagnosis` and `reference_NAME`, where there are any.

        The diagnosis is the latest that names this measurement, or else the patient's latest.
        """
        references = self._references.get(measurement_id, {})
        truths = {
            "label": self._labels.get(measurement_id),
            "diagnosis": self._of_measurement.get(measurement_id, self._of_patient.get(patient_id)),
            **{REFERENCE + name: value for name, value in references.items()},
        }
        return {name: value for name, value in truths.items() if value is not None}


def study_rows(study_id: UUID, kinds: Collection[str]) -> Iterator[dict[str, Any]]:
    """Never a measurement entered in error, nor one of a patient who withdrew."""
    truths = Truths(study_id)
    results = Result.objects.filter(
        study_id=study_id,
        measurement__in=Measurement.objects.filter(study_id=study_id).for_research(),
        kind__in=kinds,
        current=True,
        status=Status.OK,
    ).values(
        *("measurement_id", "patient_id", "kind", "inputs", "summary", "features"),
        *("measurement__taken_at", "measurement__device_model"),
    )
    for result in results.iterator():
        yield {
            "patient": str(result["patient_id"]),
            "kind": result["kind"],
            "taken_at": timezone.localtime(result["measurement__taken_at"]).isoformat(),
            "device_model": result["measurement__device_model"],
            **result["inputs"],
            **result["summary"]["values"],
            **{FEATURE + name: value for name, value in result["features"].items()},
            **truths.of(result["measurement_id"], result["patient_id"]),
        }
