"""Labels, reference values, marks of error, and the original file."""

from uuid import UUID

from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.inputs import Id, Input, Output, text, validated
from core.api.lists import Ids, PatientDataFilters
from measurements.api.bodies import answers
from measurements.models import Finding, Label, Reference
from measurements.services import annotations, downloads
from users.api.accounts import Person
from users.api.base import ScopedList, SignedInView, stored_response


class AnnotationInput(Input):
    id = Id(required=False, help_text="Makes a retry safe.")
    measurement_id = Id()


class LabelInput(AnnotationInput):
    label = s.ChoiceField(Finding.choices)  # type: ignore[assignment]


class ReferenceInput(AnnotationInput):
    values = answers(annotations.REFERENCE_FIELDS)


class VoidInput(Input):
    measurement_id = Id()
    reason = text(500)


class AnnotationOutput(Output):
    id = s.UUIDField()
    measurement_id = s.UUIDField()
    by = Person()
    received_at = s.DateTimeField()


class LabelOutput(AnnotationOutput):
    label = s.ChoiceField(Finding.choices)  # type: ignore[assignment]


class ReferenceOutput(AnnotationOutput):
    values = s.DictField(child=s.FloatField())


class VoidOutput(AnnotationOutput):
    reason = s.CharField(allow_blank=True)


class MeasurementFilters(PatientDataFilters):
    measurement_ids = Ids("measurement_id")


class LabelMeasurement(SignedInView):
    @extend_schema(request=LabelInput, responses=LabelOutput)
    def post(self, request: Request) -> Response:
        """Label a measurement. Earlier labels are kept."""
        label = annotations.label_measurement(by=self.user, **validated(LabelInput, request))
        return Response(LabelOutput(label).data)


class Labels(ScopedList):
    """Every label ever given, newest first."""

    queryset = Label.objects.select_related("by")
    serializer_class = LabelOutput
    filterset_class = MeasurementFilters
    audited_as = "label"


class AddReference(SignedInView):
    @extend_schema(request=ReferenceInput, responses={201: ReferenceOutput, 200: ReferenceOutput})
    def post(self, request: Request) -> Response:
        """Put cuff or laboratory values beside a recording, in place of any earlier set."""
        stored = annotations.add_reference(by=self.user, **validated(ReferenceInput, request))
        return stored_response(stored, ReferenceOutput(stored.row).data)


class References(ScopedList):
    """Every set of reference values, newest first."""

    queryset = Reference.objects.select_related("by")
    serializer_class = ReferenceOutput
    filterset_class = MeasurementFilters
    audited_as = "reference"


class MarkInError(SignedInView):
    @extend_schema(request=VoidInput, responses=VoidOutput)
    def post(self, request: Request) -> Response:
        """Keep a measurement, but take it out of outcomes, exports and training."""
        void = annotations.mark_in_error(by=self.user, **validated(VoidInput, request))
        return Response(VoidOutput(void).data)


class OriginalFile(SignedInView):
    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    def get(self, request: Request, id: UUID) -> FileResponse:
        """The file as it was uploaded."""
        return downloads.original_file(by=self.user, measurement_id=id)
