"""Signing in, one's own account, and devices."""

from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.inputs import Input, Output, text, validated
from users.api.base import PublicView, ScopedList, SignedInView, address_of, no_content
from users.models import Device, Role
from users.services import accounts, devices


def password() -> s.CharField:
    return s.CharField(max_length=256, trim_whitespace=False)


class LoginInput(Input):
    username = s.CharField(max_length=150)
    password = password()
    device_name = text(200)


class PairInput(Input):
    code = s.CharField(max_length=100)
    device_name = text(200)


class ProfileInput(Input):
    name = text(200)
    email = s.EmailField(max_length=254, required=False, allow_blank=True)


class RegisterInput(ProfileInput):
    username = s.CharField(max_length=150)
    password = password()


class PasswordInput(Input):
    old_password = password()
    new_password = password()


class Person(Output):
    id = s.UUIDField()
    username = s.CharField()
    name = s.CharField(allow_blank=True)


class OwnMembership(Output):
    study = s.UUIDField(source="study_id")
    role = s.ChoiceField(Role.choices)
    patient = s.UUIDField(source="patient_id", allow_null=True)


class Account(Person):
    email = s.CharField(allow_blank=True)
    memberships = OwnMembership(many=True)


class Token(Output):
    token = s.CharField()
    device = s.UUIDField(source="device.id")
    expires_at = s.DateTimeField(source="device.expires_at", help_text="Put off by each use.")
    user = Account(source="device.user")


class DeviceOutput(Output):
    id = s.UUIDField()
    user = Person()
    name = s.CharField(allow_blank=True)
    last_seen_at = s.DateTimeField()
    last_sync_at = s.DateTimeField(allow_null=True)
    expires_at = s.DateTimeField()
    revoked_at = s.DateTimeField(allow_null=True)


class Login(PublicView):
    @extend_schema(request=LoginInput, responses=Token)
    def post(self, request: Request) -> Response:
        """Swap a password for this device's token."""
        given = validated(LoginInput, request)
        device_name = given.pop("device_name", "")
        user = accounts.sign_in(address=address_of(request), **given)
        return Response(Token(devices.issue_token(user=user, device_name=device_name)).data)


class Pair(PublicView):
    @extend_schema(request=PairInput, responses=Token)
    def post(self, request: Request) -> Response:
        """Swap the one-use code of a pairing QR code for this device's token."""
        return Response(Token(devices.pair(**validated(PairInput, request))).data)


class Register(PublicView):
    @extend_schema(request=RegisterInput, responses={201: Account})
    def post(self, request: Request) -> Response:
        """Make an account. It sees nothing until an admin approves its request to join."""
        user = accounts.register(**validated(RegisterInput, request))
        return Response(Account(user).data, status=201)


class Logout(SignedInView):
    @extend_schema(request=None, responses={204: None})
    def post(self, request: Request) -> Response:
        """Revoke this device's token."""
        devices.revoke(by=self.user, device_id=self.device.pk)
        return no_content()


class Password(SignedInView):
    @extend_schema(request=PasswordInput, responses={204: None})
    def post(self, request: Request) -> Response:
        """Change one's password, which signs out every other device."""
        given = validated(PasswordInput, request)
        accounts.change_password(
            user=self.user, keep=self.device, address=address_of(request), **given
        )
        return no_content()


class Me(SignedInView):
    @extend_schema(responses=Account)
    def get(self, request: Request) -> Response:
        """The caller's account, and role in each study."""
        return Response(Account(self.user).data)

    @extend_schema(request=ProfileInput, responses=Account)
    def patch(self, request: Request) -> Response:
        """Change one's name or the address that urgent referrals are mailed to."""
        user = accounts.update_profile(user=self.user, **validated(ProfileInput, request))
        return Response(Account(user).data)


class Devices(ScopedList):
    """One's own devices and, for an admin, those of the study's members."""

    queryset = Device.objects.select_related("user")
    serializer_class = DeviceOutput


class OneDevice(SignedInView):
    @extend_schema(responses={204: None})
    def delete(self, request: Request, id: UUID) -> Response:
        """Revoke a device's token."""
        devices.revoke(by=self.user, device_id=id)
        return no_content()
