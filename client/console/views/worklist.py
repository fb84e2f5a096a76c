"""The worklist, and finding a patient."""

from typing import Any

from django.http import HttpResponse
from rest_framework import serializers as s

from care.api.patient_list import PatientListFilters
from care.api.worklist import WorklistInput
from care.services import patient_list
from care.services.patient_list import UNSCREENED
from care.services.worklist import CARE_GROUPS, MOST_COUNTED, Group, Worklist
from client.console.pages import Form, Scoped, Shown, go
from client.receivers import SEARCH
from core.api.inputs import Input
from measurements.models import Finding
from screening.outcome import Outcome
from users.models import STAFF, Sex, Study, User

PAGE_SIZE = 50
#: Of each group, on the page that shows them all.
GLIMPSE = 10


class SearchInput(Input):
    words = s.CharField(max_length=200)


def staff_choices(study: Study) -> list[tuple[str, str]]:
    staff = User.objects.filter(memberships__study=study, memberships__role__in=STAFF)
    return sorted(((str(user.pk), user.display_name) for user in staff), key=lambda pair: pair[1])


class WorklistPage(Scoped[Study], Shown):
    template = tab = "worklist"

    def context(self) -> dict[str, Any]:
        asked = self.queried(WorklistInput, study=str(self.study.pk))
        group, page = asked.pop("group", None), asked.pop("page")
        worklist = Worklist(by=self.user, **asked)
        if group:
            parts = worklist.read([Group(group)], start=(page - 1) * PAGE_SIZE, most=PAGE_SIZE)
        else:
            parts = worklist.read(CARE_GROUPS, most=GLIMPSE)
        counts = {each: worklist.count(each) for each in CARE_GROUPS}
        capped = {k: f"{n - 1}+" if n == MOST_COUNTED else str(n) for k, n in counts.items()}
        return {
            "parts": parts,
            "group": group,
            "page": page,
            "tabs": [(each, capped.get(each)) for each in Group],
            "is_clear": not any(part.items for part in parts),
            "is_filtered": any(asked.get(name) for name in ("undiagnosed", "sex", "screened_by")),
            "sexes": Sex.choices,
            "staff": staff_choices(self.study),
            "values": self.request.GET.dict(),
        }


class PatientFilters(PatientListFilters):
    found = s.BooleanField(default=False)


class Patients(Scoped[Study], Form):
    template = tab = "patients"

    def submit(self) -> HttpResponse:
        response = go("patients", self.study.pk)
        if self.request.POST.get("words", "").strip():
            self.request.session[SEARCH] = self.posted(SearchInput)["words"]
            response["Location"] += "?found=1"
        return response

    def context(self) -> dict[str, Any]:
        asked = self.queried(PatientFilters)
        page = asked.pop("page")
        words = self.request.session.get(SEARCH, "") if asked.pop("found") else ""
        found, more = patient_list.find(
            by=self.user, study_id=self.study.pk, words=words, page=page, **asked
        )
        return {
            "patients": found,
            "more": more,
            "page": page,
            "words": words,
            "is_filtered": bool(words or asked),
            "sexes": Sex.choices,
            "outcomes": [*((o.value, o.title()) for o in Outcome), (UNSCREENED, "Not screened")],
            "findings": Finding.choices,
            "values": self.request.GET.dict(),
        }
