"""One patient's trends."""

from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.services import trends
from core.api.inputs import Output
from screening.result import Grade
from users.api.base import SignedInView


class PointOutput(Output):
    at = s.DateTimeField()
    value = s.FloatField()
    measurement_id = s.UUIDField()
    model = s.CharField(allow_blank=True)


class SeriesOutput(Output):
    name = s.CharField()
    points = PointOutput(many=True)


class TrendOutput(Output):
    name = s.ChoiceField(list(trends.SUBJECTS))
    title = s.CharField()
    unit = s.CharField(allow_blank=True)
    grade = s.ChoiceField([grade.value for grade in Grade])
    worsening = s.BooleanField(allow_null=True, help_text="Only for severity.")
    series = SeriesOutput(many=True)


class TrendsOutput(Output):
    results = TrendOutput(many=True)
    next = s.CharField(allow_null=True)


class Trends(SignedInView):
    @extend_schema(responses=TrendsOutput)
    def get(self, request: Request, id: UUID) -> Response:
        """Pressure, risk, pulse wave score, velocity and severity, as far as the role may see."""
        found = trends.of_patient(by=self.user, patient_id=id)
        return Response(TrendsOutput({"results": found, "next": None}).data)
