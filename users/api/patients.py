"""Patients and their consent."""

from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.inputs import Id, Input, Moment, OfStudy, Output, text, validated, validated_query
from core.api.lists import Filters
from core.replay import Stored
from screening.fields import AGE
from users import audit
from users.api.base import ScopedList, SignedInView, stored_response
from users.api.members import CredentialsOutput
from users.models import Patient, Sex, User
from users.services import duplicates, members, patients


class Contact(Input):
    phone = text(40)
    place = text(200)
    place_id = Id(required=False, allow_null=True, help_text="One of the study's places.")
    record_number = text(60)


class PatientInput(Contact):
    id = Id()
    study = Id(source="study_id")
    name = s.CharField(max_length=200)
    sex = s.ChoiceField(Sex.choices)
    birth_date = s.DateField(required=False, allow_null=True)
    age_years = s.FloatField(
        min_value=AGE.low,
        max_value=AGE.high,
        required=False,
        allow_null=True,
        help_text="Where the birth date is not known.",
    )
    age_on = s.DateField(required=False, help_text="The day the age was asked; today by default.")
    consent = s.BooleanField()
    consent_at = Moment(required=False)
    consent_version = s.IntegerField(min_value=1, max_value=100_000, required=False)


class PatientDetails(Contact):
    name = s.CharField(max_length=200, required=False)
    sex = s.ChoiceField(Sex.choices, required=False)
    birth_date = s.DateField(required=False)
    birth_date_estimated = s.BooleanField(required=False)


class EditInput(Input):
    id = Id()
    changes = PatientDetails()
    base = PatientDetails(help_text="What the editor saw in each changed field.")


class ConsentInput(Input):
    consent = s.BooleanField()


class PatientOutput(Output):
    id = s.UUIDField()
    study = s.UUIDField(source="study_id")
    name = s.CharField()
    sex = s.ChoiceField(Sex.choices)
    birth_date = s.DateField()
    birth_date_estimated = s.BooleanField()
    phone = s.CharField(allow_blank=True)
    place = s.CharField(allow_blank=True, help_text="A village or address, as free text.")
    place_id = s.UUIDField(allow_null=True)
    record_number = s.CharField(allow_blank=True)
    consent_at = s.DateTimeField()
    consent_by = s.UUIDField(source="consent_by_id")
    consent_version = s.IntegerField()
    withdrawn_at = s.DateTimeField(allow_null=True)
    merged_into = s.UUIDField(source="merged_into_id", allow_null=True)
    received_at = s.DateTimeField()


def _written(by: User, id: UUID, stored: Stored[Patient]) -> Response:
    if patients.is_seen_by(by, stored.row):
        return stored_response(stored, PatientOutput(stored.row).data)
    return stored_response(stored, {"id": id, "study": stored.row.study_id})


class Patients(ScopedList):
    """Patients, without those merged into another."""

    queryset = Patient.objects.unmerged()
    serializer_class = PatientOutput
    filterset_class = Filters
    audited_as = "patient"

    @extend_schema(request=PatientInput, responses={201: PatientOutput, 200: PatientOutput})
    def post(self, request: Request) -> Response:
        """Enrol a patient who has consented. Safe to repeat.

        For a patient outside the caller's places, the answer holds only `id` and `study`.
        """
        given = validated(PatientInput, request)
        return _written(self.user, given["id"], patients.register(by=self.user, **given))


class OnePatient(SignedInView):
    @extend_schema(responses=PatientOutput)
    def get(self, request: Request, id: UUID) -> Response:
        patient = Patient.objects.find(self.user, id)
        audit.record_read(self.user, "patient", [patient])
        return Response(PatientOutput(patient).data)


class Edits(SignedInView):
    @extend_schema(request=EditInput, responses={201: PatientOutput, 200: PatientOutput})
    def post(self, request: Request, id: UUID) -> Response:
        """Correct details. On `edit_conflict`, `fields` holds the values that are there now.

        For a patient who has left the caller's places, the answer holds only `id` and `study`.
        """
        stored = patients.edit(by=self.user, patient_id=id, **validated(EditInput, request))
        return _written(self.user, id, stored)


class Consent(SignedInView):
    @extend_schema(request=ConsentInput, responses=PatientOutput)
    def post(self, request: Request, id: UUID) -> Response:
        """Record that consent was withdrawn, or given again."""
        given = validated(ConsentInput, request)
        patient = patients.set_consent(by=self.user, patient_id=id, **given)
        return Response(PatientOutput(patient).data)


class PatientSignIn(SignedInView):
    @extend_schema(request=None, responses=CredentialsOutput)
    def post(self, request: Request, id: UUID) -> Response:
        """Give the patient a sign-in that sees only their own results, or a new password."""
        credentials = members.give_patient_sign_in(by=self.user, patient_id=id)
        return Response(CredentialsOutput(credentials).data)


class PairOutput(Output):
    older = PatientOutput()
    newer = PatientOutput()
    why = s.CharField()


class PairsOutput(Output):
    results = PairOutput(many=True)
    next = s.CharField(allow_null=True)


class Duplicates(SignedInView):
    @extend_schema(parameters=[OfStudy], responses=PairsOutput)
    def get(self, request: Request) -> Response:
        """The newest hundred pairs of records that may be of one person."""
        pairs = duplicates.likely(by=self.user, **validated_query(OfStudy, request))
        return Response(PairsOutput({"results": pairs, "next": None}).data)
