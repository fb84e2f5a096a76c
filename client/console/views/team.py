"""A study's members and their phones."""

from typing import Any
from urllib.parse import urlsplit

import segno
from django.contrib import messages
from django.http import HttpRequest, HttpResponse

from client.console.edits import EditForm, Values
from client.console.pages import Form, Scoped, Shown, go
from client.console.views.account import ROLE_CHOICES
from core.api.inputs import checked
from reports.services.dashboard import phones_of
from users.api.members import ApprovalInput, MemberInput
from users.models import ADMINS, STAFF, Device, JoinRequest, Membership, Role, Study
from users.services import members, place_tree, studies

QR_SCALE = 7
LOOPBACK = ("127.0.0.1", "localhost", "::1")


def _places_for(role: str | None, places: list[str]) -> list[str]:
    """Ticks that are left from an earlier role do not bind an admin."""
    return [] if role == Role.ADMIN else [id for id in places if id]


class Team(Scoped[Study], Shown):
    roles, template, tab = ADMINS, "members", "members"

    def context(self) -> dict[str, Any]:
        here = Membership.objects.visible_to(self.user).filter(study=self.study, role__in=STAFF)
        asking = JoinRequest.objects.visible_to(self.user).filter(study=self.study)
        return {
            "requests": asking.select_related("user").order_by("received_at"),
            "members": here.select_related("user")
            .prefetch_related("places")
            .order_by("role", "user__username"),
            "phones": phones_of(self.user, self.study.pk),
            "roles": ROLE_CHOICES,
            "places": place_tree.choices(self.user, self.study.pk),
        }


class NewJoinCode(Scoped[Study], Form):
    roles, template, tab = ADMINS, "confirm/join_code", "members"

    def submit(self) -> HttpResponse:
        studies.update_study(by=self.user, study_id=self.study.pk, new_join_code=True)
        return self.done("The study has a new join code.", "members", self.study.pk)


class Approve(Scoped[JoinRequest]):
    table, roles = JoinRequest, ADMINS

    def post(self, request: HttpRequest) -> HttpResponse:
        places = _places_for(request.POST.get("role"), request.POST.getlist("places"))
        given = self.posted(ApprovalInput, places=places)
        member = members.approve(by=self.user, request_id=self.row.pk, **given)
        message = f"{member.user.display_name} is now a member."
        return self.done(message, "members", self.study.pk)


class Member(EditForm[Membership]):
    """Posting to it changes the role and places."""

    table, roles, template, tab = Membership, ADMINS, "member", "members"

    def stored(self) -> Values:
        places = sorted(str(place.pk) for place in self.row.places.all())
        return {"role": self.row.role, "places": places}

    def labels(self) -> dict[str, str]:
        return dict([*ROLE_CHOICES, *place_tree.choices(self.user, self.study.pk)])

    def context(self) -> dict[str, Any]:
        return super().context() | {
            "member": self.row,
            "phones": Device.objects.visible_to(self.user).live().filter(user=self.row.user),
            "roles": ROLE_CHOICES,
            "nodes": place_tree.nodes(self.user, self.study.pk),
        }

    def save(self, values: Values, changed: set[str]) -> HttpResponse:
        given = checked(MemberInput, values | {"places": _places_for(**values)})
        members.change(by=self.user, member_id=self.row.pk, **given)
        return self.back("The member is saved.")

    def back(self, message: str) -> HttpResponse:
        """An admin who has just stepped down can no longer open the list."""
        messages.success(self.request, message)
        return go("home") if self.row.user == self.user else go("members", self.study.pk)


class Remove(Member):
    template = "confirm/remove"

    def submit(self) -> HttpResponse:
        members.remove(by=self.user, member_id=self.row.pk)
        return self.back("The member is removed.")


class ResetPassword(Member):
    template = "confirm/reset_password"

    def submit(self) -> HttpResponse:
        given = members.reset_password(by=self.user, member_id=self.row.pk)
        return self.render("credentials", {"credentials": given, "member": self.row})


class Pair(Member):
    def submit(self) -> HttpResponse:
        pairing = members.start_pairing(by=self.user, member_id=self.row.pk)
        url = pairing.url(self.request.build_absolute_uri("/"))
        picture = segno.make(url, error="m").svg_data_uri(scale=QR_SCALE, light="#fff")
        shown = {"member": self.row, "pairing": pairing, "url": url, "picture": picture}
        is_local = urlsplit(url).hostname in LOOPBACK
        return self.render("pairing", shown | {"is_local": is_local})
