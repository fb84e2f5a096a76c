"""Join requests and memberships."""

from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.inputs import Input, Output, ids, validated
from core.api.lists import Filters
from users.api.accounts import Person
from users.api.base import ScopedList, SignedInView, no_content
from users.models import STAFF, JoinRequest, Membership, Role
from users.services import members

STAFF_ROLES = [role.value for role in STAFF]


class RoleInput(Input):
    role = s.ChoiceField(STAFF_ROLES)


def _places(help_text: str) -> s.ListField:
    return ids(most=1000, source="place_ids", required=False, help_text=help_text)


class MemberInput(RoleInput):
    places = _places("With none, they see the whole study. Leave it out to keep their places.")


class JoinInput(RoleInput):
    join_code = s.CharField(max_length=40)


class ApprovalInput(Input):
    role = s.ChoiceField(STAFF_ROLES, required=False, help_text="By default, the one asked for.")
    places = _places("With none, they see the whole study.")


class JoinRequestOutput(Output):
    id = s.UUIDField()
    study = s.UUIDField(source="study_id")
    study_name = s.CharField(source="study.name")
    user = Person()
    role = s.ChoiceField(Role.choices)
    received_at = s.DateTimeField()


class MemberOutput(JoinRequestOutput):
    patient = s.UUIDField(source="patient_id", allow_null=True)
    places = s.SerializerMethodField()

    def get_places(self, member: Membership) -> list[UUID]:
        return sorted(place.pk for place in member.places.all())


class CredentialsOutput(Output):
    username = s.CharField()
    password = s.CharField(help_text="Shown this once.")


class PairingOutput(Output):
    code = s.CharField()
    url = s.CharField(help_text="What to show as a QR code.")
    expires_at = s.DateTimeField()


class JoinRequests(ScopedList):
    """One's own requests, and those to the studies one administers."""

    queryset = JoinRequest.objects.select_related("study", "user")
    serializer_class = JoinRequestOutput
    filterset_class = Filters

    @extend_schema(request=JoinInput, responses={201: JoinRequestOutput})
    def post(self, request: Request) -> Response:
        """Ask to join the study whose admin gave out this code."""
        asked = members.ask_to_join(by=self.user, **validated(JoinInput, request))
        return Response(JoinRequestOutput(asked).data, status=201)


class OneJoinRequest(SignedInView):
    @extend_schema(responses={204: None})
    def delete(self, request: Request, id: UUID) -> Response:
        """Decline a request, or take back one's own."""
        members.decline(by=self.user, request_id=id)
        return no_content()


class Approval(SignedInView):
    @extend_schema(request=ApprovalInput, responses={201: MemberOutput})
    def post(self, request: Request, id: UUID) -> Response:
        """Let the person in."""
        member = members.approve(by=self.user, request_id=id, **validated(ApprovalInput, request))
        return Response(MemberOutput(member).data, status=201)


class Members(ScopedList):
    """One's own memberships, and all those of the studies one administers."""

    queryset = Membership.objects.select_related("study", "user").prefetch_related("places")
    serializer_class = MemberOutput
    filterset_class = Filters


class OneMember(SignedInView):
    @extend_schema(request=MemberInput, responses=MemberOutput)
    def put(self, request: Request, id: UUID) -> Response:
        """Change a member's role or places."""
        member = members.change(by=self.user, member_id=id, **validated(MemberInput, request))
        return Response(MemberOutput(member).data)

    @extend_schema(responses={204: None})
    def delete(self, request: Request, id: UUID) -> Response:
        """Remove a member, with effect on their very next request."""
        members.remove(by=self.user, member_id=id)
        return no_content()


class PasswordReset(SignedInView):
    @extend_schema(request=None, responses=CredentialsOutput)
    def post(self, request: Request, id: UUID) -> Response:
        """Give a member a new random password, and sign out all their devices."""
        return Response(CredentialsOutput(members.reset_password(by=self.user, member_id=id)).data)


class Pairing(SignedInView):
    @extend_schema(request=None, responses={201: PairingOutput})
    def post(self, request: Request, id: UUID) -> Response:
        """A code that signs one phone in as this member, within ten minutes."""
        pairing = members.start_pairing(by=self.user, member_id=id)
        url = pairing.url(request.build_absolute_uri("/"))
        body = {"code": pairing.code, "url": url, "expires_at": pairing.expires_at}
        return Response(PairingOutput(body).data, status=201)
