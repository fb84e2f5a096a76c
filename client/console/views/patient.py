"""One patient: reading their record, and a clinician's review of it."""

from typing import Any, cast
from uuid import UUID, uuid4, uuid5

from csp.decorators import csp_update
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from rest_framework import serializers as s

from analysis.api.diagnoses import DiagnosisInput
from analysis.models import Visit
from analysis.services import diagnoses, pages
from care.api.referrals import ClosingInput
from care.models import Contact, Referral
from care.services import referrals, sheet
from care.services.worklist import Worklist
from client.console import charts
from client.console.pages import JUST_CLOSED, Form, Scoped, go
from client.console.record import Record
from core.api.inputs import Id, Input, checked
from core.errors import Problem, Refusal, invalid
from measurements.api.annotations import LabelInput
from measurements.models import Finding
from measurements.services import annotations
from screening import i18n
from screening.page.rendering import style_hash
from users import access, audit
from users.models import Patient, Role

LABEL_PREFIX = "label_"
NEW_RESULT = (
    "Nothing was saved: a new result came for this patient while the page was open. "
    "Read it, tick that you have, and save again. What you typed is still here."
)


class VisitQuery(Input):
    visit = Id(required=False, help_text="Any of its measurements.")


class ReviewInput(Input):
    form_id = Id()
    referral = Id(required=False)
    stay = s.BooleanField(default=False)


def once(form_id: UUID, *content: object) -> UUID:
    """The same id when a form is sent twice, and another if it was changed in between."""
    return uuid5(form_id, repr(content))


class AboutPatient(Scoped[Patient]):
    table, tab = Patient, "patients"


class ClinicianForm(AboutPatient, Form):
    """May close a referral, so it is refused if that has changed since its page was drawn.

    Its template includes `parts/referral_shown.html`.
    """

    def _referral_now(self) -> str:
        referral = self.row.referrals.filter(status=Referral.Status.OPEN).first()
        return f"{referral.raised_at.isoformat()} {referral.due_on}" if referral else ""

    def referral_states(self) -> dict[str, str]:
        """Read these before the record, which then shows at least as much."""
        now = self._referral_now()
        return {"referral_now": now, "referral_shown": self.request.POST.get("referral_shown", now)}

    def require_referral_shown(self) -> None:
        """Needs the study's lock."""
        now, shown = self.referral_states().values()
        if now and now != shown:
            raise Refusal(Problem.WRONG_STATE, NEW_RESULT)


class PatientPage(ClinicianForm):
    template = "patient"

    def get(self, request: HttpRequest) -> HttpResponseBase:
        if self.row.merged_into_id:
            return self.done(
                "That record was merged into this one.", "patient", self.row.merged_into_id
            )
        return super().get(request)

    def context(self) -> dict[str, Any]:
        states = self.referral_states()
        record = Record(self.user, self.role, self.row)
        day = record.day_with(self.queried(VisitQuery).get("visit"))
        treatment = record.treatment_chart()
        drawn_above = "pressure" if treatment else None
        trends = [charts.trend(each) for each in record.trends() if each.name != drawn_above]
        audit.record_read(self.user, "patient", [self.row])
        return {
            "patient": self.row,
            "record": record,
            "day": day,
            "readings": record.readings(day.results) if day else [],
            "trends": trends if any(chart.is_drawn for chart in trends) else [],
            "treatment": treatment,
            "contact_results": Contact.Result.choices,
            "findings": Finding.choices,
            "closings": [(status.value, status.label) for status in referrals.CLOSINGS],
            "form_id": uuid4(),
            **states,
        }

    def submit(self) -> HttpResponse:
        review = self.posted(ReviewInput)
        # Before the referral is closed, while it still marks the place in the list.
        following = Worklist(by=self.user, study_id=self.study.pk).next_to_diagnose(self.row)
        with access.writing(self.user, self.study.pk, self.roles):
            self.require_referral_shown()
            saved = [
                *self._diagnose(review["form_id"]),
                *self._label(review["form_id"]),
                *self._close(review.get("referral")),
            ]
        if not saved:
            raise invalid("diagnosis", "Choose a diagnosis, or go on with Skip.")
        message = f"Saved: {', '.join(saved)}."
        if review["stay"]:
            return self.done(message, "patient", self.row.pk)
        return on_to(self, following, message)

    def _diagnose(self, form_id: UUID) -> list[str]:
        typed = self.typed(["diagnosis", "notes"])
        if not typed.get("diagnosis"):
            if typed.get("notes", "").strip():
                raise invalid(
                    "diagnosis", "Choose a diagnosis for these notes, if only Undetermined."
                )
            return []
        given = self.posted(
            DiagnosisInput,
            id=str(once(form_id, typed)),
            patient=str(self.row.pk),
            study=str(self.study.pk),
            measurement_ids=self.request.POST.getlist("measurement_ids"),
        )
        diagnoses.add_diagnosis(by=self.user, **given)
        return ["the diagnosis"]

    def _label(self, form_id: UUID) -> list[str]:
        sent = self.request.POST.dict().items()
        chosen = {name: label for name, label in sent if name.startswith(LABEL_PREFIX) and label}
        for name, label in chosen.items():
            given = checked(
                LabelInput, {"measurement_id": name[len(LABEL_PREFIX) :], "label": label}
            )
            annotations.label_measurement(by=self.user, id=once(form_id, name, label), **given)
        return ["the labels" if len(chosen) > 1 else "the label"] if chosen else []

    def _close(self, referral_id: UUID | None) -> list[str]:
        if not self.request.POST.get("status"):
            if self.request.POST.get("note", "").strip():
                raise invalid("status", "Say how the referral ended, to keep this note.")
            return []
        if referral_id is None:
            raise Refusal(Problem.WRONG_STATE, "This patient has no referral to close.")
        referrals.close(by=self.user, referral_id=referral_id, **self.posted(ClosingInput))
        self.request.session[JUST_CLOSED] = str(referral_id)
        return ["the referral's closing"]


class ReopenReferral(Scoped[Referral]):
    table = Referral

    def post(self, request: HttpRequest) -> HttpResponse:
        referrals.reopen(by=self.user, referral_id=self.row.pk)
        return self.done("The referral is open again.", "patient", self.row.patient_id)


def on_to(view: Scoped[Any], patient_id: UUID | None, message: str = "") -> HttpResponse:
    if patient_id is None:
        rest = "No other referred patient is waiting for a diagnosis."
        return view.done(f"{message} {rest}", "worklist", view.study.pk)
    if not message:
        return go("patient", patient_id)
    return view.done(f"{message} This is the next patient.", "patient", patient_id)


class NextPatient(AboutPatient):
    def get(self, request: HttpRequest) -> HttpResponse:
        worklist = Worklist(by=self.user, study_id=self.study.pk)
        return on_to(self, worklist.next_to_diagnose(self.row))


class ResultPage(Scoped[Visit]):
    """A visit's page, to hand to the patient, and so with no research estimates."""

    table = Visit

    def get(self, request: HttpRequest) -> HttpResponse:
        visit = pages.with_results(Visit.objects.filter(pk=self.row.pk), plots=True).get()
        language = i18n.best_language(request.GET.get("language", "en"))
        html = pages.result_page(Role.PATIENT, visit, language, sheet.care_since(visit))
        if html is None:
            raise Refusal(Problem.WRONG_STATE, "This screening is still being analysed.")
        audit.record_read(self.user, "analysis", [visit])
        with_own_style = csp_update({"style-src": [style_hash()]})(lambda _: HttpResponse(html))
        return cast(HttpResponse, with_own_style(request))
