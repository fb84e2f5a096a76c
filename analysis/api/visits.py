"""Asking for an outcome, and reading it with its page."""

from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field, extend_schema_serializer
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.api.results import NoteOutput, ResultOutput, result_json
from analysis.models import Visit
from analysis.services import pages, visits
from core.api.inputs import Id, Input, Output, checked, ids, validated
from core.api.lists import Ids, PatientDataFilters, Words
from screening import i18n
from screening.outcome import Outcome
from screening.page import Care
from users.api.base import ScopedList, SignedInView


class RunAnalysisInput(Input):
    id = Id(required=False, help_text="Makes a retry safe.")
    measurement_ids = ids(min_length=1, most=30)


class Accepted(Output):
    id = s.UUIDField()
    status = s.ChoiceField(Visit.Status.choices)


# Clients made from the schema know these two shapes by their first names.
@extend_schema_serializer(component_name="Screening")
class VisitOutput(Accepted):
    patient = s.UUIDField(source="patient_id")
    study = s.UUIDField(source="study_id")
    received_at = s.DateTimeField()
    screened_at = s.DateTimeField(help_text="By the phone's clock, corrected if that was wrong.")
    measurement_ids = s.SerializerMethodField()
    outcome = s.SerializerMethodField()
    within_days = s.IntegerField(
        source="assessed.within_days", allow_null=True, help_text="For `urgent` and `refer`."
    )
    headline = NoteOutput(source="assessed.headline", allow_null=True)
    reasons = s.SerializerMethodField()
    next_steps = s.SerializerMethodField()
    assessment = s.DictField(allow_null=True, help_text="With templates, to show in any language.")
    carried = s.DictField(allow_null=True, help_text="The answers taken from earlier visits.")
    revision = s.IntegerField(help_text="Rises whenever the outcome or its page changes.")

    def get_measurement_ids(self, visit: Visit) -> list[str]:
        return [str(measurement.pk) for measurement in visit.measurements.all()]

    @extend_schema_field(s.ChoiceField([*map(str, Outcome)], allow_null=True))
    def get_outcome(self, visit: Visit) -> str | None:
        return visit.outcome or None

    @extend_schema_field(NoteOutput(many=True))
    def get_reasons(self, visit: Visit) -> list[Any]:
        return [reason.to_json() for reason in getattr(visit.assessed, "reasons", ())]

    @extend_schema_field(NoteOutput(many=True))
    def get_next_steps(self, visit: Visit) -> list[Any]:
        return [step.to_json() for step in getattr(visit.assessed, "next_steps", ())]


class CareOutput(Output):
    """What the clinic has done since a visit."""

    seen_on = s.DateField(allow_null=True, help_text="Set once it has dealt with the outcome.")
    medicines = s.ListField(child=s.CharField(), allow_null=True, help_text="Null with no plan.")
    next_visit_on = s.DateField(allow_null=True)
    emergency_on = s.DateField(allow_null=True, help_text="Of an urgent referral that is open.")


@extend_schema_serializer(component_name="ScreeningWithPage")
class VisitWithPage(VisitOutput):
    results = s.SerializerMethodField()
    care = s.SerializerMethodField()
    html = s.SerializerMethodField()

    @extend_schema_field(ResultOutput(many=True))
    def get_results(self, visit: Visit) -> list[dict[str, Any]]:
        entries = pages.entries_for(self.context["roles"][visit.study_id], visit)
        return [result_json(row, entry.result) for row, entry in entries]

    def get_html(self, visit: Visit) -> str | None:
        """One self-contained page. Null until there is an outcome."""
        if not self.context["html"]:
            return None
        role = self.context["roles"][visit.study_id]
        return pages.result_page(role, visit, self.context["language"], self._care(visit))

    @extend_schema_field(CareOutput(allow_null=True))
    def get_care(self, visit: Visit) -> dict[str, Any] | None:
        care = self._care(visit)
        return CareOutput(care).data if care else None

    def _care(self, visit: Visit) -> Care | None:
        return pages.care_since(visit) if self.context["care"] else None


class RunAnalysis(SignedInView):
    @extend_schema(request=RunAnalysisInput, responses={202: Accepted})
    def post(self, request: Request) -> Response:
        """Combine one patient's measurements into one outcome, reusing finished results."""
        visit = visits.run_analysis(by=self.user, **validated(RunAnalysisInput, request))
        return Response(Accepted(visit).data, status=202)


class PageOptions(Input):
    language = s.ChoiceField(list(i18n.LANGUAGES), default="en")
    html = s.BooleanField(default=True, help_text="False leaves the pages out.")
    care = s.BooleanField(
        default=False, help_text="True adds what the clinic has done since, to the pages too."
    )


class VisitFilters(PatientDataFilters):
    measurement_ids = Ids("measurements", distinct=True)
    outcomes = Words("outcome")


@extend_schema(parameters=[PageOptions])
class Visits(ScopedList):
    """Outcomes, each with its reasons, results and result page."""

    queryset = Visit.objects.all()
    serializer_class = VisitWithPage
    filterset_class = VisitFilters
    audited_as = "analysis"

    def _options(self) -> dict[str, Any]:
        query = self.request.query_params
        given = {name: query[name] for name in ("language", "html", "care") if name in query}
        return checked(PageOptions, given)

    def filter_queryset(self, queryset: Any) -> Any:
        rows: Any = super().filter_queryset(queryset)
        return pages.with_results(rows, plots=self._options()["html"])

    def output_context(self) -> dict[str, Any]:
        return super().output_context() | self._options()
