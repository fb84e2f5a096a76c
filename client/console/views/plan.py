"""A clinician's consultation: the clinic's readings and the care plan, and the list it draws on."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import Any, cast
from uuid import uuid4

from django.http import HttpResponse, QueryDict
from django.utils import timezone
from rest_framework import serializers as s

from care.api.plans import MedicineListInput, PlanInput
from care.models import CarePlan, Condition, Medicine, Treats
from care.services import medicines, plans, readings
from client.console.edits import EditForm, Values
from client.console.record import Record
from client.console.views.patient import ClinicianForm, once
from core.api.inputs import Id, Input, checked
from core.errors import Problem, Refusal, invalid
from users import access, audit
from users.models import Study

#: Whole weeks, so that the next visit falls on the same clinic day.
INTERVALS = [("14", "2 weeks"), ("28", "4 weeks"), ("91", "3 months"), ("182", "6 months")]
NO_DATE = "none"
EMPTY_PLAN_ROWS, EMPTY_LIST_ROWS = 2, 4
#: A paper record that is entered later than this has, more likely, a mistyped year.
OLDEST_ENTRY = timedelta(days=3 * 365)
NEW_PLAN = (
    "Nothing was saved: another plan was saved for this patient while the page was open. "
    "Read it, tick that you have, and save again. What you typed is still here."
)

Row = dict[str, Any]


class Consultation(Input):
    form_id = Id()
    day = s.DateField()
    in_days = s.ChoiceField([*(days for days, _ in INTERVALS), NO_DATE], required=False)
    next_visit_on = s.DateField(required=False)
    not_seen = s.BooleanField(default=False)
    readings_only = s.BooleanField(default=False)


def _rows(form: QueryDict, **columns: str) -> list[Row]:
    """The lines of a form that repeats its fields, each under the given keys."""
    lines = zip(*(form.getlist(name) for name in columns.values()), strict=False)
    return [dict(zip(columns, map(str.strip, line), strict=True)) for line in lines]


def _medicine_rows(listed: Sequence[Medicine], taken: Sequence[Row]) -> list[Row]:
    """A choice of doses for each listed medicine, then a line of text for each of the others."""
    rows, others = [], list(taken)
    for medicine in (medicine for medicine in listed if medicine.doses):
        same = (m for m in others if m["name"] == medicine.name and m["dose"] in medicine.doses)
        if chosen := next(same, {}):
            others.remove(chosen)
        rows.append(chosen | {k: getattr(medicine, k) for k in ("name", "doses", "treats")})
    return [*rows, *others, *[{}] * EMPTY_PLAN_ROWS]


class PlanPage(ClinicianForm):
    template = "plan"

    def context(self) -> dict[str, Any]:
        states = self.referral_states()
        record = Record(self.user, self.role, self.row)
        latest = record.referred_for or next((day.most_severe for day in record.days), None)
        plan = record.plan or CarePlan()
        listed = medicines.list_of(by=self.user, study_id=self.study.pk)
        form = self.request.POST
        audit.record_read(self.user, "patient", [self.row])
        return {
            "patient": self.row,
            "record": record,
            "visits": record.pressing_visits or ([latest] if latest else []),
            "plan": record.plan,
            "plan_now": _id_of(record.plan),
            "plan_shown": form.get("plan_shown", _id_of(record.plan)),
            "chart": record.treatment_chart(),
            "readings": readings.fields_of(self.study),
            "conditions": Condition.choices,
            "chosen": form.getlist("conditions") if form else plan.conditions,
            "listed": listed,
            "rows": _medicine_rows(listed, self._medicines() if form else plan.medicines),
            "purposes": Treats.choices,
            "intervals": [*INTERVALS, (NO_DATE, "No date")],
            "values": {"day": self.study.today().isoformat()},
            "form_id": uuid4(),
            **states,
        }

    def _medicines(self) -> list[Row]:
        columns = {"name": "medicine", "dose": "dose", "treats": "treats", "listed": "listed"}
        rows = _rows(self.request.POST, **columns)
        return [row for row in rows if row["dose"] or (not row["listed"] and row["name"])]

    def submit(self) -> HttpResponse:
        filled = {name: text for name, text in self.typed(Consultation().fields).items() if text}
        form = checked(Consultation, filled)
        typed = self.typed(field.name for field in readings.fields_of(self.study))
        answers = {name: text for name, text in typed.items() if text.strip()}
        if form["readings_only"] and not answers:
            raise invalid("systolic_mmhg", "Enter a pressure or a glucose.")
        at = self._moment(form["day"])
        with access.writing(self.user, self.study.pk, self.roles):
            if not form["readings_only"]:
                self._save_plan(form, at)
            id = once(form["form_id"], answers, form["day"])
            if answers and not self.row.measurements.filter(pk=id).exists():
                readings.add(by=self.user, id=id, patient=self.row, recorded_at=at, answers=answers)
        saved = [*["the plan"] * (not form["readings_only"]), *["the readings"] * bool(answers)]
        return self.done(f"Saved: {' and '.join(saved)}.", "patient", self.row.pk)

    def _moment(self, day: date) -> datetime:
        """Now or, for a past day, its end: after whatever a health worker recorded on it."""
        today = self.study.today()
        if not today - OLDEST_ENTRY <= day <= today:
            raise invalid("day", "The consultation must be today, or in the past three years.")
        return min(datetime.combine(day, time.max, self.study.zone), timezone.now())

    def _save_plan(self, form: dict[str, Any], at: datetime) -> None:
        taken = [{k: row[k] for k in ("name", "dose", "treats")} for row in self._medicines()]
        if any(not medicine["name"] for medicine in taken):
            raise invalid("medicines", "A dose was given with no medicine.")
        content = {
            "conditions": self.request.POST.getlist("conditions"),
            "medicines": taken,
            "next_visit_on": _next_visit(form),
            "patient_seen": not form["not_seen"],
            "note": self.request.POST.get("note", ""),
        }
        id = str(once(form["form_id"], content, form["day"]))
        about = {"id": id, "patient": str(self.row.pk), "study": str(self.study.pk)}
        given = checked(PlanInput, content | about | {"recorded_at": at})
        if not self.row.careplans.filter(pk=id).exists():
            self.require_referral_shown()
            self._require_plan_shown()
            plans.add_plan(by=self.user, **given)

    def _require_plan_shown(self) -> None:
        """A plan stops each medicine that it leaves out, so it must not replace one unseen."""
        now = _id_of(CarePlan.objects.filter(patient=self.row).oldest_first().last())
        if self.request.POST.get("plan_shown", now) != now:
            raise Refusal(Problem.WRONG_STATE, NEW_PLAN)


def _id_of(plan: CarePlan | None) -> str:
    return str(plan.pk) if plan else ""


def _next_visit(form: dict[str, Any]) -> date | None:
    if "next_visit_on" in form:
        if form["next_visit_on"] <= form["day"]:
            raise invalid("next_visit_on", "The next visit must be after the consultation.")
        return cast(date, form["next_visit_on"])
    if "in_days" not in form:
        raise invalid("next_visit_on", "Choose the next visit, or “No date”.")
    return None if form["in_days"] == NO_DATE else form["day"] + timedelta(int(form["in_days"]))


class MedicineList(EditForm[Study]):
    """Each line is one value, under its name. A line that was removed is None."""

    template, tab = "medicines", "due"

    def stored(self) -> Values:
        listed = medicines.list_of(by=self.user, study_id=self.study.pk)
        return {m.name: {"name": m.name, "doses": m.doses, "treats": m.treats} for m in listed}

    def entered(self, was: Values) -> Values:
        lines: Values = {}
        for row in _rows(self.request.POST, name="name", doses="doses", treats="treats"):
            if name := row["name"]:
                while name in lines:  # Kept, so that saving can say that it is listed twice.
                    name += " "
                doses = [dose.strip() for dose in row["doses"].split(";") if dose.strip()]
                lines[name] = row | {"doses": doses}
        return dict.fromkeys(was) | lines

    def theirs(self, name: str, value: Row | None) -> str:
        if value is None:
            return f"Someone else removed “{name}”."
        doses, treats = "; ".join(value["doses"]) or "no doses", Treats(value["treats"]).label
        return f"Someone else saved “{name}” as: {doses} ({treats})."

    def context(self) -> dict[str, Any]:
        shown = super().context()
        rows: list[Row] = [*filter(None, shown["values"].values()), *[{}] * EMPTY_LIST_ROWS]
        return shown | {"rows": rows, "purposes": Treats.choices}

    def save(self, values: Values, changed: set[str]) -> HttpResponse:
        rows = list(filter(None, values.values()))
        if unsaid := next((row["name"] for row in rows if not row["treats"]), None):
            raise invalid("treats", f"Say what “{unsaid}” treats.")
        given = checked(MedicineListInput, {"study": str(self.study.pk), "medicines": rows})
        medicines.replace_list(by=self.user, **given)
        return self.done("The list is saved.", "medicines", self.study.pk)
