"""A year in the care of simulated patients: referred, called, seen, treated and followed up."""

import random
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any
from uuid import uuid4

from django.utils import timezone

from analysis.services import results
from care.models import Condition, Contact, Treats
from care.services import contacts, medicines, plans
from measurements.services import uploads
from screening import kinds
from users.models import Patient, Study, User

#: Invented, since the product suggests no drug or dose, in a demo either.
A, B, SUGAR = "Simulated tablet A", "Simulated tablet B", "Simulated tablet S"
DOSES = ["5 mg", "10 mg"]
#: Each step is the whole regimen.
STEPS = [[(A, 0)], [(A, 1)], [(A, 1), (B, 0)], [(A, 1), (B, 1)]]
FALL_MMHG_A_STEP = 13
#: How each story ends, in turn. Most stay in care.
ENDINGS = ["stays", "stays", "drops_out", "stays", "never_comes", "stays", "stays", "dies", "stays"]
HISTORY = {"height_cm": 162, "weight_kg": 66, "smoker": False, "cvd_history": False}


def list_medicines(study: Study, clinician: User) -> None:
    purposes = {A: Treats.PRESSURE, B: Treats.PRESSURE, SUGAR: Treats.DIABETES}
    listed = [{"name": name, "doses": DOSES, "treats": treats} for name, treats in purposes.items()]
    medicines.replace_list(by=clinician, study_id=study.pk, medicines=listed)


class Course:
    """One patient's story, from a first screening `days_ago` until today."""

    def __init__(
        self, patient: Patient, worker: User, clinician: User, *, number: int, days_ago: int
    ) -> None:
        self.patient, self.worker, self.clinician = patient, worker, clinician
        self.days_ago, self.draw = days_ago, random.Random(number)
        self.ending, self.is_diabetic = ENDINGS[number % len(ENDINGS)], number % 4 == 1
        self.untreated_mmhg, self.steps_taken = self.draw.randint(150, 174), 0

    def happen(self) -> None:
        self._measure(self.worker, HISTORY | {"diabetes": False, "bp_medication": False})
        if self.ending == "never_comes":
            self._call(16, Contact.Result.NO_ANSWER)
            self._call(4, Contact.Result.REFUSED)
            return
        self._call(self.draw.randint(2, 9), Contact.Result.WILL_GO)
        wait_days, visits = self.draw.randint(1, 6), 0
        while self._after(wait_days):
            wait_days, visits = self._consult(), visits + 1
            if self.ending != "stays" and visits == 2:
                died = self.ending == "dies"
                self._call(wait_days + 6, Contact.Result.DIED if died else Contact.Result.NO_ANSWER)
                return
            if self.draw.random() < 0.3:
                self._call(wait_days + self.draw.randint(8, 25), Contact.Result.WILL_GO)
                wait_days = self.draw.randint(2, 6)

    def _after(self, days: int) -> bool:
        """Let these days pass, and say whether that is still before today."""
        self.days_ago -= days
        return self.days_ago > 0

    @property
    def _now(self) -> datetime:
        return timezone.now() - timedelta(days=self.days_ago)

    def _about(self) -> dict[str, Any]:
        ids = {"id": uuid4(), "study_id": self.patient.study_id, "patient_id": self.patient.pk}
        return ids | {"recorded_at": self._now}

    def _call(self, after_days: int, result: Contact.Result) -> None:
        if self._after(after_days):
            contacts.add_contact(by=self.worker, result=result, **self._about())

    def _measure(self, by: User, answers: Mapping[str, Any]) -> int:
        fall = FALL_MMHG_A_STEP * self.steps_taken
        systolic = self.untreated_mmhg - fall + self.draw.randint(-5, 5)
        data = {"systolic_mmhg": systolic, "diastolic_mmhg": round(0.6 * systolic), **answers}
        if self.is_diabetic:
            data["fasting_glucose_mmol_l"] = max(6.2, 9.4 - 1.5 * self.steps_taken)
        kind = kinds.get("questionnaire")
        taken = uploads.add_measurement(
            by=by, kind=kind, data=data, visit_id=uuid4(), **self._about()
        )
        for result_id in taken.row.results.values_list("pk", flat=True):
            results.compute(result_id=result_id)
        return systolic

    def _consult(self) -> int:
        """A reading and a plan. Gives the days to the next visit."""
        is_controlled = self._measure(self.clinician, {}) < 140
        if not is_controlled:
            self.steps_taken = min(self.steps_taken + 1, len(STEPS))
        regimen = [*STEPS[self.steps_taken - 1], *[(SUGAR, 0)] * self.is_diabetic]
        days = 91 if is_controlled else 28
        plans.add_plan(
            by=self.clinician,
            conditions=[Condition.HYPERTENSION, *[Condition.DIABETES] * self.is_diabetic],
            medicines=[{"name": name, "dose": DOSES[dose]} for name, dose in regimen],
            next_visit_on=self.patient.study.day_of(self._now) + timedelta(days=days),
            **self._about(),
        )
        return days
