"""Finding patients by name, latest outcome or diagnosis."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from care.services import patient_list
from core.api.inputs import Id, Input, Output, text, validated
from measurements.models import Finding
from screening.outcome import Outcome
from users.api.base import SignedInView
from users.api.patients import PatientOutput
from users.models import Sex

OUTCOMES = [outcome.value for outcome in Outcome]


class PatientListFilters(Input):
    sex = s.ChoiceField(Sex.choices, required=False)
    outcome = s.ChoiceField([*OUTCOMES, patient_list.UNSCREENED], required=False)
    diagnosis = s.ChoiceField(Finding.choices, required=False)
    page = s.IntegerField(min_value=1, max_value=100_000, default=1)


class FindInput(PatientListFilters):
    study = Id(source="study_id")
    words = text(200)


class Standing(PatientOutput):
    outcome = s.ChoiceField(OUTCOMES, allow_null=True)
    screened_at = s.DateTimeField(allow_null=True)
    diagnosis = s.ChoiceField(Finding.choices, allow_null=True)
    referred = s.BooleanField()


class Found(Output):
    results = Standing(many=True)
    more = s.BooleanField(help_text="Whether there is a next `page`.")


class FindPatients(SignedInView):
    @extend_schema(request=FindInput, responses=Found)
    def post(self, request: Request) -> Response:
        """Find patients by words, sex, or latest outcome or diagnosis.

        A name is found in other spellings and scripts too, and a phone number with any prefix.
        It is a POST, to keep names out of URLs.
        """
        found, more = patient_list.find(by=self.user, **validated(FindInput, request))
        return Response(Found({"results": found, "more": more}).data)
