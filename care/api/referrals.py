"""Listing and closing referrals."""

from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from care.models import Referral
from care.services import referrals
from core.api.inputs import AboutPatient, Input, text, validated
from core.api.lists import PatientDataFilters, Words
from users.api.accounts import Person
from users.api.base import ScopedList, SignedInView


class ClosingInput(Input):
    status = s.ChoiceField([status.value for status in referrals.CLOSINGS])
    note = text(2000)


class ReferralOutput(AboutPatient):
    urgent = s.BooleanField()
    screened_at = s.DateTimeField(help_text="Of the visit that sets the due date.")
    within_days = s.IntegerField(allow_null=True)
    due_on = s.DateField(help_text="In the study's time zone.")
    for_blood_tests = s.BooleanField(help_text="It asks for blood tests and nothing else.")
    status = s.ChoiceField(Referral.Status.choices)
    closed_at = s.DateTimeField(allow_null=True)
    closed_by = Person(allow_null=True)
    note = s.CharField(allow_blank=True)


class ReferralFilters(PatientDataFilters):
    statuses = Words("status")


class Referrals(ScopedList):
    """Referrals, which `urgent` and `refer` outcomes open."""

    queryset = Referral.objects.select_related("closed_by")
    serializer_class = ReferralOutput
    filterset_class = ReferralFilters
    audited_as = "referral"


class CloseReferral(SignedInView):
    @extend_schema(request=ClosingInput, responses=ReferralOutput)
    def post(self, request: Request, id: UUID) -> Response:
        """Close a referral as seen, declined or lost."""
        referral = referrals.close(by=self.user, referral_id=id, **validated(ClosingInput, request))
        return Response(ReferralOutput(referral).data)


class ReopenReferral(SignedInView):
    @extend_schema(request=None, responses=ReferralOutput)
    def post(self, request: Request, id: UUID) -> Response:
        """Open a closed referral again."""
        return Response(ReferralOutput(referrals.reopen(by=self.user, referral_id=id)).data)
