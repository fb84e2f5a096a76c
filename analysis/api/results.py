"""Measurements with their results, and every result that a measurement has had."""

from typing import Any

from django.db.models import Prefetch
from django.urls import reverse
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.evidence import shown_to
from analysis.models import Result
from analysis.services import results
from core.api.inputs import Id, Input, Output, ids, validated
from core.api.lists import PatientDataFilters, Words
from measurements.api.annotations import MeasurementFilters
from measurements.models import Finding, Measurement
from screening import kinds
from screening import result as science
from users.api.accounts import Person
from users.api.base import ScopedList, SignedInView
from users.models import STAFF, Role


class NoteOutput(Output):
    code = s.CharField()
    message = s.CharField()


class PlainResult(Output):
    """Describes `screening.result.Result.to_json`."""

    kind = s.CharField()
    status = s.ChoiceField([status.value for status in science.Status])
    reason = NoteOutput(allow_null=True)
    version = s.CharField(allow_blank=True)
    values = s.DictField()
    intervals = s.DictField(child=s.ListField(child=s.FloatField()))
    evidence = s.DictField(child=s.ChoiceField([grade.value for grade in science.Grade]))
    warnings = NoteOutput(many=True)
    models = s.DictField(child=s.CharField(), help_text="The learned model behind each value.")


class ResultOutput(PlainResult):
    id = s.UUIDField()
    measurement_id = s.UUIDField()
    number = s.IntegerField(help_text="1 for a measurement's first result.")
    finished_at = s.DateTimeField(allow_null=True)

    def to_representation(self, instance: Result) -> dict[str, Any]:
        return shown_json(self.context["roles"][instance.study_id], instance)


def shown_json(role: Role, row: Result) -> dict[str, Any]:
    return result_json(row, shown_to(role, row.unfiltered()))


def result_json(row: Result, shown: science.Result) -> dict[str, Any]:
    return shown.to_json() | {
        "id": row.pk,
        "measurement_id": row.measurement_id,
        "number": row.number,
        "finished_at": row.finished_at,
    }


class MetadataOutput(Output):
    patient = s.UUIDField(source="patient_id")
    study = s.UUIDField(source="study_id")
    recorded_by = Person()
    recorded_at = s.DateTimeField()
    received_at = s.DateTimeField()
    clock_skewed = s.BooleanField()
    taken_at = s.DateTimeField(help_text="`recorded_at`, corrected if the clock was skewed.")
    visit = s.UUIDField(source="visit_id", allow_null=True)
    replaces = s.UUIDField(allow_null=True)
    location = s.JSONField(allow_null=True)
    device = s.JSONField(allow_null=True)


class MeasurementOutput(Output):
    id = s.UUIDField()
    kind = s.CharField()
    metadata = MetadataOutput(source="*")
    data = s.DictField(source="answers")  # type: ignore[assignment]
    label = s.SerializerMethodField()  # type: ignore[assignment]
    entered_in_error_at = s.DateTimeField(source="voided_at", allow_null=True)
    file_url = s.SerializerMethodField()
    file_name = s.CharField(allow_blank=True)
    file_sha256 = s.CharField(allow_blank=True)
    result = s.SerializerMethodField()

    @extend_schema_field(ResultOutput)
    def get_result(self, measurement: Any) -> dict[str, Any] | None:
        # None only if the patient is erased between this list's queries.
        rows = measurement.current_results
        return shown_json(self.context["roles"][measurement.study_id], rows[0]) if rows else None

    @extend_schema_field(s.ChoiceField(Finding.choices, allow_null=True))
    def get_label(self, measurement: Measurement) -> str | None:
        return measurement.label if self.context["roles"][measurement.study_id] in STAFF else None

    def get_file_url(self, measurement: Measurement) -> str | None:
        if not measurement.file_key:
            return None
        path = reverse("original-file", args=[measurement.pk])
        return str(self.context["request"].build_absolute_uri(path))


class KindFilters(PatientDataFilters):
    kinds = Words("kind")


class Measurements(ScopedList):
    """Measurements, each with its current result."""

    queryset = Measurement.objects.select_related("recorded_by", "void").prefetch_related(
        "labels",
        Prefetch(
            "results",
            Result.objects.filter(current=True).defer("features", "detail"),
            to_attr="current_results",
        ),
    )
    serializer_class = MeasurementOutput
    filterset_class = KindFilters
    audited_as = "measurement"


class ResultFilters(MeasurementFilters, KindFilters):
    statuses = Words("status")


class Results(ScopedList):
    """Every result, superseded ones too. `statuses=failed` finds what needs attention."""

    queryset = Result.objects.defer("features", "detail")
    serializer_class = ResultOutput
    filterset_class = ResultFilters
    audited_as = "result"


class ReanalyseInput(Input):
    study = Id(source="study_id")
    measurement_ids = ids(required=False, help_text="By default, all of the study's.")
    kind = s.ChoiceField(kinds.names(), required=False)


class Queued(Output):
    queued = s.IntegerField()


class Reanalyse(SignedInView):
    @extend_schema(request=ReanalyseInput, responses={202: Queued})
    def post(self, request: Request) -> Response:
        """Analyse again with the present algorithms and models. Earlier results are kept."""
        queued = results.reanalyse(by=self.user, **validated(ReanalyseInput, request))
        return Response({"queued": queued}, status=202)
