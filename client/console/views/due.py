"""The list of patients who are due, and recording a contact with one."""

from collections.abc import Sequence
from datetime import timedelta
from itertools import groupby
from typing import Any
from uuid import uuid4

from django.contrib import messages
from django.db.models import Case, Count, Q, TextChoices, When
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import reverse
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme
from rest_framework import serializers as s

from care.models import Contact, FollowUp
from care.services import contacts, due
from client.console.pages import Scoped, Shown
from client.console.views.patient import AboutPatient, once
from core.api.inputs import Id, Input
from users.models import Study
from users.services import place_tree

WEEK = timedelta(days=7)


class Group(TextChoices):
    TO_CONTACT = "to_contact", "To contact"
    THIS_WEEK = "this_week", "Due this week"
    WAITING = "waiting", "Contacted, waiting"
    UNSCREENED = "unscreened", "Not screened yet"


class DueFilters(Input):
    group = s.ChoiceField(Group.choices, default=Group.TO_CONTACT)
    place = Id(source="place_id", required=False)
    page = s.IntegerField(min_value=1, max_value=100_000, default=1)


class DuePage(Scoped[Study], Shown):
    template = tab = "due"

    def context(self) -> dict[str, Any]:
        asked = self.queried(DueFilters)
        group, page, today = Group(asked.pop("group")), asked.pop("page"), self.study.today()
        rows = due.due_by(today + WEEK, by=self.user, study_id=self.study.pk, **asked)
        waiting, unscreened = due.is_waiting(today), Q(reason=FollowUp.Reason.UNSCREENED)
        groups = {
            Group.TO_CONTACT: ~waiting & ~unscreened & Q(due_on__lte=today),
            Group.THIS_WEEK: ~waiting & ~unscreened & Q(due_on__gt=today),
            Group.WAITING: waiting,
            Group.UNSCREENED: ~waiting & unscreened,
        }
        counts = rows.aggregate(**{each.value: Count("pk", filter=q) for each, q in groups.items()})
        village = Coalesce("patient__home__name", "patient__place")
        routine = Case(When(reason=FollowUp.Reason.REFERRAL, then=0), default=1)
        by_place = rows.filter(groups[group]).order_by("-urgent", village, routine, "-due_on", "pk")
        found, more = due.read_page(by_place, by=self.user, page=page)
        return {
            "sections": _sections(found),
            "tabs": [(each, counts[each.value]) for each in Group],
            "group": group,
            "page": page,
            "more": more,
            "places": place_tree.choices(self.user, self.study.pk),
            "values": self.request.GET.dict(),
            "contact_results": Contact.Result.choices,
            "form_id": uuid4(),
        }


def _sections(rows: Sequence[FollowUp]) -> list[tuple[str, list[FollowUp]]]:
    def title(row: FollowUp) -> str:
        return "Urgent" if row.urgent else row.patient.village or "No place"

    return [(name, list(own)) for name, own in groupby(rows, title)]


def _back(view: Scoped[Any], message: str) -> HttpResponse:
    """To the list or the record that the button was on."""
    back = view.request.POST.get("back", "")
    if not url_has_allowed_host_and_scheme(back, allowed_hosts=None):
        back = reverse("patient", args=[view.row.patient_id])
    messages.success(view.request, message)
    return HttpResponseRedirect(back, status=303)


class ContactForm(Input):
    form_id = Id()
    result = s.ChoiceField(Contact.Result.choices)


class RecordContact(AboutPatient):
    def post(self, request: HttpRequest) -> HttpResponse:
        form = self.posted(ContactForm)
        result = Contact.Result(form["result"])
        id = once(form["form_id"], self.row.pk, result)
        if not Contact.objects.filter(pk=id).exists():
            about: dict[str, Any] = {"study_id": self.study.pk, "patient_id": self.row.pk}
            now = timezone.now()
            contacts.add_contact(by=self.user, id=id, recorded_at=now, result=result, **about)
        message = f"Saved: {result.label.lower()}."
        if result is Contact.Result.DIED:  # They leave every list, so show where to undo it.
            return self.done(
                f"{message} If that was a mistake, press Undo.", "patient", self.row.pk
            )
        return _back(self, message)


class UndoContact(Scoped[Contact]):
    table = Contact

    def post(self, request: HttpRequest) -> HttpResponse:
        contacts.undo(by=self.user, contact_id=self.row.pk)
        return _back(self, "The contact is undone.")
