"""Merging and erasing patients."""

from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from care.services import records
from core.api.inputs import Id, Input, validated
from users.api.base import SignedInView, no_content
from users.api.patients import PatientOutput


class MergeInput(Input):
    into = Id(source="into_id", help_text="The record to keep.")


class Merge(SignedInView):
    @extend_schema(request=MergeInput, responses=PatientOutput)
    def post(self, request: Request, id: UUID) -> Response:
        """Merge this duplicate into another record. Late uploads follow it there."""
        kept = records.merge(by=self.user, duplicate_id=id, **validated(MergeInput, request))
        return Response(PatientOutput(kept).data)


class Erase(SignedInView):
    @extend_schema(request=None, responses={204: None})
    def post(self, request: Request, id: UUID) -> Response:
        """Erase a patient for good, recordings included."""
        records.erase(by=self.user, patient_id=id)
        return no_content()
