"""The HEARTS indicators, and the patients behind each."""

import re
from datetime import date
from typing import Any

from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from core.api.inputs import EARLIEST_YEAR, LATEST_YEAR, Id, OfStudy, Output, validated_query
from reports import months
from reports.services.indicators import counting, figures
from reports.services.indicators.counting import Indicators
from reports.services.indicators.states import CASCADE, DIABETES, HYPERTENSION, cohort_of
from users.api.base import SignedInView

PAGE_SIZE = 50


class Month(s.CharField):
    """`2026-07`, as its number."""

    def to_internal_value(self, data: Any) -> Any:
        found = re.fullmatch("([0-9]{4})-(0[1-9]|1[0-2])", super().to_internal_value(data))
        if not found or not EARLIEST_YEAR <= int(found[1]) <= LATEST_YEAR:
            raise s.ValidationError("Give a year and a month, such as 2026-07.")
        return months.month_of(date(int(found[1]), int(found[2]), 1))


class IndicatorsInput(OfStudy):
    month = Month(required=False, help_text="Such as `2026-07`. By default this month.")
    place = Id(source="place_id", required=False, help_text="With the places below it.")


class FigureInput(IndicatorsInput):
    figure = s.ChoiceField(list(figures.FIGURES))
    page = s.IntegerField(min_value=1, max_value=100_000, default=1)


def _counts(topic: str) -> dict[str, Any]:
    return {f.name: s.IntegerField(help_text=f.definition) for f in figures.of_topic(topic)}


def _register(condition: str) -> dict[str, Any]:
    quarter = {"quarter": s.CharField(help_text="When they were registered, such as `2026Q1`.")}
    cohort = inline_serializer(
        f"{condition.title()}Cohort", quarter | _counts(cohort_of(condition))
    )
    return _counts(condition) | {"cohort": cohort}


INDICATORS_OUTPUT = inline_serializer(
    "Indicators",
    {
        "month": s.CharField(),
        "complete": s.BooleanField(help_text="False until the month has ended."),
        **_register(HYPERTENSION),
        "diabetes": inline_serializer("DiabetesIndicators", _register(DIABETES)),
        "cascade": inline_serializer("Cascade", _counts(CASCADE)),
    },
)


class IndicatorsView(SignedInView):
    @extend_schema(parameters=[IndicatorsInput], responses=INDICATORS_OUTPUT)
    def get(self, request: Request) -> Response:
        """One month's counts for hypertension, and beside them diabetes and the cascade."""
        asked = validated_query(IndicatorsInput, request)
        month = asked.pop("month", None)
        indicators = Indicators(by=self.user, **asked)
        month = month or indicators.this_month
        counts = indicators.in_month(month)

        def register(condition: str) -> dict[str, Any]:
            quarter = {"quarter": months.quarter_name(counting.cohort_month(month))}
            cohort = quarter | counting.named(cohort_of(condition), counts)
            return {**counting.named(condition, counts), "cohort": cohort}

        return Response(
            {
                "month": f"{months.first_day(month):%Y-%m}",
                "complete": month < indicators.this_month,
                **register(HYPERTENSION),
                "diabetes": register(DIABETES),
                "cascade": counting.named(CASCADE, counts),
            }
        )


class CountedPatientOutput(Output):
    patient = s.UUIDField(source="patient.pk")
    name = s.CharField(source="patient.name")


class FigureOutput(Output):
    count = s.IntegerField()
    results = CountedPatientOutput(many=True)
    next = s.URLField(allow_null=True)


class FigurePatients(SignedInView):
    @extend_schema(parameters=[FigureInput], responses=FigureOutput)
    def get(self, request: Request) -> Response:
        """The patients that one figure counts, by name."""
        asked = validated_query(FigureInput, request)
        month, figure, page = asked.pop("month", None), asked.pop("figure"), asked.pop("page")
        indicators = Indicators(by=self.user, **asked)
        listed, count = indicators.patients(
            figures.FIGURES[figure],
            month or indicators.this_month,
            start=(page - 1) * PAGE_SIZE,
            most=PAGE_SIZE,
        )
        following = replace_query_param(request.build_absolute_uri(), "page", page + 1)
        body = {"count": count, "results": listed}
        more = count > page * PAGE_SIZE
        return Response(FigureOutput(body | {"next": following if more else None}).data)
