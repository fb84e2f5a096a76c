"""The list of patients who are due."""

from datetime import timedelta

from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from care.models import Contact, FollowUp
from care.services import due
from core.api.inputs import Id, OfStudy, Output, validated_query
from users.api.base import SignedInView
from users.api.patients import PatientOutput
from users.models import Study


class DueQuery(OfStudy):
    place = Id(source="place_id", required=False, help_text="Only patients in and below it.")
    days_ahead = s.IntegerField(min_value=0, max_value=1000, default=0)
    page = s.IntegerField(min_value=1, max_value=100_000, default=1)
    limit = s.IntegerField(min_value=1, max_value=200, default=due.PAGE_SIZE)


class LastContact(Output):
    id = s.UUIDField()
    result = s.ChoiceField(Contact.Result.choices)
    taken_at = s.DateTimeField()


class FollowUpOutput(Output):
    due_on = s.DateField(allow_null=True)
    reason = s.ChoiceField(FollowUp.Reason.choices)
    urgent = s.BooleanField()
    last_contact = LastContact(allow_null=True)
    remind_on = s.DateField(allow_null=True, help_text="After a contact, when to try again.")


class PatientWithNextDate(PatientOutput):
    follow_up = FollowUpOutput(allow_null=True, help_text="Null for a record that was merged.")


class DueOutput(FollowUpOutput):
    patient = s.UUIDField(source="patient_id")
    name = s.CharField(source="patient.name")
    phone = s.CharField(source="patient.phone", allow_blank=True)
    place_id = s.UUIDField(source="patient.place_id", allow_null=True)


class DueList(Output):
    results = DueOutput(many=True)
    next = s.CharField(allow_null=True)


class Due(SignedInView):
    @extend_schema(parameters=[DueQuery], responses=DueList)
    def get(self, request: Request) -> Response:
        """Living patients whose next date is today or before. Urgent ones come first."""
        asked = validated_query(DueQuery, request)
        page, size, ahead = asked.pop("page"), asked.pop("limit"), asked.pop("days_ahead")
        day = Study.objects.find(self.user, asked["study_id"]).today() + timedelta(days=ahead)
        rows = due.due_by(day, by=self.user, **asked)
        found, more = due.read_page(rows, by=self.user, page=page, size=size)
        link = replace_query_param(request.build_absolute_uri(), "page", page + 1)
        return Response(DueList({"results": found, "next": link if more else None}).data)
