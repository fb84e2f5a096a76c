"""The worklist."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from care.api.referrals import ReferralOutput
from care.services.worklist import CARE_GROUPS, Group, Worklist
from core.api.inputs import Id, OfStudy, Output, validated_query
from core.api.lists import Pages
from measurements.models import Finding
from users.api.accounts import Person
from users.api.base import SignedInView
from users.api.patients import PatientOutput
from users.models import Sex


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
