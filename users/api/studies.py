"""Studies and their audit logs."""

from typing import Any
from uuid import UUID

import django_filters
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.inputs import Input, Output, text, validated
from core.api.lists import Filters, Ids, Words
from screening import kinds
from users import access
from users.api.accounts import Person
from users.api.base import ScopedList, SignedInView
from users.models import ADMINS, AuditEvent, Role, Study
from users.services import studies


class StudyChanges(Input):
    name = s.CharField(max_length=200, required=False)
    country = text(3)
    who_region = text(60)
    waist_population = text(60)
    units = s.ChoiceField(Study.Units.choices, required=False)
    thresholds = s.DictField(required=False, help_text="Those left out return to their defaults.")
    referral_days = s.IntegerField(min_value=1, max_value=365, required=False)
    time_zone = text(60)
    kinds = s.ListField(
        child=s.ChoiceField(kinds.names()),
        required=False,
        max_length=50,
        help_text="The kinds of measurement that phones offer. The questionnaire always is.",
    )
    emergency_phone = s.RegexField(
        r"^[0-9+(][0-9 ()-]{1,38}$",
        required=False,
        allow_blank=True,
        error_messages={"invalid": "Give one phone number, such as 108 or +254 20 1234567."},
    )
    consent_text = s.CharField(max_length=20_000, required=False, help_text="Adds a version.")
    new_join_code = s.BooleanField(required=False)


class StudyInput(StudyChanges):
    name = s.CharField(max_length=200)


class ConsentTextOutput(Output):
    version = s.IntegerField()
    text = s.CharField()


class StudyOutput(Output):
    id = s.UUIDField()
    name = s.CharField()
    role = s.SerializerMethodField()
    join_code = s.SerializerMethodField()
    country = s.CharField(allow_blank=True)
    who_region = s.CharField(allow_blank=True)
    waist_population = s.CharField(allow_blank=True)
    units = s.ChoiceField(Study.Units.choices)
    thresholds = s.SerializerMethodField()
    referral_days = s.IntegerField()
    time_zone = s.CharField(source="zone.key", help_text="Its dates are in this zone.")
    kinds = s.ListField(child=s.CharField())
    emergency_phone = s.CharField(allow_blank=True)
    questions_changed_at = s.DateTimeField(
        allow_null=True, help_text="Fetch the definitions again when this changes."
    )
    consent_version = s.IntegerField()
    consent_texts = ConsentTextOutput(many=True)
    simulated = s.BooleanField()
    places = s.SerializerMethodField()
    places_changed_at = s.DateTimeField(
        allow_null=True, help_text="When a place, or a member's places, last changed."
    )

    def get_places(self, study: Study) -> list[UUID]:
        """The caller's own. With none, they see the whole study."""
        own = study.places.filter(members__user=self.context["request"].user)
        return sorted(own.values_list("pk", flat=True))

    @extend_schema_field(s.ChoiceField(Role.choices))
    def get_role(self, study: Study) -> str:
        return str(self.context["roles"][study.pk])

    def get_join_code(self, study: Study) -> str | None:
        """For admins only."""
        return study.join_code if self.get_role(study) in ADMINS else None

    def get_thresholds(self, study: Study) -> dict[str, float]:
        return studies.thresholds_of(study)


class Studies(ScopedList):
    """The caller's studies."""

    queryset = Study.objects.prefetch_related("consent_texts")
    serializer_class = StudyOutput

    @extend_schema(request=StudyInput, responses={201: StudyOutput})
    def post(self, request: Request) -> Response:
        """Start a study. The caller, who must be an admin of another, is its first admin."""
        study = studies.create_study(by=self.user, **validated(StudyInput, request))
        return Response(StudyOutput(study, context=self.output_context()).data, status=201)


class OneStudy(SignedInView):
    @extend_schema(responses=StudyOutput)
    def get(self, request: Request, id: UUID) -> Response:
        study = Study.objects.find(self.user, id)
        return Response(StudyOutput(study, context=self.output_context()).data)

    @extend_schema(request=StudyChanges, responses=StudyOutput)
    def patch(self, request: Request, id: UUID) -> Response:
        """Change a study's settings."""
        study = studies.update_study(by=self.user, study_id=id, **validated(StudyChanges, request))
        return Response(StudyOutput(study, context=self.output_context()).data)


class AuditEventOutput(Output):
    id = s.UUIDField()
    at = s.DateTimeField(source="received_at")
    study = s.UUIDField(source="study_id")
    actor = Person(allow_null=True)
    action = s.CharField()
    patient_ids = s.ListField(child=s.UUIDField(), source="patients")
    detail = s.DictField()


class AuditFilters(Filters):
    actor_ids = Ids("actor_id")
    actions = Words("action")
    until = django_filters.DateFilter("received_at", "date__lte")
    patient = django_filters.UUIDFilter(method=lambda events, _, id: events.about(id))


class AuditLog(ScopedList):
    """Sign-ins, writes, reads of patient data and exports, in the studies one administers."""

    queryset = AuditEvent.objects.select_related("actor")
    serializer_class = AuditEventOutput
    filterset_class = AuditFilters

    def list(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        access.require_anywhere(self.user, ADMINS)
        return super().list(request, *args, **kwargs)
