"""Adding and listing diagnoses."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.models import Diagnosis
from analysis.services import diagnoses
from core.api.inputs import AboutPatient, Id, Input, ids, text, validated
from core.api.lists import PatientDataFilters
from measurements.models import Finding
from users.api.accounts import Person
from users.api.base import ScopedList, SignedInView


class DiagnosisInput(Input):
    id = Id()
    patient = Id(source="patient_id")
    study = Id(source="study_id")
    diagnosis = s.ChoiceField(Finding.choices)
    notes = text(20_000)
    measurement_ids = ids(required=False)


class DiagnosisOutput(AboutPatient):
    by = Person()
    diagnosis = s.ChoiceField(Finding.choices)
    notes = s.CharField(allow_blank=True)
    measurement_ids = s.SerializerMethodField()

    def get_measurement_ids(self, diagnosis: Diagnosis) -> list[str]:
        return [str(measurement.pk) for measurement in diagnosis.measurements.all()]


class AddDiagnosis(SignedInView):
    @extend_schema(request=DiagnosisInput, responses={201: DiagnosisOutput, 200: DiagnosisOutput})
    def post(self, request: Request) -> Response:
        """Add a clinician's diagnosis. Safe to repeat."""
        given = validated(DiagnosisInput, request)
        stored = diagnoses.add_diagnosis(by=self.user, **given)
        return self.receipt(stored, DiagnosisOutput, given["patient_id"])


class Diagnoses(ScopedList):
    """Clinicians' diagnoses, for staff."""

    queryset = Diagnosis.objects.select_related("by").prefetch_related("measurements")
    serializer_class = DiagnosisOutput
    filterset_class = PatientDataFilters
    audited_as = "diagnosis"
