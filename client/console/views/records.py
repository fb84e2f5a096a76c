"""Keeping patients' records right: corrections, duplicates, consent and erasure."""

from collections.abc import Collection
from typing import Any, ClassVar
from uuid import uuid4

from django.http import HttpResponse

from care.services import records
from client.console.pages import Form, Scoped, Shown
from client.console.views.patient import AboutPatient, ReviewInput, once
from client.console.views.worklist import GLIMPSE, SearchInput
from client.receivers import SEARCH
from core.api.inputs import checked
from core.errors import Problem, Refusal, invalid
from users import audit
from users.api.patients import ConsentInput, PatientDetails
from users.models import ADMINS, CLINICAL, Patient, Role, Sex, Study
from users.services import duplicates, members, patients, place_tree

#: Typed to confirm an erasure.
ERASE = "erase"
BASE_PREFIX = "was_"
CERTAINTIES = [("False", "Known"), ("True", "Estimated from an age")]


class PatientForm(AboutPatient, Form):
    roles: ClassVar[Collection[Role]] = ADMINS

    def context(self) -> dict[str, Any]:
        audit.record_read(self.user, "patient", [self.row])
        return {"patient": self.row}


class Edit(PatientForm):
    roles, template = CLINICAL, "edit_patient"

    def enter(self) -> None:
        super().enter()
        values = {name: getattr(self.row, name) for name in PatientDetails().get_fields()}
        self.now = {name: "" if value is None else str(value) for name, value in values.items()}
        #: What the editor saw when they opened the form.
        self.was = {k: self.request.POST.get(BASE_PREFIX + k, v) for k, v in self.now.items()}

    def context(self) -> dict[str, Any]:
        shown: dict[str, Any] = {"values": self.now, "was": self.was, "form_id": uuid4()}
        shown["places"] = place_tree.choices(self.user, self.study.pk)
        return super().context() | shown | {"sexes": Sex.choices, "certainties": CERTAINTIES}

    def submit(self) -> HttpResponse:
        base = checked(PatientDetails, self.was)
        changes = {k: v for k, v in self.posted(PatientDetails).items() if v != base[k]}
        id = once(self.posted(ReviewInput)["form_id"], changes)
        try:
            if changes:
                patients.edit(
                    by=self.user, id=id, patient_id=self.row.pk, changes=changes, base=base
                )
        except Refusal as refusal:
            if refusal.problem is Problem.EDIT_CONFLICT:
                self._show_conflict(refusal)
            raise
        if not patients.is_seen_by(self.user, self.row):
            return self.done("The patient is no longer in your places.", "patients", self.study.pk)
        return self.done("The details are saved.", "patient", self.row.pk)

    def _show_conflict(self, clash: Refusal) -> None:
        """Once the editor has seen the other's value, saving again overrules it."""
        for name, (value,) in clash.fields.items():
            self.was[name] = value
            shown = dict(place_tree.choices(self.user, self.study.pk)).get(value, value)
            clash.fields[name] = [f"Someone has just changed this to “{shown}”."]


class Duplicates(Scoped[Study], Shown):
    roles, template, tab = ADMINS, "duplicates", "patients"

    def context(self) -> dict[str, Any]:
        return {"pairs": duplicates.likely(by=self.user, study_id=self.study.pk)}


class FindDuplicate(PatientForm):
    template = "find_duplicate"

    def submit(self) -> HttpResponse:
        words = self.posted(SearchInput)["words"]
        others = Patient.objects.visible_to(self.user).filter(study=self.study).unmerged()
        found = list(others.exclude(pk=self.row.pk).matching(words).order_by("name")[:GLIMPSE])
        audit.record_read(self.user, "patient", found)
        searched = {"found": found, "values": {"words": words}, "is_full": len(found) == GLIMPSE}
        return self.render(self.template, self.context() | searched)


class Merge(PatientForm):
    template = "confirm/merge"

    def enter(self) -> None:
        super().enter()
        same_study = Patient.objects.filter(study=self.study)
        self.kept: Patient = same_study.find(self.user, self.kwargs["into"])

    def context(self) -> dict[str, Any]:
        audit.record_read(self.user, "patient", [self.row, self.kept])
        return {"patient": self.row, "kept": self.kept, "both": [self.kept, self.row]}

    def submit(self) -> HttpResponse:
        records.merge(by=self.user, duplicate_id=self.row.pk, into_id=self.kept.pk)
        return self.done("The two records are now one.", "patient", self.kept.pk)


class Consent(PatientForm):
    template = "confirm/consent"

    def submit(self) -> HttpResponse:
        given = self.posted(ConsentInput)
        patients.set_consent(by=self.user, patient_id=self.row.pk, **given)
        message = "Consent is recorded." if given["consent"] else "The withdrawal is recorded."
        return self.done(message, "patient", self.row.pk)


class Erase(PatientForm):
    template = "confirm/erase"

    def submit(self) -> HttpResponse:
        if self.request.POST.get("word", "").strip().lower() != ERASE:
            raise invalid("word", f"Type “{ERASE}” to confirm.")
        records.erase(by=self.user, patient_id=self.row.pk)
        self.request.session.pop(SEARCH, None)
        return self.done("The patient and their recordings are erased.", "patients", self.study.pk)


class GiveSignIn(PatientForm):
    template = "confirm/patient_sign_in"

    def submit(self) -> HttpResponse:
        given = members.give_patient_sign_in(by=self.user, patient_id=self.row.pk)
        return self.render("credentials", {"credentials": given, "patient": self.row})
