"""The dashboard."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.inputs import OfStudy, Output, validated_query
from reports.services import dashboard
from users.api.accounts import DeviceOutput
from users.api.base import SignedInView
from users.models import Sex


class DashboardInput(OfStudy):
    days = s.IntegerField(min_value=1, max_value=3660, required=False, help_text="By default all.")


def _counts() -> s.DictField:
    return s.DictField(child=s.IntegerField())


class SpanOutput(Output):
    start = s.DateField()
    counts = _counts()


class OutcomesOutput(Output):
    sex = s.ChoiceField(Sex.choices)
    ages = s.CharField()
    counts = _counts()


class RetakeRateOutput(Output):
    name = s.CharField()
    recordings = s.IntegerField()
    retakes = s.IntegerField()
    rate = s.FloatField()
    interval = s.ListField(child=s.FloatField(), help_text="95%, by Wilson's method.")


class BacklogOutput(Output):
    waiting = s.IntegerField()
    oldest_at = s.DateTimeField(allow_null=True)
    reanalysing = s.IntegerField()
    failed = s.IntegerField()


class DashboardOutput(Output):
    enrolled = s.IntegerField()
    totals = _counts()
    span_days = s.IntegerField()
    spans = SpanOutput(many=True)
    outcomes = OutcomesOutput(many=True)
    retakes_by_worker = RetakeRateOutput(many=True)
    retakes_by_phone = RetakeRateOutput(many=True)
    phones = DeviceOutput(many=True)
    backlog = BacklogOutput()


class Dashboard(SignedInView):
    @extend_schema(parameters=[DashboardInput], responses=DashboardOutput)
    def get(self, request: Request) -> Response:
        """Patients screened, referred, seen and diagnosed; outcomes; retakes; phones; the queue."""
        figures = dashboard.of_study(by=self.user, **validated_query(DashboardInput, request))
        return Response(DashboardOutput(figures).data)
