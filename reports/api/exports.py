"""Exports, for clinicians and admins."""

from datetime import date
from typing import Any

from django.http import StreamingHttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request

from core.api.inputs import EARLIEST_YEAR, LATEST_YEAR, Id, OfStudy, validated_query
from reports.services.exports import downloads
from reports.services.exports.downloads import Format
from users.api.base import SignedInView


class Day(s.DateField):
    def to_internal_value(self, value: Any) -> date:
        day = super().to_internal_value(value)
        if not EARLIEST_YEAR <= day.year <= LATEST_YEAR:
            raise s.ValidationError(f"Use a year from {EARLIEST_YEAR} to {LATEST_YEAR}.")
        return day


class Period(OfStudy):
    since = Day(required=False, help_text="The first day, in the study's zone.")
    until = Day(required=False, help_text="The last day.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if (attrs.get("since") or date.min) > (attrs.get("until") or date.max):
            raise s.ValidationError({"until": "The last day must not be before the first."})
        return attrs


class ExportInput(Period):
    place = Id(source="place_id", required=False, help_text="With the places below it.")
    identified = s.BooleanField(
        default=False, help_text="With names, real ids and times, and the original files."
    )
    bom = s.BooleanField(default=False, help_text="Begin CSV with a byte-order mark, for Excel.")


def export_view(format: Format) -> type[SignedInView]:
    body = OpenApiTypes.OBJECT if format.media_type.endswith("json") else OpenApiTypes.BINARY

    class Export(SignedInView):
        @extend_schema(
            operation_id=f"exports_{format.operation}",
            description=format.description,
            parameters=[ExportInput],
            responses={(200, format.media_type): body},
        )
        def get(self, request: Request) -> StreamingHttpResponse:
            asked = validated_query(ExportInput, request)
            return downloads.download(by=self.user, format=format.name, **asked)

    return Export
