"""What the console's worklist, patient page and dashboard show."""

from uuid import UUID

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from analysis.api.care import ReferralOutput
from analysis.services import dashboard, playback, trends
from analysis.services.worklist import CARE_GROUPS, Group, Worklist
from measurements.models import Finding
from pymedserver.api.inputs import Id, Input, Output, validated_query
from pymedserver.api.lists import Pages
from screening.result import Grade
from users import duplicates
from users.api.accounts import DeviceOutput, Person
from users.api.base import SignedInView
from users.api.patients import PatientOutput
from users.models import Sex

GRADES = [grade.value for grade in Grade]


class OfStudy(Input):
    study = Id(source="study_id")


class WorklistInput(OfStudy):
    group = s.ChoiceField(Group.choices, required=False, help_text="By default all but the last.")
    undiagnosed = s.BooleanField(default=False, help_text="Only those with no diagnosis since.")
    sex = s.ChoiceField(Sex.choices, required=False)
    screened_by = Id(required=False)
    page = s.IntegerField(min_value=1, max_value=100_000, default=1, help_text="Of each group.")


class ItemOutput(Output):
    group = s.ChoiceField(Group.choices)
    patient = PatientOutput()
    since = s.DateTimeField()
    reasons = s.ListField(child=s.CharField())
    screened_by = Person(allow_null=True)
    referral = ReferralOutput(allow_null=True)
    measurement_id = s.UUIDField(source="measurement.pk", allow_null=True)
    diagnosis = s.ChoiceField(Finding.choices, source="diagnosis.diagnosis", allow_null=True)


class WorklistOutput(Output):
    results = ItemOutput(many=True)
    next = s.CharField(allow_null=True)


class WorklistItems(SignedInView):
    @extend_schema(parameters=[WorklistInput], responses=WorklistOutput)
    def get(self, request: Request) -> Response:
        """Who needs a clinician, most urgent first."""
        asked = validated_query(WorklistInput, request)
        page, size = asked.pop("page"), Pages.page_size
        groups = [Group(asked.pop("group"))] if "group" in asked else CARE_GROUPS
        parts = Worklist(by=self.user, **asked).read(groups, start=(page - 1) * size, most=size)
        link = replace_query_param(request.build_absolute_uri(), "page", page + 1)
        body = {
            "results": [item for part in parts for item in part.items],
            "next": link if any(part.more for part in parts) else None,
        }
        return Response(WorklistOutput(body).data)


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
    grade = s.ChoiceField(GRADES)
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


class Traces(SignedInView):
    @extend_schema(responses=OpenApiTypes.OBJECT)
    def get(self, request: Request, id: UUID) -> Response:
        """A recording's cleaned channels, each with `start_s`, `rate_hz`, `samples`, `beats_s`."""
        return Response(playback.traces(by=self.user, measurement_id=id))


class Sound(SignedInView):
    @extend_schema(responses={(200, "audio/wav"): OpenApiTypes.BINARY})
    def get(self, request: Request, id: UUID) -> HttpResponse:
        """Heart sounds as a WAV that any browser plays."""
        asked = request.headers.get("Range", "")
        return playback.sound(by=self.user, measurement_id=id, byte_range=asked)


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
