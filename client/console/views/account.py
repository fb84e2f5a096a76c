"""Signing in and up, and one's own account."""

from typing import Any
from uuid import UUID

from django.contrib import auth
from django.db import transaction
from django.http import HttpRequest, HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.utils.http import url_has_allowed_host_and_scheme

from client.console.pages import LAST_STUDY, Form, Page, Shown, go
from core import rate_limits
from core.errors import invalid
from users import audit
from users.api.accounts import LoginInput, PasswordInput, ProfileInput, RegisterInput
from users.api.members import JoinInput
from users.models import STAFF, Device, JoinRequest, Membership, User
from users.services import accounts, devices, members

ROLE_CHOICES = [(role.value, role.label.capitalize()) for role in STAFF]


class Home(Shown):
    """The worklist of the study last opened or, for someone who has none, where to go instead."""

    template = "welcome"

    def get(self, request: HttpRequest) -> HttpResponseBase:
        ids = [str(study.pk) for study in self.frame()["studies"]]
        if not ids:
            return super().get(request)
        last = request.session.get(LAST_STUDY)
        return go("worklist", last if last in ids else ids[0])

    def context(self) -> dict[str, Any]:
        return {"asked": self.user.join_requests.select_related("study")}


def _begin_session(request: HttpRequest, user: User) -> None:
    request.session.clear_expired()
    auth.login(request, user)


class SignIn(Form):
    public, template = True, "sign_in"

    def submit(self) -> HttpResponse:
        rate_limits.count_anonymous_request(self.address)
        given = self.posted(LoginInput)
        user = accounts.sign_in(
            username=given["username"], password=given["password"], address=self.address
        )
        _begin_session(self.request, user)
        wanted = self.request.GET.get("next", "")
        is_ours = wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, None)
        return HttpResponseRedirect(wanted if is_ours else "/", status=303)


class SignOut(Page):
    public = True

    def post(self, request: HttpRequest) -> HttpResponse:
        if request.user.is_authenticated:
            audit.record_account(self.user, "sign_out", self.user)
        auth.logout(request)
        return self.done("You are signed out.", "sign-in")


def _require_repeated(page: Page, name: str) -> None:
    if page.request.POST.get(name) != page.request.POST.get("again"):
        raise invalid("again", "The two passwords differ.")


class SignUp(Form):
    public, template = True, "sign_up"

    def context(self) -> dict[str, Any]:
        return {"roles": ROLE_CHOICES}

    def submit(self) -> HttpResponse:
        rate_limits.count_anonymous_request(self.address)
        account, joining = self.posted(RegisterInput), self.posted(JoinInput)
        _require_repeated(self, "password")
        with transaction.atomic():  # A mistyped code must not use up the name.
            user = accounts.register(**account)
            members.ask_to_join(by=user, **joining)
        _begin_session(self.request, user)
        return self.done("Your account is made.", "home")


class Join(Form):
    template = "join"

    def context(self) -> dict[str, Any]:
        return {"roles": ROLE_CHOICES, "asked": self.user.join_requests.select_related("study")}

    def submit(self) -> HttpResponse:
        rate_limits.count_anonymous_request(self.address)
        members.ask_to_join(by=self.user, **self.posted(JoinInput))
        return self.done("Your request has gone to the study's admins.", "join")


class Decline(Page):
    """By the study's admin, or by whoever asked."""

    def post(self, request: HttpRequest) -> HttpResponse:
        request_id: UUID = self.kwargs["id"]
        own = self.user.join_requests.filter(pk=request_id).exists()
        study_id = JoinRequest.objects.find(self.user, request_id).study_id
        members.decline(by=self.user, request_id=request_id)
        if own:
            return self.done("Your request is taken back.", "join")
        return self.done("The request is declined.", "members", study_id)


class Account(Form):
    template = "account"

    def context(self) -> dict[str, Any]:
        values = {"name": self.user.name, "email": self.user.email}
        return {"values": values, "phones": Device.objects.live().filter(user=self.user)}

    def submit(self) -> HttpResponse:
        accounts.update_profile(user=self.user, **self.posted(ProfileInput))
        return self.done("Your details are saved.", "account")


class Password(Account):
    def submit(self) -> HttpResponse:
        given = self.posted(PasswordInput)
        _require_repeated(self, "new_password")
        accounts.change_password(user=self.user, address=self.address, **given)
        auth.update_session_auth_hash(self.request, self.user)
        return self.done(
            "Your password is changed, and your other devices are signed out.", "account"
        )


class Revoke(Form):
    """One's own phone or, for an admin, a member's."""

    template = "confirm/revoke"

    def enter(self) -> None:
        self.phone: Device = Device.objects.find(self.user, self.kwargs["id"])

    def context(self) -> dict[str, Any]:
        return {"phone": self.phone}

    def submit(self) -> HttpResponse:
        devices.revoke(by=self.user, device_id=self.phone.pk)
        message = "That phone is signed out."
        if self.phone.user == self.user:
            return self.done(message, "account")
        theirs = Membership.objects.visible_to(self.user).filter(user=self.phone.user)
        last = theirs.filter(study=self.request.session.get(LAST_STUDY)).first()
        return self.done(message, "members", (last or theirs[0]).study_id)
