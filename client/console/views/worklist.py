"""The worklist, and finding a patient."""

from typing import Any

from django.db.models import Exists, OuterRef, QuerySet, Subquery
from django.http import HttpResponse
from rest_framework import serializers as s

from analysis.api.overview import WorklistInput
from analysis.models import Diagnosis, Prediction, Referral
from analysis.services.worklist import CARE_GROUPS, MOST_COUNTED, Group, Worklist
from client.console.pages import Form, Scoped, Shown, go
from measurements.models import Finding
from pymedserver.api.inputs import Input
from screening.outcome import Outcome
from users import audit
from users.api.patients import SearchInput
from users.models import STAFF, Patient, Sex, Study, User

PAGE_SIZE = 50
#: Of each group, on the page that shows them all.
GLIMPSE = 10
#: In the session, to keep names out of addresses.
SEARCH = "search"
UNSCREENED = "none"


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


class PatientFilters(Input):
    found = s.BooleanField(default=False)
    sex = s.ChoiceField(Sex.choices, required=False)
    outcome = s.ChoiceField([*Outcome, UNSCREENED], required=False)
    diagnosis = s.ChoiceField(Finding.choices, required=False)
    page = s.IntegerField(min_value=1, max_value=100_000, default=1)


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
        if asked.get("outcome") == UNSCREENED:
            asked["outcome"] = None
        start = (page - 1) * PAGE_SIZE
        found = list(
            self._patients().matching(words).filter(**asked)[start : start + PAGE_SIZE + 1]
        )
        audit.record_read(self.user, "patient", found[:PAGE_SIZE])
        return {
            "patients": found[:PAGE_SIZE],
            "more": len(found) > PAGE_SIZE,
            "page": page,
            "words": words,
            "is_filtered": bool(words or asked),
            "sexes": Sex.choices,
            "outcomes": [*((o.value, o.title()) for o in Outcome), (UNSCREENED, "Not screened")],
            "findings": Finding.choices,
            "values": self.request.GET.dict(),
        }

    def _patients(self) -> Any:
        def latest(rows: QuerySet[Any], column: str) -> Subquery:
            own = rows.filter(patient=OuterRef("pk")).order_by("-received_at")
            return Subquery(own.values(column)[:1])

        screenings = Prediction.objects.exclude(outcome="")
        patients = Patient.objects.visible_to(self.user).filter(study=self.study).unmerged()
        return patients.order_by("-received_at", "-id").annotate(
            outcome=latest(screenings, "outcome"),
            screened_at=latest(screenings, "received_at"),
            diagnosis=latest(Diagnosis.objects.all(), "diagnosis"),
            referred=Exists(Referral.objects.open().filter(patient=OuterRef("pk"))),
        )
