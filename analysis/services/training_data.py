"""One study's measurements as the rows that `screening.learning.training.study` takes."""

from collections.abc import Collection, Iterator
from typing import Any
from uuid import UUID

from django.utils import timezone

from analysis.models import Result
from analysis.services.ground_truth import GroundTruth
from measurements.models import Measurement
from screening.learning.training.study import FEATURE
from screening.result import Status


def study_rows(study_id: UUID, kinds: Collection[str]) -> Iterator[dict[str, Any]]:
    """Never a measurement entered in error, nor one of a patient who withdrew."""
    truths = GroundTruth(study_id)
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
