"""What every API view shares."""

from typing import Any, cast
from uuid import UUID

from django.db.models import QuerySet
from rest_framework import status
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from core.api.inputs import Output
from core.models import ScopedQuerySet
from core.replay import Stored
from users import access, audit
from users.models import Device, User
from users.services import patients


class SignedInView(APIView):
    @property
    def user(self) -> User:
        return cast(User, self.request.user)

    @property
    def device(self) -> Device:
        return cast(Device, self.request.auth)

    def output_context(self) -> dict[str, Any]:
        """For outputs that depend on the caller's role in each row's study."""
        return {"request": self.request, "roles": access.roles_of(self.user)}

    def receipt(self, stored: Stored[Any], shape: type[Output], sent_for: UUID) -> Response:
        """Answer a write. After a merge, it names the kept record only to those who see it."""
        body = shape(stored.row).data
        is_redirected = stored.row.patient_id != sent_for
        if is_redirected and not patients.is_seen_by(self.user, stored.row.patient):
            body["patient"] = str(sent_for)
        return stored_response(stored, body)


class PublicView(APIView):
    authentication_classes = []
    permission_classes = []


class ScopedList(SignedInView, ListAPIView[Any]):
    """The rows of `queryset` that the caller may see."""

    queryset: ScopedQuerySet[Any]
    #: Set on lists of patient data: the name under which reading them is audited.
    audited_as = ""

    def get_queryset(self) -> QuerySet[Any]:
        if getattr(self, "swagger_fake_view", False):
            return self.queryset.none()
        return self.queryset.visible_to(self.user)

    def get_serializer_context(self) -> dict[str, Any]:
        return {} if getattr(self, "swagger_fake_view", False) else self.output_context()

    def paginate_queryset(self, queryset: Any) -> Any:
        rows = super().paginate_queryset(queryset)
        if self.audited_as:
            audit.record_read(self.user, self.audited_as, rows or [])
        return rows


def address_of(request: Request) -> str:
    return str(request.META.get("REMOTE_ADDR", ""))[:64]


def stored_response(stored: Stored[Any], body: Any) -> Response:
    """201 the first time, 200 for a replay."""
    return Response(body, status=status.HTTP_201_CREATED if stored.created else status.HTTP_200_OK)


def no_content() -> Response:
    return Response(status=status.HTTP_204_NO_CONTENT)
