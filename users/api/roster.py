"""Importing a roster, for admins."""

from collections.abc import Mapping
from typing import IO, Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.inputs import Id, Input, Output, text, validated
from core.api.parsers import MB, declared_length
from core.errors import Problem
from users.api.base import SignedInView
from users.services.roster import importing
from users.services.roster.columns import HEADERS
from users.services.roster.dates import Order
from users.services.roster.entries import Status
from users.services.roster.sheet import unreadable


class RosterFormParser(MultiPartParser):
    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        if declared_length(parser_context) > importing.MAX_BYTES + MB:
            raise unreadable(importing.TOO_LARGE, Problem.TOO_LARGE)
        return super().parse(stream, media_type, parser_context)


class RosterInput(Input):
    study = Id(source="study_id")
    file = s.FileField(help_text="CSV or xlsx, with a header and one person a row.")
    date_order = s.ChoiceField([order.value for order in Order], required=False, allow_blank=True)
    consent = s.BooleanField(
        default=False, help_text="Everyone has consented. Needed if no column says so."
    )
    encoding = text(30)
    columns = s.JSONField(
        binary=True,
        required=False,
        help_text='Which header holds what, as JSON: {"record_number": "ABHA ID", "phone": ""}.',
    )

    def validate_columns(self, chosen: object) -> dict[str, str]:
        if not isinstance(chosen, dict) or not all(isinstance(v, str) for v in chosen.values()):
            raise s.ValidationError('Give a header for each column: {"name": "Beneficiary"}.')
        if not chosen.keys() <= HEADERS.keys():
            raise s.ValidationError(f"The columns are {', '.join(HEADERS)}.")
        labels = [label for label in chosen.values() if label]
        if len(labels) > len(set(labels)):
            raise s.ValidationError("One header is chosen for two columns.")
        return chosen


def _texts() -> s.ListField:
    return s.ListField(child=s.CharField())


class RosterRowOutput(Output):
    line = s.IntegerField()
    status = s.ChoiceField([status.value for status in Status])
    id = s.UUIDField(allow_null=True)
    name = s.CharField(allow_blank=True)
    sex = s.CharField(allow_blank=True)
    birth_date = s.DateField(allow_null=True)
    birth_date_estimated = s.BooleanField()
    age_years = s.FloatField(allow_null=True)
    phone = s.CharField(allow_blank=True)
    place = s.CharField(allow_blank=True)
    place_id = s.UUIDField(allow_null=True)
    record_number = s.CharField(allow_blank=True)
    errors = _texts()  # type: ignore[assignment]
    warnings = _texts()
    likely_duplicates = s.ListField(child=s.UUIDField())
    same_as = s.UUIDField(allow_null=True)


class RosterOutput(Output):
    ready = s.BooleanField()
    counts = s.DictField(child=s.IntegerField())
    questions = s.DictField(child=s.CharField(), help_text="The inputs that must still be given.")
    warnings = _texts()
    columns = s.DictField(child=s.CharField())
    headers = _texts()
    ignored_columns = _texts()
    rows = RosterRowOutput(many=True)


def _asked(request: Request) -> dict[str, Any]:
    asked = validated(RosterInput, request)
    content = asked.pop("file").read()
    return asked | {"content": content}


class RosterPreview(SignedInView):
    parser_classes = [RosterFormParser]

    @extend_schema(request=RosterInput, responses=RosterOutput)
    def post(self, request: Request) -> Response:
        """What an import would do, row by row. Nobody is enrolled."""
        return Response(RosterOutput(importing.preview(by=self.user, **_asked(request))).data)


class Roster(SignedInView):
    parser_classes = [RosterFormParser]

    @extend_schema(request=RosterInput, responses={201: RosterOutput, 200: RosterOutput})
    def post(self, request: Request) -> Response:
        """Enrol everyone who is new or, if any row has an error, nobody. Safe to repeat."""
        roster = importing.enrol(by=self.user, **_asked(request))
        return Response(RosterOutput(roster).data, status=201 if roster.counts[Status.NEW] else 200)
