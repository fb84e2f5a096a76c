"""What every console page shares: who may open it, and what a refusal looks like."""

from collections.abc import Collection, Iterable
from datetime import tzinfo
from typing import Any, ClassVar, Generic, cast
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.views import View

from care.models import Referral
from core.api.failures import as_refusal
from core.api.inputs import Input, checked
from core.errors import Problem, Refusal
from core.models import RowT
from users import access, audit
from users.models import CLINICAL, Membership, Role, Study, User

#: These are about the page itself. Any other refusal is about what was typed into it.
CLOSED_DOORS = (Problem.FORBIDDEN, Problem.NOT_FOUND, Problem.ERASED, Problem.UNAVAILABLE)
LAST_STUDY = "study"
JUST_CLOSED = "closed_referral"


class Page(View):
    """A page for whoever is signed in or, if it is `public`, for anyone."""

    public: ClassVar[bool] = False
    template: ClassVar[str]
    #: The tab that it belongs under.
    tab: ClassVar[str] = ""

    @property
    def user(self) -> User:
        return cast(User, self.request.user)

    @property
    def address(self) -> str:
        return str(self.request.META.get("REMOTE_ADDR", ""))[:64]

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not (self.public or request.user.is_authenticated):
            back = request.get_full_path() if hasattr(self, "get") else "/"
            return redirect_to_login(back, reverse("sign-in"))
        try:
            self.enter()
            with timezone.override(self.zone()):
                return super().dispatch(request)
        except Exception as error:
            if (refusal := as_refusal(error)) is None:
                raise
            return self._refused(refusal)

    def enter(self) -> None:
        """Find what the address names, or refuse."""

    def zone(self) -> tzinfo:
        """The time zone of the page's dates."""
        return timezone.get_default_timezone()

    def frame(self) -> dict[str, Any]:
        """What the page's header shows."""
        if not self.request.user.is_authenticated:
            return {}
        own = Membership.objects.filter(user=self.user).select_related("study")
        memberships = list(own.order_by("study__name"))
        return {
            "memberships": memberships,
            "studies": [member.study for member in memberships if member.role in CLINICAL],
            "may_found": any(member.role == Role.ADMIN for member in memberships),
        }

    def render(self, template: str, context: dict[str, Any], status: int = 200) -> HttpResponse:
        shared = self.frame() | {"tab": self.tab}
        return render(self.request, f"console/{template}.html", shared | context, status=status)

    def _refused(self, refusal: Refusal) -> HttpResponse:
        """With the plain header, so that another study's page is just like one that is absent."""
        status = refusal.problem.status
        context = Page.frame(self) | {"refusal": refusal}
        return render(self.request, [f"{status}.html", "400.html"], context, status=status)

    def posted(self, shape: type[Input], **known: object) -> dict[str, Any]:
        """The form, checked as the API checks it. `known` is what the address or page adds."""
        return checked(shape, self._sent(self.request.POST, shape().fields) | known)

    def queried(self, shape: type[Input], **known: object) -> dict[str, Any]:
        sent = self._sent(self.request.GET, shape().fields)
        return checked(shape, {name: text for name, text in sent.items() if text} | known)

    def typed(self, names: Iterable[str]) -> dict[str, str]:
        return self._sent(self.request.POST, names)

    @staticmethod
    def _sent(form: Any, names: Iterable[str]) -> dict[str, Any]:
        return {name: form[name].replace("\r\n", "\n") for name in names if name in form}

    def done(self, message: str, to: str, *args: object) -> HttpResponse:
        """Show a message on the next page. It is kept in a cookie, so it must name no patient."""
        messages.success(self.request, message)
        return go(to, *args)


def go(name: str, *args: object) -> HttpResponse:
    return HttpResponseRedirect(reverse(name, args=args), status=303)


class Scoped(Page, Generic[RowT]):
    """A page about one row of a study, or the study itself, for some of its roles."""

    table: ClassVar[Any] = Study
    roles: ClassVar[Collection[Role]] = CLINICAL
    row: RowT
    study: Study
    role: Role

    def enter(self) -> None:
        row = self.row = self.table.objects.find(self.user, self.kwargs["id"])
        study_id: UUID = getattr(row, "study_id", row.pk)
        self.role = access.require(self.user, study_id, self.roles)
        self.study = row if isinstance(row, Study) else row.study
        if self.request.session.get(LAST_STUDY) != str(study_id):
            self.request.session[LAST_STUDY] = str(study_id)

    def zone(self) -> tzinfo:
        return self.study.zone

    def frame(self) -> dict[str, Any]:
        is_admin = self.role is Role.ADMIN
        asking = self.study.join_requests.count() if is_admin else 0
        shown = {"study": self.study, "is_admin": is_admin, "asking": asking}
        return super().frame() | shown | {"just_closed": self._just_closed()}

    def _just_closed(self) -> Referral | None:
        """The referral that the last request closed, which this page offers to open again."""
        id = self.request.session.pop(JUST_CLOSED, None)
        closed = Referral.objects.visible_to(self.user).filter(pk=id).select_related("patient")
        if referral := closed.first() if id else None:
            audit.record_read(self.user, "referral", [referral])
        return referral


class Shown(Page):
    def context(self) -> dict[str, Any]:
        return {}

    def get(self, request: HttpRequest) -> HttpResponseBase:
        return self.render(self.template, self.context())


class Form(Shown):
    """Shown again after a refusal, with what was typed. `values` in the context fills it first."""

    def submit(self) -> HttpResponseBase:
        raise NotImplementedError

    def refill(self) -> dict[str, Any]:
        return self.request.POST.dict()

    def post(self, request: HttpRequest) -> HttpResponseBase:
        try:
            return self.submit()
        except Exception as error:
            refusal = as_refusal(error)
            if refusal is None or refusal.problem in CLOSED_DOORS:
                raise
        context = self.context()
        context["values"] = context.get("values", {}) | self.refill()
        # A 401 would have to name a scheme of HTTP authentication.
        status = 400 if refusal.problem.status == 401 else refusal.problem.status
        return self.render(self.template, context | {"refusal": refusal}, status)
