"""Diagnoses and referrals."""

from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.models import Diagnosis, Referral
from analysis.services import diagnoses, referrals
from measurements.models import Finding
from pymedserver.api.inputs import Id, Input, Output, ids, text, validated
from pymedserver.api.lists import PatientDataFilters, Words
from users.api.accounts import Person
from users.api.base import ScopedList, SignedInView, stored_response


class DiagnosisInput(Input):
    id = Id()
    patient = Id(source="patient_id")
    study = Id(source="study_id")
    diagnosis = s.ChoiceField(Finding.choices)
    notes = text(20_000)
    measurement_ids = ids(required=False)


class ClosingInput(Input):
    status = s.ChoiceField([status.value for status in referrals.CLOSINGS])
    note = text(2000)


class AboutPatient(Output):
    id = s.UUIDField()
    patient = s.UUIDField(source="patient_id")
    study = s.UUIDField(source="study_id")
    received_at = s.DateTimeField()


class DiagnosisOutput(AboutPatient):
    by = Person()
    diagnosis = s.ChoiceField(Finding.choices)
    notes = s.CharField(allow_blank=True)
    measurement_ids = s.SerializerMethodField()

    def get_measurement_ids(self, diagnosis: Diagnosis) -> list[str]:
        return [str(measurement.pk) for measurement in diagnosis.measurements.all()]


class ReferralOutput(AboutPatient):
    urgent = s.BooleanField()
    due_on = s.DateField()
    status = s.ChoiceField(Referral.Status.choices)
    closed_at = s.DateTimeField(allow_null=True)
    closed_by = Person(allow_null=True)
    note = s.CharField(allow_blank=True)


class AddDiagnosis(SignedInView):
    @extend_schema(request=DiagnosisInput, responses={201: DiagnosisOutput, 200: DiagnosisOutput})
    def post(self, request: Request) -> Response:
        """Add a clinician's diagnosis. Safe to repeat."""
        stored = diagnoses.add_diagnosis(by=self.user, **validated(DiagnosisInput, request))
        return stored_response(stored, DiagnosisOutput(stored.row).data)


class Diagnoses(ScopedList):
    """Clinicians' diagnoses, for staff."""

    queryset = Diagnosis.objects.select_related("by").prefetch_related("measurements")
    serializer_class = DiagnosisOutput
    filterset_class = PatientDataFilters
    audited_as = "diagnosis"


class ReferralFilters(PatientDataFilters):
    statuses = Words("status")


class Referrals(ScopedList):
    """Referrals, which `urgent` and `refer` outcomes open."""

    queryset = Referral.objects.select_related("closed_by")
    serializer_class = ReferralOutput
    filterset_class = ReferralFilters
    audited_as = "referral"


class CloseReferral(SignedInView):
    @extend_schema(request=ClosingInput, responses=ReferralOutput)
    def post(self, request: Request, id: UUID) -> Response:
        """Close a referral as seen, declined or lost."""
        referral = referrals.close(by=self.user, referral_id=id, **validated(ClosingInput, request))
        return Response(ReferralOutput(referral).data)
