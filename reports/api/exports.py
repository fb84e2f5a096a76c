"""Exports, for clinicians and admins."""

from django.http import StreamingHttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request

from core.api.inputs import Id, Input, validated_query
from reports.services.exports import downloads
from reports.services.exports.downloads import Format
from users.api.base import SignedInView

DESCRIPTIONS = {
    Format.CSV: "One row a measurement, with its result, label and diagnosis.",
    Format.DICTIONARY: "What each column of `measurements.csv` holds.",
    Format.ZIP: "The recordings, with `measurements.csv` and its dictionary.",
    Format.FHIR: "A FHIR R4 Bundle of Patient, Observation, RiskAssessment and Condition.",
}


class ExportInput(Input):
    study = Id(source="study_id")
    identified = s.BooleanField(
        default=False, help_text="With names, real ids and times, and the original files."
    )
    bom = s.BooleanField(default=False, help_text="Begin CSV with a byte-order mark, for Excel.")


def export_view(format: Format) -> type[SignedInView]:
    body = OpenApiTypes.OBJECT if format is Format.FHIR else OpenApiTypes.BINARY

    class Export(SignedInView):
        @extend_schema(
            operation_id=f"exports_{format.name.lower()}",
            description=DESCRIPTIONS[format],
            parameters=[ExportInput],
            responses={(200, format.media_type): body},
        )
        def get(self, request: Request) -> StreamingHttpResponse:
            asked = validated_query(ExportInput, request)
            return downloads.download(by=self.user, format=format, **asked)

    return Export
