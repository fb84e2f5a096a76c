"""The dashboard: whether the programme works, the patients behind a figure, and the field work."""

from datetime import timedelta
from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from rest_framework import serializers as s

from client.console import charts
from client.console.indicators import COMPARED, MonthReport
from client.console.pages import Scoped, Shown, go
from client.console.views.worklist import PAGE_SIZE
from reports import months
from reports.api.dashboard import DashboardInput
from reports.api.indicators import FigureInput, IndicatorsInput
from reports.services import dashboard
from reports.services.indicators import counting
from reports.services.indicators.counting import Indicators
from reports.services.indicators.figures import FIGURES, TOPICS
from users import access
from users.models import ADMINS, Study
from users.services import place_tree

PERIODS = {"30": "30 days", "90": "90 days", "365": "A year", "": "Whole study"}
#: A phone that has not synced for this long may hold screenings that nobody else has.
SILENT = timedelta(days=3)
#: How far the list of months reaches back from the chosen one.
MONTHS_LISTED = 36


class OfMonth(Scoped[Study], Shown):
    """A page about one month and place."""

    tab = "dashboard"

    def choose(self, asked: dict[str, Any]) -> dict[str, Any]:
        """Sets `indicators` and `month`, and returns what the heading says of them."""
        place_id = asked.get("place_id")
        self.indicators = Indicators(by=self.user, study_id=self.study.pk, place_id=place_id)
        this_month, place = self.indicators.this_month, self.indicators.place
        self.month = min(asked.get("month", this_month), this_month)
        has_places = access.has_places(self.user, self.study.pk)
        return {
            "month": months.first_day(self.month),
            "is_running": self.month == this_month,
            "place": place,
            "is_partial": has_places and place_id not in self.indicators.places(),
        }


class Dashboard(OfMonth):
    template = "dashboard"

    def get(self, request: HttpRequest) -> HttpResponseBase:
        if (days := request.GET.get("days")) in PERIODS:  # A bookmark of the field work.
            response = go("field-work", self.study.pk)
            response["Location"] += f"?days={days}"
            return response
        return super().get(request)

    def context(self) -> dict[str, Any]:
        heading = self.choose(self.queried(IndicatorsInput, study=str(self.study.pk)))
        listed = range(self.indicators.this_month, self.month - MONTHS_LISTED, -1)
        return heading | {
            "report": MonthReport(self.indicators, self.month),
            "compared": COMPARED.values(),
            "months": [(f"{d:%Y-%m}", f"{d:%b %Y}") for d in map(months.first_day, listed)],
            "places": place_tree.choices(self.user, self.study.pk),
            "values": self.request.GET.dict() | {"month": f"{heading['month']:%Y-%m}"},
        }


class FigureQuery(FigureInput):
    others = s.BooleanField(default=False)


class FigurePatients(OfMonth):
    template = "figure"

    def context(self) -> dict[str, Any]:
        asked = self.queried(FigureQuery, study=str(self.study.pk))
        heading, figure, page = self.choose(asked), FIGURES[asked["figure"]], asked["page"]
        listed, count = self.indicators.patients(
            figure, self.month, others=asked["others"], start=(page - 1) * PAGE_SIZE, most=PAGE_SIZE
        )
        cohort = months.first_day(counting.cohort_month(self.month))
        return heading | {
            "figure": figure,
            "topic": TOPICS[figure.topic],
            "cohort": cohort if figure.topic.endswith("_cohort") else None,
            "others": asked["others"],
            "listed": listed,
            "total": count,
            "page": page,
            "more": count > page * PAGE_SIZE,
        }


class FieldWork(Scoped[Study], Shown):
    roles, template, tab = ADMINS, "field_work", "dashboard"

    def context(self) -> dict[str, Any]:
        asked = self.queried(DashboardInput, study=str(self.study.pk))
        figures = dashboard.of_study(by=self.user, **asked)
        return {
            "figures": figures,
            "periods": PERIODS,
            "period": str(asked.get("days", "")),
            "stages": [charts.stage(name, figures.spans) for name in figures.totals],
            "outcomes": charts.stacks(figures.outcomes),
            "silent_since": timezone.now() - SILENT,
        }
