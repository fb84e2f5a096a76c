"""A study's ids in DHIS2, and the file of monthly counts."""

from typing import Any

from django.http import JsonResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.inputs import OfStudy, Output, text, validated, validated_query
from reports.api.exports import Period
from reports.services import dhis2
from users.api.base import SignedInView


class Dhis2IdsInput(OfStudy):
    org_unit = text(50)
    org_units = s.DictField(child=text(50), default=dict, help_text="By the id of a place.")
    data_elements = s.DictField(
        child=text(50),
        default=dict,
        help_text="By figure, such as `cascade.seen`: `ELEMENT` or `ELEMENT.COMBINATION`.",
    )


class Dhis2IdsOutput(Output):
    org_unit = s.CharField(help_text="For the patients who are in no place of `org_units`.")
    org_units = s.DictField(child=s.CharField())
    data_elements = s.DictField(child=s.CharField())


class Dhis2IdsView(SignedInView):
    @extend_schema(parameters=[OfStudy], responses=Dhis2IdsOutput)
    def get(self, request: Request) -> Response:
        """What DHIS2 calls the study's places and figures."""
        ids = dhis2.ids_of(by=self.user, **validated_query(OfStudy, request))
        return Response(Dhis2IdsOutput(ids).data)

    @extend_schema(request=Dhis2IdsInput, responses=Dhis2IdsOutput)
    def put(self, request: Request) -> Response:
        """Replace them all."""
        ids = dhis2.set_ids(by=self.user, **validated(Dhis2IdsInput, request))
        return Response(Dhis2IdsOutput(ids).data)


def attachment(data_value_set: dict[str, Any]) -> JsonResponse:
    headers = {"Content-Disposition": 'attachment; filename="dhis2.json"'}
    return JsonResponse(data_value_set, headers=headers)


class Dhis2Export(SignedInView):
    @extend_schema(operation_id="exports_dhis2", parameters=[Period], responses=OpenApiTypes.OBJECT)
    def get(self, request: Request) -> JsonResponse:
        """A `dataValueSets` file of whole months: by default the last 24 that have ended."""
        return attachment(dhis2.data_value_set(by=self.user, **validated_query(Period, request)))
