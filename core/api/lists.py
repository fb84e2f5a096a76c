"""Paged and filtered lists."""

from typing import Any

import django_filters
from django.core.exceptions import ValidationError
from rest_framework.exceptions import NotFound
from rest_framework.pagination import CursorPagination
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from core.errors import invalid


class Pages(CursorPagination):
    """Newest first, by the server's clock. A page costs the same however long the list."""

    ordering = ("-received_at", "-pk")
    page_size = 50
    page_size_query_param = "limit"
    max_page_size = 200

    def paginate_queryset(
        self, queryset: Any, request: Request, view: APIView | None = None
    ) -> list[Any] | None:
        try:
            return super().paginate_queryset(queryset, request, view)
        except (NotFound, ValidationError, OverflowError):
            raise invalid("cursor", "Follow the `next` link of the page before.") from None

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"results": data, "next": self.get_next_link()})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        link = {"type": "string", "nullable": True}
        return {
            "type": "object",
            "required": ["results", "next"],
            "properties": {"results": schema, "next": link},
        }


class Ids(django_filters.BaseInFilter, django_filters.UUIDFilter):  # type: ignore[misc]
    """Comma-separated ids."""


class Words(django_filters.BaseInFilter, django_filters.CharFilter):  # type: ignore[misc]
    """Comma-separated words."""


class Filters(django_filters.FilterSet):  # type: ignore[misc]
    ids = Ids("id")
    study_ids = Ids("study_id")


class PatientDataFilters(Filters):
    patient_ids = Ids("patient_id")
